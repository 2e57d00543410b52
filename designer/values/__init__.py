"""Immutable values that the rest of heq computes with."""
