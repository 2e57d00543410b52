"""Sweeps, latency and the benchmark."""
