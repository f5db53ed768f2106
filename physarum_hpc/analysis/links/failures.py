"""The single failures of a network: of one link, one junction or place, or one crossing of two links."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...geo.lazy import shapely
from ...network.graph import components
from ..positions import Plane
from .links import Links

ROUNDING = 1e-10  # of a share
MOST_REROUTING = 4e9  # failures times origins times links; that takes a few minutes


class Spot(NamedTuple):
    """A point at a share of the way from one node to another."""

    start: int
    end: int
    share: float

    def among(self, positions: np.ndarray) -> np.ndarray:
        return (1 - self.share) * positions[self.start] + self.share * positions[self.end]


class Damage(NamedTuple):
    links: list[int]  # that are lost
    traffic_share: float  # that passes there, which is the most that can be lost
    hub: int = -1  # if it is a junction or a place
    crossing: Spot | None = None


@dataclass(frozen=True)
class Failure:
    name: str
    spot: Spot
    links: list[int]
    cut_off: np.ndarray  # sites
    lost_share: float  # of the demand
    is_place: bool  # whose own trips do not count


class Failures:
    def __init__(self, links: Links, plane: Plane | None) -> None:
        self.links, self.plane = links, plane
        self.of_links = [Damage([link], share) for link, share in enumerate(links.traffic_share.tolist())]

    @cached_property
    def at_points(self) -> list[Damage]:
        links, share = self.links, self.links.traffic_share
        arms: list[list[int]] = [[] for _ in links.hubs]
        for link, ends in enumerate(links.ends.tolist()):
            for hub in ends:
                arms[hub].append(link)
        damages = [Damage(at, share[at].sum() / 2, hub) for hub, at in enumerate(arms) if len(at) > 1]
        crossings = _crossings(links, self.plane) if self.plane else ()
        return damages + [Damage(pair, share[pair].sum(), crossing=spot) for pair, spot in crossings]

    def worst(self) -> tuple[Failure | None, Failure | None]:
        """Return the failure that disconnects the most demand, and the worst of a link, if they disconnect any."""
        of_link, of_point = self._worst_of(self.of_links), self._worst_of(self.at_points)
        is_point_worse = of_point and (not of_link or of_point.lost_share > of_link.lost_share + ROUNDING)
        return of_point if is_point_worse else of_link, of_link

    @cached_property
    def lost_shares(self) -> np.ndarray:
        """The share of the demand that the loss of each link disconnects."""
        import networkx

        bridges = set(map(frozenset, networkx.bridges(networkx.MultiGraph(self.links.ends.tolist()))))
        is_bridge = [frozenset(ends) in bridges for ends in self.links.ends.tolist()]
        return np.where(is_bridge, self.links.traffic_share, 0)

    def most_traffic(self) -> np.ndarray:
        """Return each link's largest traffic, with no failure or any one. It is NaN on too large a network."""
        losses = [damage.links for damage in (*self.of_links, *self.at_points) if damage.traffic_share]
        if len(losses) * len(np.unique(self.links.trips.ends[:, 0])) * len(self.links) > MOST_REROUTING:
            return np.full(len(self.links), np.nan)
        return self.links.routing.most_load(losses)

    def _worst_of(self, damages: Iterable[Damage]) -> Failure | None:
        links, trips, worst = self.links, self.links.trips, None
        for damage in sorted(damages, key=lambda damage: -damage.traffic_share):
            most_lost = worst.lost_share if worst else 0
            if damage.traffic_share <= most_lost + ROUNDING:
                break
            piece = components(np.delete(links.ends, damage.links, axis=0), len(links.hubs))
            is_lost = (piece[trips.ends[:, 0]] != piece[trips.ends[:, 1]]) & (trips.ends != damage.hub).all(axis=1)
            if (lost := float(trips.flow[is_lost].sum() / links.flows.sum())) > most_lost + ROUNDING:
                cut_off = self._on_smaller_side(piece, trips.ends[is_lost])
                is_place = damage.hub in links.terminals
                worst = Failure(*_name_and_spot(links, damage), damage.links, cut_off, lost, is_place)
        return worst

    def _on_smaller_side(self, piece: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """Return the sites that these trips have in the piece with fewer terminals."""
        size = np.bincount(piece[self.links.terminals], minlength=len(piece)) - np.arange(len(piece)) / len(piece)
        hubs = np.where(size[piece[lost[:, 0]]] < size[piece[lost[:, 1]]], *lost.T)
        return np.unique(self.links.problem.demands.site_of[np.isin(self.links.terminals, hubs)])


def _crossings(links: Links, plane: Plane) -> Iterator[tuple[list[int], Spot]]:
    ends = links.part.ends[links.edges]
    lines = shapely.linestrings(plane.positions[ends])
    for first, second in shapely.STRtree(lines).query(lines, "crosses").T.tolist():
        if links.link_of[first] < links.link_of[second]:
            share = lines[first].project(lines[first].intersection(lines[second]).centroid, normalized=True)
            yield links.link_of[[first, second]].tolist(), Spot(ends[first, 0], ends[first, 1], share)


def _name_and_spot(links: Links, damage: Damage) -> tuple[str, Spot]:
    def from_and_to(link: int) -> str:
        return "from {} to {}".format(*(links.hub_names[hub] for hub in links.ends[link]))

    if damage.crossing:
        return "the crossing of the links {} and {}".format(*map(from_and_to, damage.links)), damage.crossing
    if damage.hub >= 0:
        node, name = links.hubs[damage.hub], links.hub_names[damage.hub]
        kind = "the place " if damage.hub in links.terminals else "" if links.problem.network.shape else "the junction "
        return kind + name, Spot(node, node, 0)
    (link,) = damage.links
    nodes = links.chains[link].nodes
    return f"the link {from_and_to(link)}", Spot(nodes[(len(nodes) - 1) // 2], nodes[len(nodes) // 2], 0.5)
