"""Solving a case at every combination of some inputs, in parallel and resumably."""
