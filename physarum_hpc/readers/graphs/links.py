"""Links as a file gives them, and the tables of nodes that go with them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ... import logs
from ...errors import InputError
from ...study.settings import NetworkSettings
from ..positions.positions import Positions
from ..positions.reading import read_positions
from ..tables.numbers import is_missing
from ..tables.roles import ENDS
from ..tables.table import Table

log = logs.logger(__name__)


class Sides(NamedTuple):
    """The straight pieces of the links."""

    vertices: Positions
    start: np.ndarray
    end: np.ndarray
    link: np.ndarray

    def lengths(self, with_heights: bool) -> np.ndarray:
        runs, rises = self.vertices.runs(self.start, self.end), self.vertices.rises(self.start, self.end)
        return np.bincount(self.link, np.hypot(runs, rises * with_heights))


@dataclass
class Links:
    """Links as they were read. Directed, repeated and zero-length links are all still here."""

    table: Table
    index: dict[str, int]  # the nodes by name
    ends: np.ndarray
    rows: np.ndarray  # of each link in the table; a line may have been cut into several
    positions: Positions | None = None
    drawn: Sides | None = None
    touching: float = 0  # the distance within which nodes are one, where lines meet by their geometry
    centroids: set[int] = field(default_factory=set)  # nodes that carry no through traffic
    zones: dict[str, list[int]] = field(default_factory=dict)
    aliases: dict[str, list[int]] = field(default_factory=dict)  # further names of nodes

    @classmethod
    def of_table(cls, table: Table) -> "Links":
        ends, names = table.pairs(ENDS)
        return cls(table, {name: node for node, name in enumerate(names)}, ends, np.arange(len(ends)))

    @property
    def sides(self) -> Sides | None:
        if self.drawn or not self.positions:
            return self.drawn
        return Sides(self.positions, self.ends[:, 0], self.ends[:, 1], np.arange(len(self.ends)))

    def place(self, link: int | np.integer) -> str:
        return self.table.place(int(self.rows[link]))

    def mention(self, node: int | np.integer) -> str:
        """Return the place of a node's first link, and its name."""
        links = np.flatnonzero((self.ends == node).any(axis=1))
        return f"{self.place(links[0]) if len(links) else self.table.name}: node {list(self.index)[node]!r}"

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
        log.info(table.note())
        positions = read_positions(table, settings)
        if not positions and "x" not in table and "longitude" not in table:
            header = ", ".join(table.header)
            raise InputError(f"{table.name}: has no columns x and y, or longitude and latitude, only {header}")
        if must_list_all and (unlisted := next((name for name in self.index if name not in rows), None)):
            raise InputError(f"{self.mention(self.index[unlisted])} is not in {table.name}")
        self.describe_nodes(table, [self.index.setdefault(name, len(self.index)) for name in rows], positions)
