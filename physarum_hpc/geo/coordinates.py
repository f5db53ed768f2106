"""Distances and projections of positions in degrees."""

import numpy as np

# Longitude and latitude of the origin, then degrees for a unit of x and of y.
Degrees = tuple[float, float, float, float]
IN_DEGREES: Degrees = (0.0, 0.0, 1.0, 1.0)
EARTH_RADIUS = 6_371_009.0  # metres


def distance(a: np.ndarray, b: np.ndarray, in_degrees: bool) -> np.ndarray:
    """Return the distance between positions (x, y), or between (longitude, latitude) in metres along a great circle."""
    if not in_degrees:
        return np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    haversine = half[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def spans(positions: np.ndarray, ends: np.ndarray, in_degrees: bool) -> np.ndarray:
    """Return the distance between the two `ends` of each edge."""
    return distance(positions[ends[:, 0]], positions[ends[:, 1]], in_degrees)


def within_globe(positions: np.ndarray) -> np.ndarray:
    return (np.abs(positions[..., 0]) <= 360) & (np.abs(positions[..., 1]) <= 90)


def shortest_turn(offsets: np.ndarray) -> np.ndarray:
    """Return differences of positions in degrees, with those of longitude taken the short way around."""
    return offsets - np.round(offsets / 360) * (360, 0)


def unwrapped(places: np.ndarray) -> np.ndarray:
    """Shift the longitudes to run from 0 to 360, or from -180 to 180, if that keeps the places closer together."""
    for west in (0, -180):
        longitudes = (places[:, 0] - west) % 360 + west
        if np.ptp(longitudes) < np.ptp(places[:, 0]) - 1:
            return np.stack([longitudes, places[:, 1]], axis=1)
    return places


def cut_at_date_line(start: list[float], end: list[float]) -> list[list[list[float]]]:
    """Return a line as a list of parts: two if its short way crosses the 180th meridian, and otherwise one."""
    if abs(end[0] - start[0]) <= 180:
        return [[start, end]]
    meridian = 180.0 if start[0] > 0 else -180.0
    before, after = abs(meridian - start[0]), abs(meridian + end[0])
    if not after and before:  # the line ends on the meridian
        return [[start, [meridian, end[1]]]]
    if not before:  # it starts there
        return [[[-meridian, start[1]], end]]
    latitude = start[1] + (end[1] - start[1]) * before / (before + after)
    return [[start, [meridian, latitude]], [[-meridian, latitude], end]]


def in_space(positions: np.ndarray, in_degrees: bool) -> np.ndarray:
    """Return positions between which straight lines measure nearness. Degrees go onto the globe, in metres."""
    if not in_degrees:
        return positions
    longitude, latitude = np.radians(positions).T
    around = np.cos(latitude) * [np.cos(longitude), np.sin(longitude)]
    return EARTH_RADIUS * np.stack([*around, np.sin(latitude)], axis=1)


def fit_to_grid(places: np.ndarray, width: int, height: int) -> tuple[np.ndarray, Degrees]:
    """Return grid positions for longitudes and latitudes, and the conversion back.

    The places are centred at one scale for both axes, with a margin of one node.
    """
    places = unwrapped(places)
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    stretch = np.array([np.cos(np.radians(middle[1])), 1.0])
    offsets = (places - middle) * stretch
    centre = (np.array([width, height]) - 1) / 2
    extent = np.abs(offsets).max(axis=0)
    scale = min(
        (max(half - 1, 0.5) / furthest for half, furthest in zip(centre, extent, strict=True) if furthest), default=1.0
    )
    unit = 1 / (scale * stretch)
    corner = middle - centre * unit
    return centre + offsets * scale, (float(corner[0]), float(corner[1]), float(unit[0]), float(unit[1]))


def degrees_of_bounds(bounds: tuple[float, float, float, float], width: int, height: int) -> Degrees:
    """The bounds are the outer edges of the cells, whose centres are the nodes."""
    west, south, east, north = bounds
    across = (east - west + 360 * (east < west)) / width
    up = (north - south) / height
    return west + across / 2, south + up / 2, across, up


def from_degrees(places: np.ndarray, degrees: Degrees, width: int) -> np.ndarray:
    middle = degrees[0] + degrees[2] * (width - 1) / 2
    longitudes = (places[:, 0] - middle + 180) % 360 - 180 + middle
    return (np.stack([longitudes, places[:, 1]], axis=1) - degrees[:2]) / degrees[2:]


def to_degrees(positions: np.ndarray, degrees: Degrees) -> np.ndarray:
    return degrees[:2] + positions * degrees[2:]
