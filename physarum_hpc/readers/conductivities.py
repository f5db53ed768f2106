"""Initial conductivities: a table of all edges, or a backbone that `export` wrote."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .. import logs
from ..errors import InputError
from ..study.settings import NetworkSettings
from .graphs.graphml import read_graphml
from .opening import open_for
from .tables.delimited import Delimited
from .tables.request import FileRequest
from .tables.roles import CONDUCTIVITIES
from .unpacking.formats import Format
from .vectors.features import Kind
from .vectors.opening import read_features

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
    source = open_for(request := FileRequest("file", path, CONDUCTIVITIES, network.without_columns()))
    if source.format == Format.GRAPHML:
        with logs.collected():  # the reader keeps only attributes that have a role, so the conductivity borrows one
            links = read_graphml(source, NetworkSettings(columns={"cost_factor": "conductivity"}))
        table, names, nodes = links.table, list(links.index), links.positions
        ends, conductivity = [(names[u], names[v]) for u, v in links.ends.tolist()], table.numbers("cost_factor")
        globe = nodes.globe[links.ends[:, 0]] if nodes and nodes.globe is not None else None
    else:
        if source.format == Format.GEOJSON:
            features = read_features(source, request.files, Kind.LINES, "")
            shapes, owners = features.of_kind(Kind.LINES)
            owners, first = np.unique(owners, return_index=True)
            table, lines = features.table(owners, CONDUCTIVITIES, "lines"), shapes[first]
        else:
            table = Delimited(source, request).table()
            lines = table.lines(optional=False) if "shape" in table else None
        if not len(table):
            return ListedEdges([], np.zeros(0), True)
        if not table.has_values(*CONDUCTIVITIES.needed):
            raise InputError(f"{source.name}: every line needs from, to and conductivity, as `export` writes them")
        log.info(table.note())
        ends = list(zip(table.names("from"), table.names("to"), strict=True))
        conductivity = table.numbers("conductivity")
        globe = None if lines is None else np.array([getattr(line, "geoms", [line])[0].coords[0][:2] for line in lines])
    length = table.numbers("length", optional=True) if "length" in table else None
    return ListedEdges(ends, conductivity, length is not None or source.format != Format.TEXT, length, globe)
