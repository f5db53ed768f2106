"""What ground costs, as a factor on length. An infinite one forbids it. Positions are in a region's cells."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

# Moves a point off a border that two zones share, where it would lie in both.
OFF_BORDER = np.array([1.0e-7, 1.3e-7])


class Profile(NamedTuple):
    mean: np.ndarray  # the mean price along each line
    varying: np.ndarray  # the numbers of the lines along which the price may change


class Layer(Protocol):
    def at(self, points: np.ndarray) -> np.ndarray: ...

    def along(self, starts: np.ndarray, ends: np.ndarray) -> Profile: ...

    def changes(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return where the price may change: the number of a line, and the share of its length up to there."""


class Water(NamedTuple):
    """Gives water its price. The layer `coast` is 1 on land and 2 on water, so that a mean tells a line's wet share."""

    coast: Layer
    price: float

    def at(self, points: np.ndarray) -> np.ndarray:
        return np.where(self.coast.at(points) == 1, 1, self.price)

    def along(self, starts: np.ndarray, ends: np.ndarray) -> Profile:
        wet = self.coast.along(starts, ends).mean - 1
        return Profile(1 + np.where(wet > 0, self.price - 1, 0) * wet, np.flatnonzero((wet > 0) & (wet < 1)))

    def changes(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.coast.changes(starts, ends)


def rounded(prices: np.ndarray) -> np.ndarray:
    """Round, so that no release of a library changes a price. A huge one has no decimals, and would overflow."""
    return np.where(prices < 1e15, np.round(np.minimum(prices, 1e15), 9), prices)


class Ground:
    """The mean price of each line under several layers. Their prices multiply at each point."""

    def __init__(self, starts: np.ndarray, ends: np.ndarray) -> None:
        self.starts, self.ends = starts, ends
        self._product = np.ones(len(starts))  # of the layers' means
        self._varying: list[tuple[Layer, np.ndarray, np.ndarray]] = []  # with their lines, and their means on those

    def add(self, layers: Sequence[Layer]) -> bool:
        """Multiply the prices by these layers, and return whether that changes any."""
        factor = np.ones(len(self.starts))
        for layer in layers:
            mean, varying = layer.along(self.starts, self.ends)
            self._varying.append((layer, varying, mean[varying]))
            factor *= mean
        self._product *= factor
        return bool((factor != 1).any())

    def prices(self) -> np.ndarray:
        """The product of the means is right where at most one layer varies. Other lines are priced piece by piece."""
        price = self._product.copy()
        count = np.bincount(np.concatenate([lines for _, lines, _ in self._varying]), minlength=len(price))
        is_mixed = (count > 1) & (price < math.inf)
        mixed = np.flatnonzero(is_mixed)
        layers = [
            (layer, lines[is_mixed[lines]], means[is_mixed[lines]])
            for layer, lines, means in self._varying
            if is_mixed[lines].any()
        ]
        if not layers:
            return price
        line, middle, length = self._pieces(mixed, layers)
        points = self.starts[line] + middle[:, None] * (self.ends - self.starts)[line] + OFF_BORDER
        of_piece = np.ones(len(line))
        for layer, lines, means in layers:
            is_on = np.isin(line, lines)
            of_piece[is_on] *= layer.at(points[is_on])
            price[lines] /= means
        price[mixed] *= np.bincount(line, length * of_piece)[mixed]
        return price

    def _pieces(
        self, mixed: np.ndarray, layers: list[tuple[Layer, np.ndarray, np.ndarray]]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cut the lines wherever a price changes. Return each piece's line, and its middle and length as shares."""
        cut_lines, cuts = [mixed, mixed], [np.zeros(len(mixed)), np.ones(len(mixed))]
        for layer, lines, _ in layers:
            number, share = layer.changes(self.starts[lines], self.ends[lines])
            cut_lines.append(lines[number])
            cuts.append(np.clip(share, 0, 1))
        line, share = np.concatenate(cut_lines), np.concatenate(cuts)
        order = np.lexsort((share, line))
        line, share = line[order], share[order]
        length = np.diff(share)
        is_piece = (line[1:] == line[:-1]) & (length > 1e-12)
        return line[1:][is_piece], (share[:-1] + length / 2)[is_piece], length[is_piece]
