"""Triangles that fill the grains and conform to their boundaries."""
