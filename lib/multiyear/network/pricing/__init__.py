"""Applying a method to the periods of a network that the user already has."""
