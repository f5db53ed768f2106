from collections.abc import Callable, Sequence
from typing import Any

from numpy import ndarray

Edges = ndarray | Sequence[int]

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
        by_distance: bool,
        survives_cut: bool,
    ) -> None: ...
    def keep_apart(self, positions: ndarray, drawn_edges: int, separation: float, separation_cost: float) -> None: ...
    def allow_twin(self, length: float, /) -> None: ...
    def faults(self, edges: Edges, /) -> dict[str, Any]: ...
    def vital_edge(self) -> int: ...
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
    def greedy(self, edges: Edges, *, budget: float, patience: float, check_stop: Callable[[], None]) -> ndarray: ...
