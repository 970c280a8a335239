"""A case: its files, their checks, and the checked result."""
