"""The node nearest to a position."""

import numpy as np

from .coordinates import distance, in_space


class NodeFinder:
    def __init__(self, coordinates: np.ndarray, among: np.ndarray, in_degrees: bool) -> None:
        from scipy.spatial import KDTree

        self._among, self._known, self._in_degrees = among, coordinates[among], in_degrees
        self._tree = KDTree(in_space(self._known, in_degrees), balanced_tree=False)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """Return the node nearest to each point. Of several at the same distance, it is the first."""
        targets = in_space(points, self._in_degrees)
        rounding = 1e-7 if self._in_degrees else 1e-14
        ties = self._tree.query_ball_point(
            targets, self._tree.query(targets)[0] * (1 + 1e-9) + rounding, return_sorted=True
        )
        rows = [
            candidates[distance(self._known[candidates], point, self._in_degrees).argmin()]
            for candidates, point in zip(ties, points, strict=True)
        ]
        return self._among[rows]
