"""Checks exported links for narrow loops, twin track and discs that cut them. It shares no code with the search."""

import csv
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pyproj
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

SAMPLES = 12  # in one separation: points along the lines, and centres of discs along x and y


class Lines:
    """The CSV file of `export --links`, in kilometres if it is in degrees. Lines that cross are joined."""

    def __init__(self, path: Path, places: Collection[str], in_degrees: bool) -> None:
        rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
        self.links = shapely.from_wkt([row["WKT"] for row in rows])
        if in_degrees:
            longitude, latitude = shapely.get_coordinates(self.links).mean(axis=0)
            plane = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")
            self.links = shapely.transform(self.links, lambda points: np.stack(plane(*points.T), axis=1))
        self.price = np.array([float(row["cost"]) for row in rows]) / shapely.length(self.links)
        ends = {
            row[end]: line.coords[at]
            for row, line in zip(rows, self.links, strict=True)
            for end, at in (("from", 0), ("to", -1))
        }
        self.places = np.array([ends[name] for name in places])
        self.joined = shapely.get_parts(shapely.union_all(self.links))

    def narrowest_loop(self) -> float:
        """Return the diameter of the largest disc in the narrowest face."""
        faces = shapely.get_parts(shapely.polygonize(self.joined))
        return float(2 * shapely.length(shapely.maximum_inscribed_circle(faces)).min(initial=np.inf))

    def twin_share(self, separation: float) -> float:
        """Return the share of the cost that is within the separation of a point more than twice as far by line."""
        points, pieces = _as_graph(shapely.segmentize(self.joined, separation / SAMPLES))
        length = np.linalg.norm(points[pieces[:, 0]] - points[pieces[:, 1]], axis=1)
        graph = csr_matrix((length, tuple(pieces.T)), (len(points),) * 2)
        along = dijkstra(graph, directed=False, limit=2.001 * separation)
        close = KDTree(points).query_pairs(0.999 * separation, output_type="ndarray")
        is_twin = np.isin(np.arange(len(points)), close[np.isinf(along[tuple(close.T)])])
        link = shapely.STRtree(self.links).nearest(shapely.points(points[pieces].mean(axis=1)))
        return float(np.average(is_twin[pieces].mean(axis=1), weights=length * self.price[link]))

    def cutting_discs(self, separation: float) -> tuple[int, int]:
        """Return how many discs on a raster part two places, and how many touch a line. None is near a place."""
        points, pieces = _as_graph(self.joined)
        low, high = points.min(axis=0) - separation, points.max(axis=0) + separation
        axes = (np.arange(*bounds, separation / SAMPLES) for bounds in zip(low, high, strict=True))
        centres = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        centres = shapely.points(centres[KDTree(self.places).query(centres)[0] > separation])
        disc, piece = shapely.STRtree(shapely.linestrings(points[pieces])).query(centres, "dwithin", separation / 2)
        losses = [frozenset(lost.tolist()) for lost in np.split(piece, np.flatnonzero(np.diff(disc)) + 1)]
        stops, parts = KDTree(points).query(self.places)[1], {}
        for lost in set(losses):
            left = np.delete(pieces, list(lost), axis=0)
            graph = csr_matrix((np.ones(len(left)), tuple(left.T)), (len(points),) * 2)
            parts[lost] = np.ptp(connected_components(graph, directed=False)[1][stops]) > 0
        return int(sum(parts[lost] for lost in losses)), len(losses)


def _as_graph(lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the lines' distinct vertices, and the two vertices of each straight piece."""
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    points, number = np.unique(vertices, axis=0, return_inverse=True)
    number = number.ravel()
    return points, np.stack([number[:-1], number[1:]], axis=1)[line[:-1] == line[1:]]
