"""Trains the two networks of the `onset` detector. See `python -m tools.training --help`."""
