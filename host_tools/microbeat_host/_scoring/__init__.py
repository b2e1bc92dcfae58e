"""Scores the firmware against reference annotations."""
