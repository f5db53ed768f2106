from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any

from numpy import ndarray

Edges = ndarray | Sequence[int]

class Goal(Enum):
    robustness = 1
    efficiency = 2
    coverage = 3

class Joins(Enum):
    all = 0
    demands = 1
    nothing = 2

class Traffic:
    def __init__(self, ends: ndarray, length: ndarray, hubs: int, pairs: ndarray, flows: ndarray, /) -> None: ...
    @property
    def load(self) -> ndarray: ...
    @property
    def travelled(self) -> float: ...
    def most_load(self, losses: Sequence[Sequence[int]], /) -> ndarray: ...

def anneal_phases(
    searches: Sequence[Search],
    starts: Sequence[Edges],
    *,
    budgets: Sequence[float],
    fixed: int,
    seed: int,
    work: float,
    first_temperature: float,
    last_temperature: float,
    check_stop: Callable[[], None],
) -> list[ndarray] | None:
    """Improve nested networks together. The phase numbered `fixed` stays as it is; -1 stands for none."""

class Search:
    def __init__(
        self,
        *,
        ends: ndarray,
        length: ndarray,
        cost: ndarray,
        key: ndarray,
        site_start: ndarray,
        site_node: ndarray,
        pairs: ndarray,
        weight: ndarray,
        goal: Goal,
        joins: Joins,
        survives_cut: bool,
    ) -> None: ...
    def keep_apart(self, positions: ndarray, drawn_edges: int, separation: float, separation_cost: float) -> None: ...
    def allow(self, narrow: float, cut: float, twin: float, exposed: float, /) -> None: ...
    def waive(self, edges: Edges, /) -> None:
        """Let the graph's bridges, and these edges, go without protection."""
    def faults(self, edges: Edges, /) -> dict[str, Any]: ...
    def complete(self, edges: Edges, seed: int = 0, jitter: float = 0) -> ndarray:
        """Drop dead ends and stray pieces, and add what the edges lack to meet the design's constraints."""
    def join(self, edges: Edges, /) -> ndarray:
        """Add cheap paths until the terminals are connected. Dead ends stay, and a path may start from one."""
    def lower_bound(self, *, both_ways: bool, work: float) -> float: ...
    def value(self, edges: Edges, /) -> float: ...
    def predict(self, edges: Edges, gap_from: int, gap_to: int, start: int, end: int, length: float, /) -> float: ...
    def anneal(
        self,
        edges: Edges,
        *,
        budget: float,
        seed: int,
        work: float,
        first_temperature: float,
        last_temperature: float,
        check_stop: Callable[[], None],
    ) -> ndarray | None: ...
    def greedy(
        self, edges: Edges, *, budget: float, patience: float, may_swap: bool, check_stop: Callable[[], None]
    ) -> ndarray: ...
