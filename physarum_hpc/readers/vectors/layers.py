"""Shapefiles, GeoPackages and KML, through pyogrio."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...geo.frame import parts_of
from ...study.settings import DataFiles
from ...study.validation import nearest
from ..unpacking.formats import Format, reading_library
from ..unpacking.sources import Source
from . import vetting
from .features import Features, Kind

TYPE_NAMES = {Kind.POINTS: "Point", Kind.LINES: "LineString|Curve", Kind.POLYGONS: "Polygon|Surface"}
# Whatever the environment says, GDAL fetches no styles and loads no extensions.
OPTIONS = {"LIBKML_EXTERNAL_STYLE": "NO", "LIBKML_RESOLVE_STYLE": "NO", "OGR_SQLITE_LOAD_EXTENSIONS": ""}


def read_layers(source: Source, files: DataFiles, kind: Kind, usual_name: str) -> Features:
    """Read the layer that the path names, or else the one that suits. KML's folders are read together."""
    with tempfile.TemporaryDirectory() as name, _reading(source, name) as pyogrio:
        folder, views = Path(name), set[str]()
        if source.format == Format.SHAPEFILE:
            encoding = files.encoding or _encoding_of_table(source)
            return _features(source, files, [_layer(pyogrio, vetting.shapefile(source, folder), 0, encoding)])
        if source.format == Format.KML:
            if "LIBKML" not in pyogrio.list_drivers():
                raise InputError(
                    f"{source.name}: KML needs GDAL with libkml, as in the wheels of pyogrio 0.12 or later"
                )
            path = vetting.kml(source, files.encoding, folder)
        else:
            path, views = vetting.geopackage(source, folder)
        layers = pyogrio.list_layers(path).tolist()
        chosen = _chosen(source, layers, kind, usual_name)
        title = layers[chosen[0]][0] if len(chosen) == 1 and len(layers) > 1 else ""
        for number in chosen:
            if layers[number][0].lower() in views:
                raise InputError(f"{source.name}: the layer {layers[number][0]!r} is a view; save it as a table")
        return _features(source, files, [_layer(pyogrio, path, number, None) for number in chosen], title)


@contextmanager
def _reading(source: Source, folder: str) -> Iterator[Any]:
    import shapely

    pyogrio = reading_library("pyogrio", source.name)
    before = {option: pyogrio.get_gdal_config_option(option) for option in OPTIONS}
    pyogrio.set_gdal_config_options(OPTIONS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about heights, the direction of rings, and versions
            yield pyogrio
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        cause = " ".join(re.sub(rf"{re.escape(folder)}/map", Path(source.label).stem, str(error)).split())[:300]
        raise InputError(f"{source.name}: is {source.format} that cannot be read: {cause}") from None
    finally:
        pyogrio.set_gdal_config_options(before)


def _encoding_of_table(source: Source) -> str | None:
    """Return UTF-8 for a Shapefile that names no code page and is valid so. GDAL would take it for Latin-1."""
    table = source.side_file(".dbf") or b""
    try:
        table[int.from_bytes(table[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return None
    return None if source.side_file(".cpg") else "utf-8"


def _chosen(source: Source, layers: list[list[Any]], kind: Kind, usual_name: str) -> list[int]:
    names = [name for name, _ in layers]
    if source.part:
        if source.part not in names:
            raise InputError(f"{source.name}: has no layer {source.part!r}{nearest(source.part, names)}")
        return [number for number, name in enumerate(names) if name == source.part]
    if source.format == Format.KML:
        return list(range(len(names)))
    drawn = [number for number, (_, shapes) in enumerate(layers) if shapes]
    pattern = f"{TYPE_NAMES[kind]}|Unknown|Geometry"
    suitable = [number for number in drawn if re.search(pattern, layers[number][1])] or drawn
    usual = [number for number in suitable if re.fullmatch(usual_name, names[number], re.IGNORECASE)]
    if len(usual or suitable) == 1:
        return usual or suitable
    if not suitable:
        raise InputError(f"{source.name}: has no layer of features")
    listed = ", ".join(names[number] for number in suitable[:12])
    example = f"{source.label}/{names[suitable[0]]}"
    raise InputError(f"{source.name}: holds the layers {listed}; name the one to read in the study, as in {example}")


def _layer(pyogrio: Any, path: Path, number: int, encoding: str | None) -> tuple[np.ndarray, list[dict[str, Any]], Any]:
    """Return the shapes, the properties and the reference system of one layer."""
    import shapely

    options = {"encoding": encoding, "force_2d": True, "datetime_as_string": True, "return_fids": True}
    about, keys, binary, fields = pyogrio.raw.read(path, layer=number, **options)
    columns = {name: values.tolist() for name, values in zip(about["fields"], fields, strict=True)}
    if path.suffix == ".gpkg":  # its key column may be the ids of the nodes
        columns.setdefault(pyogrio.read_info(path, layer=number)["fid_column"], keys.tolist())
    properties: list[dict[str, Any]] = [{} for _ in keys]
    for name, values in columns.items():
        for of_feature, value in zip(properties, values, strict=True):
            if value is not None and value == value:  # a missing number is NaN
                of_feature[name] = value
    shapes = np.full(len(keys), None) if binary is None else shapely.from_wkb(binary, on_invalid="fix")
    if binary is not None and (is_lost := shapely.is_missing(shapes) & (binary != None)).any():  # noqa: E711
        raise ValueError(f"the shape of feature {is_lost.argmax() + 1} is not valid")
    return shapes, properties, about["crs"]


def _features(
    source: Source, files: DataFiles, layers: list[tuple[np.ndarray, list[dict[str, Any]], Any]], title: str = ""
) -> Features:
    import shapely

    shapes, owners = parts_of(np.concatenate([np.zeros(0, object), *(shapes for shapes, _, _ in layers)]))
    vertices, shape = shapely.get_coordinates(shapes, return_index=True)
    if not (is_finite := np.isfinite(vertices).all(axis=1)).all():
        raise InputError(
            f"{source.name}: feature {owners[shape[is_finite.argmin()]] + 1}: has a vertex that is no number"
        )
    crs = next((crs for _, _, crs in layers if crs and not re.search("Undefined", crs[:60])), None)
    properties = [of_feature for _, of_layer, _ in layers for of_feature in of_layer]
    return Features(source, files, properties, shapes, owners, crs, title)
