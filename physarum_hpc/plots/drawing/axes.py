"""An axis over a swept key, on which every value stands at its true place."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.scale import LogTransform, SymmetricalLogTransform
from matplotlib.transforms import IdentityTransform

from ...errors import InputError

SCALES = ("linear", "log")
NAMES = {"model.noise": "noise α", "demands.flow": "flow", "model.exponent": "exponent n"}
NARROWEST_RANGE, WIDE_RANGE = 4, 30  # the largest positive value over the smallest
GAP = 0.5  # decades between zero and the smallest value


def axis_name(key: str) -> str:
    name = key.removeprefix("model.edges.") if key.count(".") > 1 else key.partition(".")[2]
    return NAMES.get(key, name.removeprefix("model.").replace("_", " ").replace(".", " "))


def _suits_log(values: np.ndarray) -> bool:
    """A zero, such as the noiseless point, has no say, since it is set apart."""
    positive = values[values > 0]
    if values[0] < 0 or positive[-1] < NARROWEST_RANGE * positive[0]:
        return False
    if len(positive) == 2:
        return bool(positive[1] >= WIDE_RANGE * positive[0])
    on_log, on_linear = (gaps.std() / gaps.mean() for gaps in (np.diff(np.log(positive)), np.diff(positive)))
    return bool(on_log < on_linear)


@dataclass(frozen=True)
class Axis:
    key: str | None
    values: np.ndarray  # distinct and rising
    is_log: bool

    @classmethod
    def of(cls, key: str | None, values: np.ndarray, scale: str | None) -> "Axis":
        """Build an axis. Without a `scale`, it is logarithmic if that spreads the values more evenly."""
        values = np.unique(values)
        if scale == "log" and values[0] < 0:
            raise InputError(f"a logarithmic axis cannot show {key} = {values[0]:g}")
        return cls(key, values, bool(values[-1] > 0 and (scale == "log" or (scale is None and _suits_log(values)))))

    @property
    def _sets_zero_apart(self) -> bool:
        return self.is_log and self.values[0] == 0

    @property
    def _transform(self) -> Any:
        if self._sets_zero_apart:
            return SymmetricalLogTransform(10, self.values[1], GAP)
        return LogTransform(10) if self.is_log else IdentityTransform()

    @property
    def edges(self) -> np.ndarray:
        """The edges of cells that meet half-way between the values."""
        places = self._transform.transform_non_affine(self.values)
        steps = np.diff(places) if len(places) > 1 else np.array([abs(places[0]) or 1.0])
        edges = np.concatenate(
            [[places[0] - steps[0] / 2], places[:-1] + np.diff(places) / 2, [places[-1] + steps[-1] / 2]]
        )
        return self._transform.inverted().transform_non_affine(edges)

    def apply(self, panel: Any, side: str = "x", cells: bool = False) -> None:
        axis = getattr(panel, f"{side}axis")
        set_scale = getattr(panel, f"set_{side}scale")
        label = axis_name(self.key) if self.key else ""
        if self._sets_zero_apart:
            set_scale("symlog", linthresh=self.values[1], linscale=GAP)
            label += " (log scale, 0 set apart)"
        elif self.is_log:
            set_scale("log")
        if not self.key:
            axis.set_major_locator(ticker.NullLocator())
        elif len(self.values) <= 2:
            axis.set_major_locator(ticker.FixedLocator(self.values.tolist()))
        elif self.is_log:
            axis.set_major_locator(ticker.FixedLocator(self._round_numbers()))
        else:
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        # A small tick for each value that was run.
        axis.set_minor_locator(ticker.FixedLocator(self.values.tolist() if self.key else []))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())
        axis.set_label_text(label)
        if cells or self._sets_zero_apart:
            getattr(panel, f"set_{side}lim")(*self.edges[[0, -1]])

    def _round_numbers(self) -> list[float]:
        low, high = self.values[self.values > 0][[0, -1]]
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        steps = [1, 2, 5] if high / low < 15 else [1, 3] if high / low < 200 else [1]
        numbers = [
            number for number in np.outer(decades, steps).ravel().tolist() if 0.99 * low <= number <= 1.01 * high
        ]
        numbers = numbers[:: len(numbers) // 7 + 1] if len(numbers) > 1 else [low, high]
        return [0.0, *numbers] if self._sets_zero_apart else numbers
