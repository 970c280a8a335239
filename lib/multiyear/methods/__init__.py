"""Methods: rules that turn a horizon and an asset into the coefficients of an objective."""
