"""The records of kernels/src/cuda/records.hpp, as NumPy sees them."""

import numpy as np

from ..dynamics.backend import Shapes

LANE_FIELDS = (
    *("member", "conductivity", "total", "noise_memory", "shares", "drives", "formula", "noise_formula"),
    *("decay", "noise_share", "exponent", "inverse_cost", "is_existing"),
)
COMMON_POINTERS = (
    *("inverse_length", "length", "pairs"),
    *("knots", "drive_of_edge", "share_start", "drive_of_share", "load_start", "loads"),
    *("node_start", "node_edges", "edge_nodes", "share_of_strength"),
    *("lanes", "workspaces", "orders", "failures", "flux"),
    *("log_counts", "log_entries", "log_backbones", "log_totals", "backgrounds", "window_rules"),
)
ORDER = np.dtype([("first_step", "u4"), ("steps", "u4"), ("first_rule", "i4")])
LOG_ENTRY = np.dtype([("lane", "i4"), ("step", "u4"), ("total", "i4")])
WINDOW_RULE = np.dtype([("window", "f8", 7), ("added_level", "f8")])


def arguments_with(pointers: tuple[str, ...], numbers: tuple[str, ...] = ()) -> np.dtype:
    """Return the `Arguments` of a kernel that adds these to the common ones."""
    fields = [*((name, "u8") for name in COMMON_POINTERS + pointers), *((name, "i4") for name in numbers)]
    return np.dtype(fields, align=True)


def rounded_up(size: int, unit: int) -> int:
    return -(-size // unit) * unit


class Columns:
    """A record whose fields are each a `Column`. NumPy's own records could not be larger than 2 GB."""

    def __init__(self, shapes: Shapes) -> None:
        self.shapes, self.offsets, self.size = shapes, {}, 0
        for name, (rows, dtype) in shapes.items():
            self.offsets[name] = self.size
            self.size += rounded_up(rounded_up(max(rows, 1), 4) * np.dtype(dtype).itemsize, 16)

    def views(self, raw: np.ndarray) -> dict[str, np.ndarray]:
        """Return the fields that have rows, as [row, record], from the bytes of some records."""
        count = len(raw) // self.size
        return {
            name: np.ndarray((rows, count), dtype, raw, self.offsets[name], (np.dtype(dtype).itemsize, self.size))
            for name, (rows, dtype) in self.shapes.items()
            if rows
        }
