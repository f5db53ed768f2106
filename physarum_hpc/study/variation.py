"""The keys that make the model differ from edge to edge, and in time."""

from typing import Annotated

from pydantic import Field

from .section import Section, Terminal
from .values import NotNegative, Positive

EDGE_NUMBERS = ("gamma", "exponent", "cost_factor")
DRIVE_NUMBERS = ("mean", "amplitude", "period", "phase")


class Drive(Section):
    """A factor that varies in time: as a cosine, or by a schedule."""

    mean: float | None = None
    amplitude: float | None = None
    schedule: Annotated[tuple[tuple[NotNegative, float], ...], Field(min_length=1)] | None = None
    period: Positive | None = None
    phase: float | None = None

    def changed_by(self, other: "Drive | None") -> "Drive":
        """Return this drive with the keys of another laid over it. A cosine replaces a schedule, and the reverse."""
        changes = {} if other is None else other.model_dump(exclude_none=True)
        if "schedule" in changes:
            changes = {"mean": None, "amplitude": None} | changes
        elif changes.keys() & {"mean", "amplitude"}:
            changes["schedule"] = None
        return self.model_copy(update=changes)

    @property
    def extremes(self) -> tuple[float, float]:
        if self.schedule:
            factors = [factor for _, factor in self.schedule]
            return min(factors), max(factors)
        mean = 1 if self.mean is None else self.mean
        swing = abs(self.amplitude or 0)
        return mean - swing, mean + swing


class EdgeGroup(Section):
    """Edges that share some numbers. Without `links`, they are those of its `layer`, which is by default its name."""

    links: Annotated[tuple[Annotated[tuple[Terminal, ...], Field(min_length=2)], ...], Field(min_length=1)] | None = (
        None
    )
    layer: str | None = None
    gamma: Positive | None = None
    exponent: Positive | None = None
    cost_factor: Positive | None = None
    gamma_drive: Drive | None = None
