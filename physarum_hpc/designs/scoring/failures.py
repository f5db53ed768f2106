"""The worst single failure of a network: of one link, one junction, or one crossing of two links."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...analysis.links.links import Links
from ...analysis.positions import Plane
from ...geo.lazy import shapely
from ...network.graph import components

ROUNDING = 1e-10  # of a share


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
    hub: int = -1  # if it is a junction
    crossing: Spot | None = None


@dataclass(frozen=True)
class Failure:
    name: str
    spot: Spot
    links: list[int]
    cut_off: np.ndarray  # sites
    lost_share: float  # of the demand


def worst_failures(links: Links, plane: Plane | None) -> tuple[Failure | None, Failure | None]:
    """Return the failure that disconnects the most demand, and the worst failure of a link, if they disconnect any.

    The loss of a place itself does not count.
    """
    of_links = [Damage([link], share) for link, share in enumerate(links.traffic_share.tolist())]
    of_link, of_point = _worst(links, of_links), _worst(links, _at_points(links, plane))
    is_point_worse = of_point and (not of_link or of_point.lost_share > of_link.lost_share + ROUNDING)
    return of_point if is_point_worse else of_link, of_link


def _worst(links: Links, damages: Iterable[Damage]) -> Failure | None:
    demands, flows = links.problem.demands, links.flows.tocoo()
    worst, most_lost, worst_pieces = None, 0.0, np.zeros(0, int)
    for damage in sorted(damages, key=lambda damage: -damage.traffic_share):
        if damage.traffic_share <= most_lost + ROUNDING:
            break
        piece = components(np.delete(links.ends, damage.links, axis=0), len(links.hubs))[links.terminals]
        if demands.are_connected(piece):
            continue
        lost = flows.data[piece[flows.row] != piece[flows.col]].sum() / flows.data.sum()
        if lost > most_lost + ROUNDING:
            worst, most_lost, worst_pieces = damage, float(lost), piece
    if worst is None:
        return None
    return Failure(*_name_and_spot(links, worst), worst.links, demands.cut_off(worst_pieces), most_lost)


def _at_points(links: Links, plane: Plane | None) -> Iterator[Damage]:
    share = links.traffic_share
    arms: list[list[int]] = [[] for _ in links.hubs]
    for link, ends in enumerate(links.ends.tolist()):
        for hub in ends:
            arms[hub].append(link)
    for hub in np.setdiff1d(np.arange(len(links.hubs)), links.terminals).tolist():
        yield Damage(arms[hub], share[arms[hub]].sum() / 2, hub)
    for pair, spot in _crossings(links, plane) if plane else ():
        yield Damage(pair, share[pair].sum(), crossing=spot)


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
        return name if links.problem.network.shape else f"the junction {name}", Spot(node, node, 0)
    (link,) = damage.links
    nodes = links.chains[link].nodes
    return f"the link {from_and_to(link)}", Spot(nodes[(len(nodes) - 1) // 2], nodes[len(nodes) // 2], 0.5)
