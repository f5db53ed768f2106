"""A table's column of lines in well-known text, as `export` writes it."""

import numpy as np

from ...errors import InputError
from .table import Table


def lines_in(table: Table) -> np.ndarray:
    import shapely

    lines = shapely.from_wkt(table.texts("shape"), on_invalid="ignore")
    if (is_bad := (shapely.get_dimensions(lines) != 1) | shapely.is_empty(lines)).any():
        raise InputError(f"{table.place(int(is_bad.argmax()))}: {table.titles['shape']} is no line")
    return lines
