"""What a user may ask of a design, beside its budgets."""

from dataclasses import dataclass

from ..errors import InputError
from ..study import limits
from .lengths import parse_distance

AIMS = ("robustness", "efficiency")


@dataclass(frozen=True)
class DesignOptions:
    aim: str = "robustness"
    weighted: bool = False
    survive_cut: bool = False
    effort: float = 1
    separation: str | float | None = None

    def __post_init__(self) -> None:
        if self.aim not in AIMS:
            raise InputError(f"aim: must be {' or '.join(AIMS)}, not {self.aim!r}")
        if not isinstance(self.effort, int | float) or not 0 < self.effort <= limits.EFFORT:
            raise InputError(f"effort: must be above 0 and at most {limits.EFFORT:,}, not {self.effort!r}")
        object.__setattr__(self, "effort", float(self.effort))  # so that 1 and 1.0 are one design
        if self.separation is not None:
            number, unit = parse_distance(self.separation, "separation")
            if not number:
                raise InputError("separation: must be above 0; leave it out to let lines run side by side")
            object.__setattr__(self, "separation", f"{number:.12g} {unit}".strip())

    @property
    def survival(self) -> str:
        """The damage that the design survives, in words."""
        if not self.survive_cut:
            return ""
        return (
            f"survives every disc of {self.separation} that is not near a place"
            if self.separation
            else "survives any one cut"
        )

    @property
    def measure(self) -> str:
        return f"weighted {self.aim}" if self.weighted else self.aim
