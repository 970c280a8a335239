"""A network's yearly model: each year stated by PyPSA, and what may be built in it."""
