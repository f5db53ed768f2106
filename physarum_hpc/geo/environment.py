"""Keeps a user's settings for other GIS programs from changing what GDAL and PROJ read."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

PREFIXES = ("GDAL_", "OGR_", "OSR_", "CPL_", "VSI_", "PROJ_", "SHAPE_", "GPKG_", "GTIFF_", "GEOTIFF_", "AAIGRID_")


@contextmanager
def without_gis_variables() -> Iterator[None]:
    """The libraries read some variables when they are imported, so import them inside this block too."""
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith(PREFIXES)}
    os.environ["GDAL_CONFIG_FILE"] = os.devnull  # and not ~/.gdal/gdalrc
    try:
        yield
    finally:
        os.environ.pop("GDAL_CONFIG_FILE", None)
        os.environ.update(hidden)
