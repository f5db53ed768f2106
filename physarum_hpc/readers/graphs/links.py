"""Links as a file gives them, and the tables of nodes that go with them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ... import logs
from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.numbers import is_missing
from ..tables.positions import GLOBE, PLANE, Positions, node_positions
from ..tables.table import Table

log = logs.logger(__name__)


@dataclass
class Links:
    """Links as they were read. Directed, repeated and zero-length links are all still here."""

    table: Table  # a row for each link
    index: dict[str, int]  # the nodes by name
    ends: np.ndarray
    positions: Positions | None = None
    drawn: np.ndarray | None = None  # each link's length along its line, in the unit of distances between positions
    portion: np.ndarray | None = None  # of its row's length, where a line was cut into several links
    centroids: set[int] = field(default_factory=set)  # nodes that carry no through traffic
    zones: dict[str, list[int]] = field(default_factory=dict)
    aliases: dict[str, list[int]] = field(default_factory=dict)  # further names of nodes

    @classmethod
    def of_table(cls, table: Table) -> "Links":
        ends, names = table.pairs(("from", "to"))
        return cls(table, {name: node for node, name in enumerate(names)}, ends)

    def describe_nodes(self, table: Table, nodes: Sequence[int], positions: Positions | None) -> None:
        """Take positions, zones and names from a table whose rows are these nodes."""
        if positions:
            rows = np.full(len(self.index), -1)
            rows[np.asarray(nodes)] = np.arange(len(nodes))
            self.positions = positions.of_rows(rows)
        for role, known in (("zone", self.zones), ("name", self.aliases)):
            if role in table and table.titles[role] != table.titles.get("id"):
                for node, name in zip(nodes, table.texts(role), strict=True):
                    if not is_missing(name):
                        known.setdefault(name, []).append(node)

    def add_node_table(self, table: Table, settings: NetworkSettings, must_list_all: bool = True) -> None:
        rows = table.unique_names("id")
        positions = node_positions(table, settings, False)
        if not any(set(pair) <= table.titles.keys() for pair in (GLOBE, PLANE)) and positions is None:
            header = ", ".join(table.header)
            raise InputError(f"{table.name}: has no columns x and y, or longitude and latitude, only {header}")
        if must_list_all and (unlisted := next((name for name in self.index if name not in rows), None)):
            links = np.flatnonzero((self.ends == self.index[unlisted]).any(axis=1))
            place = self.table.place(int(links[0])) if len(links) else self.table.name
            raise InputError(f"{place}: node {unlisted!r} is not in {table.name}")
        log.info(table.note(without=positions.unused_roles if positions else ()))
        self.describe_nodes(table, [self.index.setdefault(name, len(self.index)) for name in rows], positions)
