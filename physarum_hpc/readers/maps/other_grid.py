"""Recognises lines that were drawn on another grid, as a design's export at another spacing is."""

import numpy as np

from ...geo.crs import System
from ...geo.frame import Frame, Paths
from .tracks import ON_NODE

MOST_VERTICES = 100_000  # that are looked at
FEWEST_SIDES, WIDEST_SPACING = 8, 10  # beyond these, equal sides are more likely a drawing by hand
OFF_STEP = 0.15  # of a step; the other grid may be turned a little against this one


def other_grid_spacing(lines: np.ndarray, system: System, frame: Frame) -> float:
    """Return that grid's spacing in cells, if every side is one step on it: across, up or diagonal. Else return 0."""
    paths = Paths.of(lines)
    paths = Paths(paths.vertices[:MOST_VERTICES], paths.path[:MOST_VERTICES])
    cells = frame.to_cells(system.to_degrees(paths.vertices))
    if not np.isfinite(cells).all() or paths.is_side.sum() < FEWEST_SIDES:
        return 0
    sides = np.abs(np.diff(cells, axis=0))[paths.is_side]
    spacing = float(np.median(sides.max(axis=1)))
    if not 0 < spacing <= WIDEST_SPACING:
        return 0
    steps = np.rint(sides / spacing)
    is_on_a_grid = (steps.max(axis=1) == 1).all() and np.abs(sides / spacing - steps).max() < OFF_STEP
    is_this_grid = np.abs(cells - np.rint(cells)).max() < ON_NODE and abs(spacing - 1) < ON_NODE
    # A straight line with evenly spaced vertices says nothing of a grid.
    return spacing if is_on_a_grid and not is_this_grid and len(np.unique(steps, axis=0)) > 1 else 0
