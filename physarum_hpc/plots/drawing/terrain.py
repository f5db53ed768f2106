"""What lies under a region's map: the sea, the coast and the zones, with a scale bar."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from scipy.ndimage import gaussian_filter

from ...geo.region import Region
from .style import INK

LAND, SEA, COAST = "#faf8f2", "#d7e8f4", "#7fa6c4"
DEARER, CHEAPER, FORBIDDEN = "#d2b48c", "#b5dbb0", "#a9a9b3"


def draw_terrain(axes: Any, region: Region) -> None:
    extent = (-0.5, region.shape[0] - 0.5, -0.5, region.shape[1] - 0.5)
    axes.imshow(terrain_colours(region), origin="lower", extent=extent, zorder=0)
    if region.land.any() and not region.land.all():
        smooth = gaussian_filter(region.land.astype(np.float32), 1)
        axes.contour(smooth, [0.5], origin="lower", extent=extent, colors=COAST, linewidths=0.6, zorder=0.5)
    _scale_bar(axes, region)


def terrain_legend(region: Region) -> list[Any]:
    price = region.price
    kinds = {
        "cheaper": (CHEAPER, price < 1),
        "dearer": (DEARER, (price > 1) & (price < np.inf)),
        "forbidden": (FORBIDDEN, np.isinf(price)),
    }
    return [Patch(color=colour, label=name) for name, (colour, where) in kinds.items() if where.any()]


def terrain_colours(region: Region) -> np.ndarray:
    colours = np.where(region.land[..., None], to_rgb(LAND), to_rgb(SEA))
    is_open = np.isfinite(region.price)
    level = np.log(np.where(is_open, region.price, 1))
    for colour, strength in ((DEARER, np.maximum(level, 0)), (CHEAPER, np.maximum(-level, 0))):
        if strength.any():
            colours += (0.8 * strength / strength.max())[..., None] * (to_rgb(colour) - colours)
    colours[~is_open] = to_rgb(FORBIDDEN)
    return np.round(255 * colours).astype(np.uint8)


def _scale_bar(axes: Any, region: Region) -> None:
    quarter = region.shape[0] * region.spacing / 4
    decade = 10 ** math.floor(math.log10(quarter))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= quarter)
    right = 0.95 * region.shape[0] - 0.5
    bottom = 0.04 * region.shape[1] - 0.5
    left = right - length / region.spacing
    axes.plot([left, right], [bottom, bottom], color=INK, linewidth=1, marker="|", markersize=5)
    text = {"ha": "center", "va": "bottom", "fontsize": 7, "color": INK, "textcoords": "offset points"}
    axes.annotate(f"{length:g} km", ((left + right) / 2, bottom), (0, 2), **text)
