"""Everything in this package is compiled. None of it may allocate, lock, raise or call Python."""
