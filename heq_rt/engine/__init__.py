"""Compiled kernels and their state. Knows arrays, not files, devices or designs."""
