"""Taking this project's coefficients to PyPSA."""
