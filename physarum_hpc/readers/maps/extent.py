"""Where a grid in kilometres lies: over the study's bounds, or around its places."""

import math

import numpy as np

from ...errors import InputError
from ...geo.coordinates import unwrapped, within_globe
from ...geo.region import Region, project
from ...study import limits
from ...study.study import Study
from ..demands.places import Places

MARGIN, LEAST_MARGIN = 0.15, 2  # of the places' extent, to leave ways around bays and zones; and in cells
AUTO_CELLS = (50, 70, 100, 140, 200)  # across; the first that gives each place a node of its own
TOO_FAR = f"the region reaches more than the limit of {limits.REGION_RADIUS:,} km from its centre"


def places_in_degrees(places: Places) -> np.ndarray:
    """Return longitudes and latitudes, with NaN for a place without a position. That is an error only if it is used."""
    if not places.positions or not places.positions.in_degrees:
        cause = "under network.spacing, places need latitude and longitude, or x and y with demands.crs"
        raise InputError(f"{places.table.name}: {cause}")
    given = places.positions.coordinates
    return np.where(within_globe(given)[:, None], given, np.nan)


class Extent:
    def __init__(self, study: Study, places: Places | None) -> None:
        self.study, bounds = study, study.settings.network.bounds
        spots = places_in_degrees(places) if places else np.zeros((0, 2))
        self.spots = spots[np.isfinite(spots).all(axis=1)]
        if not bounds and not len(self.spots):
            raise self._error("needs network.bounds, or places with positions on the globe")
        outline = _outline(bounds) if bounds else unwrapped(self.spots)
        longitude, latitude = np.round((outline.min(axis=0) + outline.max(axis=0)) / 2, 4).tolist()
        self.centre = (longitude + 180) % 360 - 180, latitude
        plane = project(self.centre, outline)
        if not np.hypot(*plane.T).max() < limits.REGION_RADIUS:
            raise self._error(TOO_FAR + ("" if bounds else _furthest(places, outline)))
        self.low, self.high = plane.min(axis=0), plane.max(axis=0)
        self.width = max((self.high - self.low).max(), 0.001)

    def _error(self, cause: str) -> InputError:
        return self.study.origin.error(("network", "spacing"), cause)

    def region(self, ways: np.ndarray | None = None) -> Region:
        """Lay the study's grid. It also covers the `ways`, which are points in degrees."""
        settings = self.study.settings
        margin = 0 if settings.network.bounds else MARGIN
        plane = project(self.centre, np.zeros((0, 2)) if ways is None else ways)

        def with_spacing(spacing: float) -> Region:
            room = margin and max(margin * (self.high - self.low).max(), LEAST_MARGIN * spacing)
            return self._over(np.array([self.low - room, self.high + room, *plane]), spacing)

        if settings.network.spacing != "auto":
            return with_spacing(settings.network.spacing or math.nan)
        box = np.array([self.low - margin * self.width, self.high + margin * self.width, *plane])
        width = max(np.ptp(box, axis=0).max(), self.width * (1 + 2 * margin))
        choices = [with_spacing(float(f"{width / count:.2g}")) for count in AUTO_CELLS]
        is_free = settings.demands.merge_places
        return next((choice for choice in choices if is_free or _separates(choice, self.spots)), choices[-1])

    def coarse(self, margin: float, cells: int) -> Region:
        """Return a region with this margin, and about so many cells across."""
        box = np.array([self.low - margin * self.width, self.high + margin * self.width])
        if np.hypot(*np.abs(box).max(axis=0)) > limits.REGION_RADIUS:
            raise self._error(TOO_FAR)
        return self._over(box, np.ptp(box, axis=0).max() / cells)

    def _over(self, points: np.ndarray, spacing: float) -> Region:
        low, high = points.min(axis=0), points.max(axis=0)
        cells = np.maximum(np.ceil((high - low) / spacing), 2)
        if cells.prod() > limits.REGION_NODES:
            cause = f"gives {cells[0]:,.0f} × {cells[1]:,.0f} nodes, more than the limit of {limits.REGION_NODES:,}"
            raise self._error(f"{cause}; it is in kilometres, and network.bounds can make the region smaller")
        x, y = np.round((low + high - (cells - 1) * spacing) / 2, 6).tolist()
        region = Region(self.centre, (x, y), spacing, (int(cells[0]), int(cells[1])))
        if region.holds_pole:
            raise self._error("the region must not hold a pole")
        return region


def _outline(bounds: tuple[float, float, float, float]) -> np.ndarray:
    west, south, east, north = bounds
    across = np.linspace(west, east + 360 * (east < west), 33)
    up = np.linspace(south, north, 33)
    return np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2)


def _furthest(places: Places | None, outline: np.ndarray) -> str:
    assert places
    rows = np.flatnonzero(np.isfinite(places_in_degrees(places)).all(axis=1))
    row = int(rows[np.abs(outline - np.median(outline, axis=0)).sum(axis=1).argmax()])
    return f"; is {places.names[row]!r} ({places.table.place(row)}) where it should be?"


def _separates(region: Region, spots: np.ndarray) -> bool:
    """Whether each place gets a node of its own, with a margin since a place on the coast may move to the next."""
    from scipy.spatial import KDTree

    return len(spots) < 2 or not KDTree(region.to_cells(spots)).query_pairs(1.5)
