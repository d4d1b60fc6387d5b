"""Figures, each with the data behind it."""
