"""What the names in a demand stand for: nodes, zones, or cells of a grid."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ... import logs
from ...errors import InputError
from ...network.grid import Grid
from ...network.kinds import Network
from ...study.validation import nearest
from ..positions.positions import Positions

log = logs.logger(__name__)

Nodes = list[int]
MOSTLY = 0.9


@dataclass(frozen=True)
class Names:
    """The names that one file or list uses."""

    names: Sequence[str]
    place: Callable[[int], str]  # where a name first stands
    columns: str = ""  # their titles, which may say whether they are zones
    stated: str | None = None  # by demands.ids
    places: Sequence[str] = ()  # which a misspelt name may have meant


@dataclass(frozen=True)
class Sites:
    """Nodes are numbered as the file has them, and `merged` gives their numbers in the graph."""

    nodes: dict[str, int] = field(default_factory=dict)
    centroids: dict[str, Nodes] = field(default_factory=dict)  # each stands for the nodes that it touched
    zones: dict[str, Nodes] = field(default_factory=dict)
    aliases: dict[str, Nodes] = field(default_factory=dict)
    merged: np.ndarray | None = None
    positions: Positions | None = None  # of the graph's nodes
    # On a grid with zones: whether forbidden ground lies between points and nodes, both given in cells.
    are_parted: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    own_nodes: np.ndarray | None = None  # of each place, on the grid of a design
    is_for_design: bool = False  # so that a place off the network gets a spur

    def knows(self, name: str) -> bool:
        return name in self.nodes or name in self.zones or name in self.aliases

    def locate(self, wanted: Names, network: Network) -> list[Nodes]:
        if network.shape:
            return _cells(wanted, network)
        assert self.merged is not None
        are_zones = self._are_zones(wanted)
        found = (self._nodes_of(wanted, number, are_zones) for number in range(len(wanted.names)))
        return [self.merged[nodes].tolist() for nodes in found]

    def _nodes_of(self, wanted: Names, number: int, are_zones: bool) -> Nodes:
        name = wanted.names[number]
        if name in self.zones and (are_zones or (name not in self.nodes and not wanted.stated)):
            return self.zones[name]
        if are_zones:
            cause = f"there is no zone {name!r}{nearest(name, self.zones)}"
        elif name in self.centroids:
            if self.centroids[name]:
                return self.centroids[name]
            cause = f"zone {name!r} has no connector to the network"
        elif name in self.nodes:
            if wanted.stated or self.nodes[name] in self.aliases.get(name, [self.nodes[name]]):
                return [self.nodes[name]]
            cause = (
                f"{name!r} is one node's id and another's name; "
                "say `demands.ids: nodes` for the ids, or `network.columns: {id: ATTRIBUTE}` for the names"
            )
        elif len(nodes := self.aliases.get(name, [])) == 1:
            return nodes
        elif nodes:
            ids = list(self.nodes)
            cause = f"{len(nodes)} nodes are named {name!r}; use the id of one, such as {ids[nodes[0]]!r}"
        else:
            known = [*wanted.places, *self.nodes, *self.zones, *self.aliases]
            cause = f"there is no node or place {name!r}{nearest(name, known[:100_000])}"
        raise InputError(f"{wanted.place(number)}: {cause}")

    def _are_zones(self, wanted: Names) -> bool:
        """Decide whether ids that name both a zone and a node mean the zones. One file does not mix the two."""
        if not self.zones:
            return wanted.stated == "zones" and not self.centroids
        both = [name for name in wanted.names if name in self.zones and name in self.nodes]
        if wanted.stated or not both:
            return wanted.stated == "zones"
        astray = [name for name in both if not self._is_in_own_zone(name)]
        all_zones, all_nodes = (all(name in known for name in wanted.names) for known in (self.zones, self.nodes))
        titled_zones, titled_nodes = (bool(re.search(word, wanted.columns, re.I)) for word in ("zone|taz", "node"))
        if all_zones and (not all_nodes or (astray and titled_zones)):
            are_zones = True
        elif (
            not astray
            or (all_nodes and (titled_nodes or not (all_zones or titled_zones)))
            or (not all_zones and all_nodes and self._zones_are_named_for_nodes())
        ):
            are_zones = False
        else:
            raise InputError(
                f"{wanted.place(list(wanted.names).index(astray[0]))}: {astray[0]!r} is both a zone and a node outside "
                "that zone; say which the demands name: `demands.ids: zones` or `demands.ids: nodes`"
            )
        taken, other = ("zones", "nodes") if are_zones else ("nodes", "zones")
        log.info(f"took {len(both):,} ids that are both for {taken}; `demands.ids: {other}` takes them for {other}")
        return are_zones

    def _is_in_own_zone(self, name: str) -> bool:
        return self.nodes[name] in self.zones[name]

    def _zones_are_named_for_nodes(self) -> bool:
        """Whether most zones have a node of their own number, as where each has a central node."""
        return bool(np.mean([self._is_in_own_zone(name) for name in self.zones if name in self.nodes]) >= MOSTLY)


def _cells(wanted: Names, network: Network) -> list[Nodes]:
    assert network.shape
    (width, height), nodes = network.shape, []
    is_open = None if isinstance(network, Grid) else network.has_edges()
    for number, name in enumerate(wanted.names):
        cell = re.fullmatch(r"(-?\d{1,30}), ?(-?\d{1,30})", name)
        if not cell:
            hint = nearest(name, wanted.places) if wanted.places else "; a node of a grid is [x, y]"
            raise InputError(f"{wanted.place(number)}: there is no node or place {name!r}{hint}")
        x, y = int(cell[1]), int(cell[2])
        if not (0 <= x < width and 0 <= y < height):
            cause = f"is off the grid, which runs from [0, 0] to [{width - 1}, {height - 1}]"
            raise InputError(f"{wanted.place(number)}: [{x}, {y}] {cause}")
        if is_open is not None and not is_open[y * width + x]:
            raise InputError(f"{wanted.place(number)}: [{x}, {y}] is a wall, or is walled in")
        nodes.append([y * width + x])
    return nodes
