"""Checks of single values: numerals, rates and years, and the limits on size."""
