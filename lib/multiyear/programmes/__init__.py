"""Programmes as sparse matrices, and all that talks to a solver."""
