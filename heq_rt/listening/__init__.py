"""Blind listening tests: the plan, the server and its page, and the results."""
