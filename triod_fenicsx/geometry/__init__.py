"""Curves, their connectivity and their regions, as NumPy arrays. Nothing here needs DOLFINx."""
