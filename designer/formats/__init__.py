"""Readers of measurements and writers for other systems."""
