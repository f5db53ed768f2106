"""Collects the frames of a figure, and writes them as a GIF."""

import io
from os import PathLike

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from ..results.files import atomic_write
from .drawing.style import panels

FRAME_MILLISECONDS, LAST_MILLISECONDS = 100, 2000


class Film:
    def __init__(self, inches: float = 6, milliseconds: int = FRAME_MILLISECONDS) -> None:
        figure, axes = panels(1, 1, inches, inches)
        figure.set_size_inches(inches, inches + 0.4)
        figure.set_dpi(80)
        self.panel, self._canvas, self._milliseconds = axes[0, 0], FigureCanvasAgg(figure), milliseconds
        self._pictures: list[Image.Image] = []

    def shoot(self) -> None:
        self._canvas.draw()
        picture = Image.fromarray(np.asarray(self._canvas.buffer_rgba()))
        self._pictures.append(picture.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE))

    def as_gif(self) -> bytes:
        gif, (first, *rest) = io.BytesIO(), self._pictures
        durations = [self._milliseconds] * len(rest) + [LAST_MILLISECONDS]
        first.save(gif, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
        return gif.getvalue()

    def save(self, path: str | PathLike[str]) -> None:
        with atomic_write(path) as draft:
            draft.write_bytes(self.as_gif())
