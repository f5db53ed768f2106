"""KML. docs/developer/architecture.md says why it does not go through GDAL."""

import posixpath
import re
from dataclasses import replace
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import InputError
from ...study.data_files import DataFiles
from ...study.validation import nearest
from ..unpacking.formats import Format
from ..unpacking.sources import Source
from ..unpacking.xml_elements import read_elements
from .features import Layer
from .geojson import shape_of


def kml_layer(source: Source, files: DataFiles) -> Layer:
    """Read all placemarks, or those in the folder that the path names. Links are followed only inside a KMZ file."""
    shapes, properties = list[Any](), list[dict[str, Any]]()
    all_folders, seen = set[str](), {posixpath.basename(source.label)}
    waiting = [(source, "", list[str]())]  # each file, its folder in the archive, and the KML folders around it

    def take(element: Element, around: list[Element], line: int) -> None:
        folders = [*outer, *(each.findtext("name", "").strip() for each in around)]
        all_folders.update(folders)
        is_wanted, place = not source.part or source.part in folders, f"{inner.name}:{line}"
        if element.tag == "Placemark" and is_wanted:
            parts = _geometries(element, place)
            shapes.append(
                shape_of(parts[0] if len(parts) == 1 else {"type": "GeometryCollection", "geometries": parts})
            )
            properties.append(_properties(element))
        address = unquote(element.findtext("*/href", "").strip())
        if element.tag == "NetworkLink" and (member := posixpath.normpath(posixpath.join(path, address))) not in seen:
            seen.add(member)
            content = source.beside(member) if "zip" in source.packing else None
            if (
                linked := replace(source, name=f"{source.name} > {member}", content=content or b"")
            ).format == Format.KML:
                waiting.append((linked, posixpath.dirname(member), [*folders, element.findtext("name", "").strip()]))
            elif is_wanted:
                files.refuse("linked_files", f"{place}: links to another file, which is not opened", "go without it")

    while waiting:
        inner, path, outer = waiting.pop(0)
        read_elements(inner, files.encoding, ("Placemark", "NetworkLink"), take)
    if source.part not in all_folders | {""}:
        raise InputError(f"{source.name}: has no folder {source.part!r}{nearest(source.part, all_folders - {''})}")
    return Layer(shapes, properties, "EPSG:4326", source.part)


def _properties(placemark: Element) -> dict[str, Any]:
    own = {"id": placemark.get("id")} | {each.tag: each.text for each in placemark if not len(each)}
    typed = {each.get("name", ""): each.text for each in placemark.iter("SimpleData")}
    return own | typed | {each.get("name", ""): each.findtext("value") for each in placemark.iter("Data")}


def _geometries(element: Element, place: str) -> list[dict[str, Any]]:
    """Return the shapes in an element, as GeoJSON has them."""
    if element.tag == "Polygon":
        rings = [*element.findall("outerBoundaryIs//coordinates"), *element.findall("innerBoundaryIs//coordinates")]
        return [{"type": "Polygon", "coordinates": [_vertices(ring.text or "", place) for ring in rings]}]
    if element.tag not in ("Point", "LineString", "LinearRing", "Track"):
        return [geometry for inner in element for geometry in _geometries(inner, place)]
    track = (",".join((each.text or "").split()) for each in element.findall("coord"))
    vertices = _vertices(element.findtext("coordinates") or " ".join(track), place)
    kind = "MultiPoint" if element.tag == "Point" else "LineString"
    return [{"type": kind, "coordinates": vertices}]


def _vertices(text: str, place: str) -> Any:
    tuples = re.sub(r"\s+,\s*|,\s+", ",", text).split()
    vertices = np.full((len(tuples), 3), np.nan)
    for vertex, numbers in zip(vertices, tuples, strict=True):
        try:
            vertex[: numbers.count(",") + 1] = list(map(float, numbers.split(",")))
        except ValueError:
            raise InputError(f"{place}: its coordinates must be two or three numbers, not {numbers[:40]!r}") from None
    return vertices if np.nan_to_num(vertices[:, 2]).any() else vertices[:, :2]  # 0 throughout means on the ground
