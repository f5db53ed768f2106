"""Links as a file gives them, and the node files that go with them."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..study.settings import NetworkSettings
from .table import POSITION_ROLES, Roles, node_name, read_table

END_ROLES: Roles = {
    "from": ("from_node_id", "from", "from_node", "from_id", "source", "u", "init_node", "tail", "start", "node1", "a"),
    "to": ("to_node_id", "to", "to_node", "to_id", "target", "v", "term_node", "head", "end", "node2", "b"),
}
LINK_ROLES: Roles = {**END_ROLES, "length": ("length", "distance", "length_m", "dist", "len", "travel_time", "cost")}
NODE_ROLES: Roles = {
    "id": ("node_id", "id", "node", "osmid", "stop_id", "name"),
    "zone": ("zone_id",),
    **POSITION_ROLES,
}


@dataclass
class Links:
    """Directed, repeated and empty links are all still here."""

    source: str  # the file, for messages
    index: dict[str, int] = field(default_factory=dict)
    ends: list[tuple[int, int]] = field(default_factory=list)
    length: list[float] = field(default_factory=list)  # NaN where none is given
    places: list[str] = field(default_factory=list)
    positions: dict[int, tuple[float, float]] = field(default_factory=dict)
    positions_source: str = ""  # where that is another file
    in_degrees: bool | None = None  # None where the file does not say
    centroids: set[int] = field(default_factory=set)  # nodes that carry no through traffic
    zones: dict[str, list[int]] = field(default_factory=dict)

    def node(self, name: str) -> int:
        return self.index.setdefault(name, len(self.index))

    def add(self, start: str, end: str, length: float, place: str) -> None:
        self.ends.append((self.node(start), self.node(end)))
        self.length.append(length)
        self.places.append(place)


def read_edge_list(path: Path, settings: NetworkSettings) -> Links:
    table = read_table(path, settings, LINK_ROLES, needed=("from", "to"), named=("from", "to"))
    lengths = table.numbers("length", optional=True) if "length" in table else np.full(len(table.lines), np.nan)
    links = Links(str(path))
    for row, (start, end) in enumerate(zip(table.names("from"), table.names("to"), strict=True)):
        links.add(start, end, lengths[row], table.place(row))
    return links


def add_node_file(links: Links, path: Path, settings: NetworkSettings) -> None:
    table = read_table(path, settings, NODE_ROLES, needed=("id",), named=("id", "zone"))
    rows, found = table.unique_names("id"), table.positions(optional=True)
    if found is None:
        raise InputError(f"{path}: has no columns x and y, or longitude and latitude, only {', '.join(table.header)}")
    if unlisted := next((name for name, node in links.index.items() if name not in rows), None):
        link = next(link for link, ends in enumerate(links.ends) if links.index[unlisted] in ends)
        raise InputError(f"{links.places[link]}: node {unlisted!r} is not in {path}")
    links.in_degrees, links.positions_source = found[1] or None, str(path)
    for name, row in rows.items():
        links.positions[links.node(name)] = tuple(found[0][row])
        if "zone" in table and table.cells["zone"][row]:
            links.zones.setdefault(node_name(table.cells["zone"][row]), []).append(links.node(name))
