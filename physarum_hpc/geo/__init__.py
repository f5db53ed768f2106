"""Positions on the globe: distances, projections, and grids that are laid out in kilometres. It reads no files."""
