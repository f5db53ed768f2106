"""Graphs, grids and demands, and the readers of their files."""
