"""`Member`, the public view of one member, and the measures that users compute from it."""

import math
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..measures.definitions import MEASURES, Backbone, Measure
from .exporting import backbone_graph
from .remeasure import OTHER_COLUMNS

BUILT_IN = frozenset(MEASURES)


class Member:
    """One member's network. `Result.member` returns it, and a function passed to `add_measure` receives it.

    Arrays over the edges are in the order of `Result.edges`.

    Attributes:
        conductivity: Each edge's mean conductivity over the window.
        backbone: The numbers of the edges that the filter keeps, in rising order.
        edges: The two nodes of each edge, as `[edge, 2]`.
        length: The length of each edge.
        sweep: The member's value of each swept key.

    Examples:
        >>> import physarum_hpc as physarum
        >>> member = physarum.load("example.h5").member(1)
        >>> member.sweep, member.length[member.backbone].shape == member.flux[member.backbone].shape
        ({'model.noise': 0.002}, True)
    """

    def __init__(self, backbone: Backbone) -> None:
        self._backbone, result = backbone, backbone.network.result
        self.conductivity: np.ndarray = backbone.conductivity.astype(float)
        self.backbone: np.ndarray = backbone.kept.copy()
        self.edges: np.ndarray = _read_only(result.edges)
        self.length: np.ndarray = _read_only(result.length)
        self.sweep: dict[str, float] = {key: float(values[backbone.point]) for key, values in result.sweep.items()}

    @cached_property
    def flux(self) -> np.ndarray:
        """The flux Q through each edge, under these conductivities and the demands of that time."""
        return self._backbone.flux.copy()

    def to_networkx(self) -> Any:
        """Return the backbone as a graph, with the attributes that `export` writes and each edge's `flux`.

        Returns:
            A NetworkX graph, whose nodes have the names of `Result.names`.

        Examples:
            >>> import physarum_hpc as physarum
            >>> graph = physarum.load("example.h5").member(0).to_networkx()
            >>> sorted(graph.edges["5,7", "5,6"])
            ['conductivity', 'flux', 'length']
        """
        result, backbone = self._backbone.network.result, self._backbone
        return backbone_graph(result, backbone.member, {"flux": self.flux[backbone.kept]})

    def __repr__(self) -> str:
        return f"<Member {self._backbone.member.row}: a backbone of {len(self.backbone):,} edges>"


def _read_only(values: np.ndarray) -> np.ndarray:
    view = values.view()
    view.flags.writeable = False
    return view


def add_measure(name: str, function: Callable[[Member], float], *, higher_is_better: bool = True) -> None:
    """Add a measure of your own, for as long as this Python process lives.

    It becomes a column of `measure` and of the report, and a choice wherever a function takes a measure's name. Adding
    the same name again replaces it. Under `mpirun`, every rank must add it.

    Args:
        name: Its name, of letters, digits and `_`.
        function: Takes a `Member`, and returns a number. A member for which it returns NaN is left out of means.
        higher_is_better: Whether `best` chooses the member with the highest value, or the lowest.

    Raises:
        InputError: If the name is taken by a built-in measure or column.

    Examples:
        >>> import physarum_hpc as physarum
        >>> physarum.add_measure("peak_flux", lambda member: member.flux.max(), higher_is_better=False)
        >>> bool(physarum.measure("example.h5")["peak_flux"].max() <= 0.9)
        True
    """
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d]\w*", name):
        raise InputError(f"add_measure: a name has letters, digits and _, and starts with a letter, not {name!r}")
    if name in BUILT_IN or name in OTHER_COLUMNS:
        raise InputError(f"add_measure: {name!r} is a built-in column; choose another name")
    if not callable(function):
        raise InputError(f"add_measure: {name} needs a function of one member, not a {type(function).__name__}")

    def compute(backbone: Backbone) -> float:
        value = function(Member(backbone))
        if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf" or math.isinf(value):
            cause = (
                f"must return one finite number or NaN, but gave {repr(value)[:60]} for member {backbone.member.row}"
            )
            raise InputError(f"the measure {name}: {cause}")
        return float(value)

    MEASURES[name] = Measure(compute, higher_is_better, is_basic=False)
