"""Initial conductivities: a table of all edges, or a backbone that `export` wrote."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..study.settings import DataFiles, NetworkSettings
from .graphs.graphml import read_graphml
from .opening import open_for
from .tables.delimited import Delimited
from .tables.request import FileRequest
from .tables.roles import CONDUCTIVITIES
from .unpacking.formats import Format
from .unpacking.sources import Source
from .vectors.geojson import parse_json


@dataclass(frozen=True)
class ListedEdges:
    ends: list[tuple[str, str]]  # by name
    conductivity: np.ndarray
    is_backbone: bool  # so that the edges which it leaves out are dead


def read_conductivities(path: Path, network: NetworkSettings, notes: list[str]) -> ListedEdges:
    """The file has the encoding of the network's files."""
    request = FileRequest("file", path, CONDUCTIVITIES, DataFiles(encoding=network.encoding, decimal=network.decimal))
    source = open_for(request)
    if source.format == Format.GRAPHML:
        return _of_graphml(source)
    if source.format == Format.GEOJSON:
        return _of_geojson(source)
    table = Delimited(source, request).table()
    notes.append(table.note())
    ends = list(zip(table.names("from"), table.names("to"), strict=True))
    is_exported = "length" in (title.strip().casefold() for title in table.header)
    return ListedEdges(ends, table.numbers("conductivity"), is_exported)


def _of_graphml(source: Source) -> ListedEdges:
    # The reader keeps only attributes that have a role, so the conductivity borrows one.
    links = read_graphml(source, NetworkSettings(columns={"cost_factor": "conductivity"}), [])
    names = list(links.index)
    return ListedEdges([(names[u], names[v]) for u, v in links.ends.tolist()], links.table.numbers("cost_factor"), True)


def _of_geojson(source: Source) -> ListedEdges:
    document = parse_json(source, None)
    try:
        lines = [each["properties"] for each in document["features"] if each["geometry"]["type"] != "Point"]
        ends = [(str(line["from"]), str(line["to"])) for line in lines]
        conductivity = np.array([float(line["conductivity"]) for line in lines])
    except (KeyError, TypeError, ValueError):
        conductivity = np.array([np.nan])
    if not np.isfinite(conductivity).all():
        raise InputError(
            f"{source.name}: every line needs the properties from, to and conductivity, as `export` writes"
        )
    return ListedEdges(ends, conductivity, True)
