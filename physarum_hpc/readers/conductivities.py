"""Initial conductivities: a table of all edges, or a backbone that `export` wrote."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import logs
from ..errors import InputError
from ..study.settings import DataFiles, NetworkSettings
from .graphs.graphml import read_graphml
from .opening import open_for
from .tables.delimited import Delimited
from .tables.request import FileRequest
from .tables.roles import CONDUCTIVITIES
from .tables.shapes import lines_in
from .unpacking.formats import Format
from .unpacking.sources import Source
from .vectors.geojson import parse_json

log = logs.logger(__name__)


@dataclass(frozen=True)
class ListedEdges:
    ends: list[tuple[str, str]]  # by name
    conductivity: np.ndarray
    is_backbone: bool  # so that the edges which it leaves out are dead
    length: np.ndarray | None = None
    globe: np.ndarray | None = None  # [edge, 2]: the longitude and latitude of one end of each


def read_conductivities(path: Path, network: NetworkSettings) -> ListedEdges:
    """The file has the encoding of the network's files."""
    request = FileRequest("file", path, CONDUCTIVITIES, DataFiles(encoding=network.encoding, decimal=network.decimal))
    source = open_for(request)
    if source.format == Format.GRAPHML:
        return _of_graphml(source)
    if source.format == Format.GEOJSON:
        return _of_geojson(source)
    table = Delimited(source, request).table()
    log.info(table.note())
    ends = list(zip(table.names("from"), table.names("to"), strict=True))
    length = table.numbers("length", optional=True) if "length" in table else None
    globe = _first_points(lines_in(table)) if "shape" in table else None
    return ListedEdges(ends, table.numbers("conductivity"), length is not None, length, globe)


def _first_points(lines: np.ndarray) -> np.ndarray:
    import shapely

    points, line = shapely.get_coordinates(lines, return_index=True)
    return points[np.unique(line, return_index=True)[1]]


def _of_graphml(source: Source) -> ListedEdges:
    # The reader keeps only attributes that have a role, so the conductivity borrows one.
    with logs.collected():
        links = read_graphml(source, NetworkSettings(columns={"cost_factor": "conductivity"}))
    names = list(links.index)
    ends = [(names[u], names[v]) for u, v in links.ends.tolist()]
    globe = links.positions.globe if links.positions else None
    length = links.table.numbers("length", optional=True) if "length" in links.table else None
    return ListedEdges(
        ends, links.table.numbers("cost_factor"), True, length, None if globe is None else globe[links.ends[:, 0]]
    )


def _of_geojson(source: Source) -> ListedEdges:
    import shapely

    document = parse_json(source, None)
    try:
        features = [each for each in document["features"] if each["geometry"]["type"] != "Point"]
        lines = [each["properties"] for each in features]
        globe = (
            _first_points(shapely.from_geojson([json.dumps(each["geometry"]) for each in features]))
            if features
            else None
        )
        ends = [(str(line["from"]), str(line["to"])) for line in lines]
        conductivity = np.array([float(line["conductivity"]) for line in lines])
    except (KeyError, TypeError, ValueError, shapely.GEOSException):
        conductivity = np.array([np.nan])
    if not np.isfinite(conductivity).all():
        raise InputError(
            f"{source.name}: every line needs the properties from, to and conductivity, as `export` writes"
        )
    return ListedEdges(ends, conductivity, True, globe=globe)
