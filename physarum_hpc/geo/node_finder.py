"""The node nearest to a position."""

import numpy as np

from .coordinates import distance


class NodeFinder:
    def __init__(self, coordinates: np.ndarray, among: np.ndarray, in_degrees: bool) -> None:
        from scipy.spatial import KDTree

        self._among, self._known, self._in_degrees = among, coordinates[among], in_degrees
        self._tree = KDTree(self._in_space(self._known), balanced_tree=False)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Return the node nearest to each point. Of several at the same distance, it is the first."""
        targets = self._in_space(points)
        ties = self._tree.query_ball_point(
            targets, self._tree.query(targets)[0] * (1 + 1e-9) + 1e-14, return_sorted=True
        )
        rows = [
            candidates[distance(self._known[candidates], point, self._in_degrees).argmin()]
            for candidates, point in zip(ties, points, strict=True)
        ]
        return self._among[rows]

    def _in_space(self, positions: np.ndarray) -> np.ndarray:
        """Degrees go onto a sphere, where the nearest by chord is the nearest by great circle."""
        if not self._in_degrees:
            return positions
        longitude, latitude = np.radians(positions).T
        return np.stack(
            [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], 1
        )
