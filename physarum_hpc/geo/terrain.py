"""The ground of a region, on which any straight line can be priced. Positions are in the region's cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .areas import Area, Land
from .price_layers import Ground, Layer, Water, rounded
from .rasters import Raster


@dataclass(frozen=True)
class Terrain:
    coast: Land
    water: float  # its price
    zones: Sequence[Layer]

    @property
    def areas(self) -> list[Area]:
        return [zone for zone in self.zones if isinstance(zone, Area)]

    @property
    def rasters(self) -> list[Raster]:
        return [zone for zone in self.zones if isinstance(zone, Raster)]

    def prices(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the mean price along each line. It is infinite where any part is forbidden."""
        ground = Ground(starts, ends)
        ground.add([Water(self.coast, self.water), *self.zones])
        return rounded(ground.prices())

    def wet_shares(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return self.coast.along(starts, ends).mean - 1

    def storable(self, pixels: np.ndarray) -> "Terrain":
        """Replace the rasters, which may be huge, by one picture of them all. `pixels` are those of `Region.pixels`."""
        if not self.rasters:
            return self
        prices = np.prod([raster.at(pixels.reshape(-1, 2)) for raster in self.rasters], axis=0)
        detail = round(1 / (pixels[0, 1, 0] - pixels[0, 0, 0]))
        return replace(self, zones=[*self.areas, picture_layer(prices.reshape(pixels.shape[:2]), detail)])


def picture_layer(prices: np.ndarray, detail: int) -> Raster:
    """`prices` [y, x] cover all cells, with `detail` pixels to the side of one."""
    return Raster(prices, partial(_to_pixels, detail), np.zeros(2), 1)


def _to_pixels(detail: int, points: np.ndarray) -> np.ndarray:
    return (points + 0.5) * detail
