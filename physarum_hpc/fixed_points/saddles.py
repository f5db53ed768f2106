"""The saddles on the branches beside a fixed point's own, and the networks on their two sides."""

from collections.abc import Iterator

import numpy as np

from ..topology.survey import ClassSurvey
from .basins import are_same, lone_settler
from .branches import Stop, stop_on
from .newton import distance

SADDLE_COLUMNS = ("leading_eigenvalue", "unstable_modes", "distance", "one_side", "other_side")
ITSELF = "the member's own"
PUSH, GROWTH = 0.02, 6  # the largest relative change of an edge; and the e-foldings until it has left the saddle


def saddle_rows(
    own: Stop, branches: list[list[Stop]], key: str, survey: ClassSurvey, point: int
) -> Iterator[dict[str, object]]:
    """Describe the unstable fixed points that these branches have at the member's own value."""
    for stop in filter(None, (stop_on(stops, key, own.value) for stops in branches)):
        if stop.spectrum.status == "unstable":
            modes = int((stop.spectrum.eigenvalues.real > 0).sum())
            sides = [
                ITSELF if are_same(side, own.point.conductivity) else survey.caption(*survey.class_of(side, point))
                for side in _sides(stop)
            ]
            away = distance(stop.point.conductivity, own.point.conductivity)
            values = stop.spectrum.real_part(0), modes, away, *sorted(sides, key=lambda side: side != ITSELF)
            yield dict(zip(SADDLE_COLUMNS, values, strict=True))


def _sides(saddle: Stop) -> np.ndarray:
    """Return the fixed points to which the leading mode leads, in both directions."""
    conductivity, mode, living = saddle.point.conductivity, saddle.spectrum.mode, saddle.point.living
    push = PUSH * mode / max(np.abs(mode[living] / conductivity[living]).max(), 1 / conductivity.max())
    with lone_settler(saddle.point.state.network.equations) as settler:
        steps = min(int(GROWTH / saddle.spectrum.real_part(0) / settler.step) + 1, 10_000)
        return settler.settled(settler.ahead(np.array([conductivity + push, conductivity - push]), steps))
