"""Grids with obstacles, drawn as text or as a picture."""

import io
import warnings
from pathlib import Path

import numpy as np

from ... import logs
from ...errors import InputError
from ...study import limits
from ..unpacking.formats import Format
from ..unpacking.sources import FileQuery, Source, open_source

log = logs.logger(__name__)

WALLS, OPEN = "#Xx1", ". 0"
GEOTIFF, GEO_KEYS = "a GeoTIFF", 34735  # the tag that makes a TIFF one


def read_walls(path: Path, encoding: str | None) -> np.ndarray:
    """Return flags [y, x] for the obstacles. The top row of the drawing has the highest y, as in the plots."""
    source = open_source(path, FileQuery("mask|maze", lambda inner: inner.format == Format.IMAGE))
    if source.format == Format.IMAGE:
        light, kind = brightness(source)
        walls = light < 0.5
    elif source.format == Format.TEXT:
        walls, kind = _wall_characters(source, encoding), "a text mask"
    else:
        raise InputError(f"{source.name}: is {source.format}, but a mask must come as text or as an image")
    size = f"{walls.shape[1]:,} × {walls.shape[0]:,} nodes, of which {np.count_nonzero(walls):,} are walls"
    log.info(f"read {source.label}: {source.described(kind)}, {size}")
    return walls[::-1]


def _wall_characters(source: Source, encoding: str | None) -> np.ndarray:
    name = source.name
    rows = [(number, row) for number, row in enumerate(source.text(encoding).split("\n"), 1) if row]
    while rows and not rows[-1][1].strip() and len(rows[-1][1]) != len(rows[0][1]):
        rows.pop()
    if not rows:
        raise InputError(f"{name}: is empty")
    if len({len(row.rstrip()) for _, row in rows}) == 1:
        rows = [(number, row.rstrip()) for number, row in rows]
    for number, row in rows:
        if strange := row.strip(WALLS + OPEN):
            raise InputError(f"{name}:{number}: {strange[0]!r} is neither a wall (#) nor open (.)")
        if len(row) != len(rows[0][1]):
            raise InputError(f"{name}:{number}: is {len(row)} nodes wide, but the first row is {len(rows[0][1])}")
    return np.array([[character in WALLS for character in row] for _, row in rows])


def brightness(source: Source) -> tuple[np.ndarray, str]:
    """Return each pixel's brightness from 0 to 1, and what kind of picture it is."""
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            picture: Image.Image = Image.open(io.BytesIO(source.content))
        if picture.width * picture.height > limits.MASK_PIXELS:
            raise Image.DecompressionBombError
        kind = GEOTIFF if GEO_KEYS in getattr(picture, "tag_v2", ()) else f"a {picture.format} image"
        kind = f"the first frame of {kind}" if getattr(picture, "n_frames", 1) > 1 else kind
        if picture.format != "PNG":  # a camera stores a turned picture, and says so
            picture = ImageOps.exif_transpose(picture) or picture
        if picture.mode == "F" or picture.mode.startswith("I"):
            values = np.nan_to_num(np.asarray(picture))
            white = next((top for top in (1, 255) if values.max() <= top), 2**16)
            return np.clip(values / np.float32(white), 0, 1), kind
        paper = Image.new("RGBA", picture.size, "white")
        grey = np.asarray(Image.alpha_composite(paper, picture.convert("RGBA")).convert("L"))
        return grey / np.float32(1 if grey.max() == 1 else 255), kind  # an array of 0 and 1, saved as it was
    except Image.DecompressionBombError:
        raise InputError(f"{source.name}: has more than the limit of {limits.MASK_PIXELS:,} pixels") from None
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        raise InputError(f"{source.name}: is not a readable image ({type(error).__name__}); save it as PNG") from None
