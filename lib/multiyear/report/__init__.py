"""Running the notebooks, and setting them as HTML and PDF."""
