"""The networks that walkers found outside the named states."""

from typing import NamedTuple

import numpy as np

from ..results.rates_file import RatesFile
from ..study.settings import ANYWHERE
from .estimates import rates_of
from .schedule import standing

LISTED = 5  # for each state and point


class FoundNetwork(NamedTuple):
    point: int
    source: str
    name: str
    share: float  # of all escapes from the source
    conductivity: np.ndarray


def found_networks(stored: RatesFile) -> list[FoundNetwork]:
    """Return the commonest of each state and point. A network's place in this list is its number."""
    found: list[FoundNetwork] = []
    for (point, state), samples in stored.samples.items():
        repeats = standing(samples, len(stored.edges), stored.problem.settings.rates).repeats
        reached = sorted({name for repeat in repeats for name in repeat.arrived} & samples.networks.keys())
        total = rates_of(repeats, ANYWHERE).sum()
        shares = {name: float(rates_of(repeats, name).sum() / total) for name in reached}
        found += [
            FoundNetwork(point, state, name.partition(":")[2], shares[name], samples.networks[name][1])
            for name in sorted(reached, key=lambda name: -shares[name])[:LISTED]
        ]
    return found
