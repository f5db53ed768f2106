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


def places_in_degrees(places: Places) -> np.ndarray:
    """Return longitudes and latitudes, with NaN for a place without a position. That is an error only if it is used."""
    if not places.positions or not places.positions.in_degrees:
        cause = "under network.spacing, places need latitude and longitude, or x and y with demands.crs"
        raise InputError(f"{places.table.name}: {cause}")
    given = places.positions.coordinates
    return np.where(within_globe(given)[:, None], given, np.nan)


def lay_out_region(study: Study, places: Places | None) -> Region:
    settings = study.settings.network
    spots = places_in_degrees(places) if places else np.zeros((0, 2))
    spots = spots[np.isfinite(spots).all(axis=1)]
    if not settings.bounds and not len(spots):
        raise study.origin.error(("network", "spacing"), "needs network.bounds, or places with positions on the globe")
    outline = _outline(settings.bounds) if settings.bounds else unwrapped(spots)
    longitude, latitude = np.round((outline.min(axis=0) + outline.max(axis=0)) / 2, 4).tolist()
    centre = (longitude + 180) % 360 - 180, latitude
    plane = project(centre, outline)
    if not np.hypot(*plane.T).max() < limits.REGION_RADIUS:
        cause = f"the region reaches more than the limit of {limits.REGION_RADIUS:,} km from its centre"
        furthest = "" if settings.bounds else _furthest(places, outline)
        raise study.origin.error(("network", "spacing"), cause + furthest)

    def with_spacing(spacing: float) -> Region:
        low, high = plane.min(axis=0), plane.max(axis=0)
        margin = 0 if settings.bounds else max(MARGIN * (high - low).max(), LEAST_MARGIN * spacing)
        cells = np.maximum(np.ceil((high - low + 2 * margin) / spacing), 2)
        if cells.prod() > limits.REGION_NODES:
            cause = f"gives {cells[0]:,.0f} × {cells[1]:,.0f} nodes, more than the limit of {limits.REGION_NODES:,}"
            raise study.origin.error(("network", "spacing"), f"{cause}; it is in kilometres")
        x, y = np.round((low + high - (cells - 1) * spacing) / 2, 6).tolist()
        return Region(centre, (x, y), spacing, (int(cells[0]), int(cells[1])))

    if settings.spacing == "auto":
        width = max(np.ptp(plane, axis=0).max(), 0.001) * (1 if settings.bounds else 1 + 2 * MARGIN)
        choices = [with_spacing(float(f"{width / count:.2g}")) for count in AUTO_CELLS]
        is_free = study.settings.demands.merge_places
        region = next((choice for choice in choices if is_free or _separates(choice, spots)), choices[-1])
    else:
        region = with_spacing(settings.spacing or math.nan)
    if region.holds_pole:
        raise study.origin.error(("network", "spacing"), "the region must not hold a pole")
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
