"""Where a network's nodes lie: on the globe, and in a plane in which distances can be measured."""

import math
from dataclasses import dataclass

import numpy as np

from ..geo.coordinates import EARTH_RADIUS, unwrapped
from ..geo.region import project
from ..network.graph import Graph, Part
from ..network.kinds import Network, on_globe
from ..readers.tables.units import METRES

SQUARE = 0.01  # the most by which a cell's sides may differ
USUAL_WINDING = (0.9, 1.5)  # a typical edge's length, over the distance between its ends
USUAL_UNITS = ("m", "km", "ft", "mi")


def metres_in_unit(network: Network) -> float | None:
    """Return the metres in one unit of length, if known.

    A plain grid has a scale too, if its places were given in degrees and its cells are square.
    """
    unit = network.unit if isinstance(network, Graph) else None
    if unit or not (network.shape and network.degrees):
        return METRES.get(unit or "")
    _, south, across, up = network.degrees
    across *= math.cos(math.radians(south + up * (network.shape[1] - 1) / 2))
    return EARTH_RADIUS * math.radians(up) if abs(across / up - 1) < SQUARE else None


@dataclass(frozen=True)
class Plane:
    """The nodes' positions, in the unit of the network's lengths wherever the two can be related."""

    positions: np.ndarray  # [node, 2]; NaN only for nodes without edges
    unit: str  # its name, or empty
    metres: float | None  # in that unit
    has_unit_of_lengths: bool

    def lengths(self, ends: np.ndarray) -> np.ndarray:
        """Return the straight distance between each pair of nodes."""
        return np.linalg.norm(self.positions[ends[:, 0]] - self.positions[ends[:, 1]], axis=1)

    def written(self, distance: float) -> str:
        return f"{distance:.4g} {self.unit}".strip()


def plane_of(network: Network, part: Part) -> Plane | None:
    """Return the plane of a network, whose `part` is all of it. It has none if an end of an edge has no position."""
    metres, unit = metres_in_unit(network), (network.unit if isinstance(network, Graph) else None) or ""
    positions = network.positions(np.arange(network.node_count))
    if isinstance(network, Graph) and network.region:
        return Plane(positions * network.region.spacing, "km", 1000, True)
    if network.shape:
        return Plane(positions, unit, metres, True)
    globe = on_globe(network)
    if globe is not None and np.isfinite(globe[part.ends]).all():
        found, factors = Plane(_projected(globe), "km", 1000, False), [1000 / metres] if metres else []
    elif np.isfinite(positions[part.ends]).all():
        found, factors = (
            Plane(positions, "", None, False),
            [1, *(METRES[name] / metres for name in USUAL_UNITS if metres)],
        )
    else:
        return None
    straight = found.lengths(part.ends)
    if not straight.any():
        return None
    # The lengths tell in which unit plain positions are, and whether they are distances at all, and not times.
    winding = np.median(part.length[straight > 0] / straight[straight > 0])
    fitting = [factor for factor in factors if USUAL_WINDING[0] <= winding / factor <= USUAL_WINDING[1]]
    return Plane(found.positions * fitting[0], unit, metres, True) if fitting else found


def _projected(globe: np.ndarray) -> np.ndarray:
    is_known = np.isfinite(globe).all(axis=1)
    known = unwrapped(globe[is_known])
    longitude, latitude = (known.min(axis=0) + known.max(axis=0)) / 2
    kilometres = np.full(globe.shape, np.nan)
    # Rounded to a millimetre, so that no release of PROJ changes a design.
    kilometres[is_known] = project((longitude, latitude), known).round(6)
    return kilometres
