"""Reads points, lines and polygons with their properties."""
