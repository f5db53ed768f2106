"""Reads a checked copy of a file through pyogrio.

GDAL chooses a driver by a file's content, follows paths and addresses inside some files, and reads past damage in
silence. In a folder of its own it finds only what has been checked, under names of ours.
"""

import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.environment import without_gis_variables
from ...geo.lazy import shapely
from ..unpacking.formats import reading_library
from ..unpacking.sources import Source


@contextmanager
def opened(source: Source, files: dict[str, bytes | None]) -> Iterator[tuple[Any, Path]]:
    """Write the files, which go by their endings, and yield pyogrio and the path of the first."""
    with tempfile.TemporaryDirectory() as folder, without_gis_variables(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about measures, the direction of rings, and versions
        for ending, content in files.items():
            if content is not None:
                Path(folder, f"map{ending}").write_bytes(content)
        try:
            yield reading_library("pyogrio", source.name), Path(folder, f"map{next(iter(files))}")
        except InputError:
            raise
        except (RuntimeError, ValueError, LookupError) as error:
            cause = " ".join(str(error).replace(f"{folder}/map", Path(source.label).stem).split())[:300]
            raise InputError(f"{source.name}: is {source.format} that cannot be read: {cause}") from None


def read_shapes(pyogrio: Any, path: Path, **options: Any) -> tuple[np.ndarray, list[int], dict[str, Any], str | None]:
    """Return a layer's shapes, the features' keys, its fields by name, and its reference system."""
    about, keys, binary, fields = pyogrio.raw.read(path, return_fids=True, datetime_as_string=True, **options)
    shapes = np.full(len(keys), None) if binary is None else shapely.from_wkb(binary, on_invalid="fix")
    crs = about["crs"] if about["crs"] and "Undefined" not in about["crs"][:60] else None
    return shapes, keys.tolist(), dict(zip(about["fields"], fields, strict=True)), crs
