"""Grids with obstacles, drawn as text or as a picture."""

import io
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..network.graph import Graph
from ..network.grid import Grid, whole
from ..study import limits
from ..study.text import read_bytes, read_text

WALLS, OPEN = "#Xx1", ". 0"


def read_walls(path: Path, encoding: str | None) -> np.ndarray:
    """Marks obstacles as [y, x]. The top row of the drawing has the highest y, as in the plots."""
    return (_dark_pixels(path) if path.suffix.lower() == ".png" else _wall_characters(path, encoding))[::-1]


def _wall_characters(path: Path, encoding: str | None) -> np.ndarray:
    rows = [(number, row) for number, row in enumerate(read_text(path, encoding).split("\n"), 1) if row]
    while rows and not rows[-1][1].strip() and len(rows[-1][1]) != len(rows[0][1]):
        rows.pop()
    if not rows:
        raise InputError(f"{path}: is empty")
    if len({len(row.rstrip()) for _, row in rows}) == 1:
        rows = [(number, row.rstrip()) for number, row in rows]
    for number, row in rows:
        if strange := row.strip(WALLS + OPEN):
            raise InputError(f"{path}:{number}: {strange[0]!r} is neither a wall (#) nor open (.)")
        if len(row) != len(rows[0][1]):
            raise InputError(f"{path}:{number}: is {len(row)} nodes wide, but the first row is {len(rows[0][1])}")
    return np.array([[character in WALLS for character in row] for _, row in rows])


def _dark_pixels(path: Path) -> np.ndarray:
    from PIL import Image

    try:
        picture = Image.open(io.BytesIO(read_bytes(path)))
        if picture.width * picture.height > limits.MASK_PIXELS:
            raise Image.DecompressionBombError
        if picture.mode.startswith("I"):
            return np.asarray(picture) < 2**15
        paper = Image.new("RGBA", picture.size, "white")
        return np.asarray(Image.alpha_composite(paper, picture.convert("RGBA")).convert("L")) < 128
    except Image.DecompressionBombError:
        raise InputError(f"{path}: has more than the limit of {limits.MASK_PIXELS:,} pixels") from None
    except (OSError, SyntaxError) as error:
        raise InputError(f"{path}: is not a readable PNG ({type(error).__name__})") from None


def masked_grid(walls: np.ndarray, neighbours: int) -> Graph:
    """Walls stay as nodes without edges, so that node (x, y) is still y * width + x."""
    grid = Grid(walls.shape[1], walls.shape[0], neighbours)
    part, nodes = whole(grid), np.arange(grid.node_count)
    (y0, y1), (x0, x1) = np.divmod(part.ends.T, grid.width)
    # A diagonal may not slip between two walls that touch at a corner.
    free = ~(walls[y0, x0] | walls[y1, x1] | (walls[y0, x1] & walls[y1, x0]))
    return Graph(part.ends[free], part.length[free], grid.positions(nodes), grid.labels(nodes), shape=grid.shape)
