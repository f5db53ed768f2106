"""Reads points, lines and polygons with their properties: from GeoJSON, and through GDAL from the other formats."""
