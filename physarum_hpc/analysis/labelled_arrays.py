"""A result's measures as an xarray dataset over its sweep."""

import math
from typing import Any

import numpy as np

from ..errors import InputError
from ..measures.convergence import have_converged, times_of
from ..results.result_file import ResultFile
from ..study.settings import axis_values
from .remeasure import TIMES, measure


def as_xarray(result: ResultFile, time: float | str | None) -> Any:
    try:
        import xarray
    except ImportError:
        raise InputError("to_xarray: needs the package xarray; install it with `pip install xarray`") from None
    columns: dict[str, np.ndarray] = dict(measure(result, time=time))
    if time is None and not result.design:
        columns |= {name: times_of(result, name) for name in TIMES} | {"converged": have_converged(result)}
    axes: dict[str, Any] = {key: axis_values(axis) for key, axis in result.problem.settings.sweep.items()}
    places = list(np.unravel_index(columns["point"], list(map(len, axes.values())))) if axes else []
    axes["number"] = np.arange(result.number.max() + 1)
    places.append(columns["number"])
    if time == "all":
        axes["time"], place = np.unique(columns["time"], return_inverse=True)
        places.append(place)

    def spread_out(values: np.ndarray) -> np.ndarray:
        array = np.full(list(map(len, axes.values())), math.nan)
        array[tuple(places)] = values
        return array

    names = [name for name in columns if name not in (*axes, "point", "time")]
    return xarray.Dataset({name: (list(axes), spread_out(columns[name])) for name in names}, axes)
