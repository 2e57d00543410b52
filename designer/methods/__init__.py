"""The design methods."""
