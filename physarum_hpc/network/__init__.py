"""Graphs, grids and demands, and where they lie."""
