"""The class of one backbone."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..measures.skeleton import Link, count_loops, links_of, merge_close, skeleton
from ..measures.tero import distances_to_nearest
from ..results.named_problem import NamedProblem
from .catalogue import read_catalogue
from .naming import Pair, structure_name
from .symmetry import symmetries

MERGE_SHARE = 0.5  # of the usual distance from a terminal to the next


class Classifier:
    def __init__(self, result: NamedProblem, merge: float | None = None, catalogue: Path | None = None) -> None:
        if merge is not None and not 0 <= merge < math.inf:
            raise InputError(f"merge: must be a length of 0 or more, not {merge}")
        self.part, network = result.part, result.problem.network
        self.namings = [
            dict(zip(mapping, network.labels(np.array(list(mapping.values()))).tolist(), strict=True))
            for mapping in symmetries(result)
        ]
        self.terminals = set(self.namings[0])
        self.merge = _default_merge(result) if merge is None else merge
        self._named = lru_cache(10_000)(self._name)
        self.labels: dict[str, str] = {}
        known = self.catalogue = read_catalogue(catalogue, result)
        for entry in known:
            self.labels.setdefault(self._name(tuple(entry.hubs), entry.merge), entry.label)
        self._catalogue_reaches = sorted({entry.merge for entry in known if entry.merge is not None})

    def _name(self, hubs: tuple[Pair, ...], reach: float | None) -> str:
        return structure_name(hubs, self.namings, "" if reach is None else f"{reach:g}")

    def __call__(self, kept: np.ndarray) -> str:
        """Return the class of a backbone that connects its demands."""
        return self.with_loops(kept)[0]

    def with_loops(self, kept: np.ndarray) -> tuple[str, int]:
        """Return the class of such a backbone, and the number of loops in its hub graph."""
        links = skeleton(links_of(self.part, kept), self.terminals)
        for reach in self._catalogue_reaches:
            hubs = merge_close(links, self.terminals, reach)
            if (name := self._named(_pairs(hubs), reach)) in self.labels:
                return name, count_loops(hubs)
        hubs = merge_close(links, self.terminals, self.merge)
        return self._named(_pairs(hubs), None), count_loops(hubs)

    def nearness_to_border(self, kept: np.ndarray) -> float:
        """Return 1 if some link is just as long as the merging distance, so that a small step may change the class."""
        lengths = np.array([length for _, _, length in skeleton(links_of(self.part, kept), self.terminals)])
        return float(1 - np.abs(lengths / self.merge - 1).min(initial=1)) if self.merge else 0


def _pairs(links: list[Link]) -> tuple[Pair, ...]:
    return tuple((u, v) for u, v, _ in links)


def _default_merge(result: NamedProblem) -> float:
    return MERGE_SHARE * float(np.median(distances_to_nearest(result.part, result.problem.demands)))
