"""Whether places in a region lie on land, and on the land of their nodes."""

import numpy as np

from .region import Region

COAST_ERROR = 2.0  # km; maps put many a harbour town that far out at sea
FURTHEST_NODE = 2  # cells


class Coast:
    """Answers questions about points, in cells, from the region's picture of the land."""

    def __init__(self, region: Region) -> None:
        from scipy import ndimage

        self.region = region
        self.detail = region.land.shape[1] // region.shape[0]
        pixels_from_land, nearest_land = ndimage.distance_transform_edt(~region.land, return_indices=True)
        self._offshore = (
            pixels_from_land * region.spacing / self.detail
            if region.land.any()
            else np.full(pixels_from_land.shape, np.inf)
        )
        self._island = ndimage.label(region.land, np.ones((3, 3)))[0][tuple(nearest_land)]

    def _pixels(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        last = np.subtract(self.region.land.shape[::-1], 1)
        columns, rows = np.clip((np.nan_to_num(points) + 0.5) * self.detail, 0, last).astype(int).T
        return rows, columns

    def are_at_sea(self, points: np.ndarray) -> np.ndarray:
        """Mark the points that are further from land than an error of the map could explain."""
        return self._offshore[self._pixels(points)] > max(COAST_ERROR, 1.5 * self.region.spacing / self.detail)

    def are_apart(self, points: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """Mark the points that lie on another island than their nodes."""
        return self._island[self._pixels(points)] != self._island[self._pixels(nodes)]
