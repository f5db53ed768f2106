"""What a user may ask of a design, beside its budgets."""

from dataclasses import dataclass

from ..errors import InputError
from ..study import limits
from .lengths import parse_distance

AIMS = ("robustness", "efficiency")
USUAL = "usual"  # a separation that `with_defaults` has yet to find


@dataclass(frozen=True)
class DesignOptions:
    aim: str = "robustness"
    weighted: bool | None = False  # None leaves it to `with_defaults`
    survive_cut: bool = False
    effort: float = 1
    separation: str | float | None = None  # 0 becomes None
    phases: bool = False
    partial: bool = False

    def __post_init__(self) -> None:
        if self.aim not in AIMS:
            raise InputError(f"aim: must be {' or '.join(AIMS)}, not {self.aim!r}")
        if not isinstance(self.effort, int | float) or not 0 < self.effort <= limits.EFFORT:
            raise InputError(f"effort: must be above 0 and at most {limits.EFFORT:,}, not {self.effort!r}")
        object.__setattr__(self, "effort", float(self.effort))  # so that 1 and 1.0 are one design
        if self.separation not in (None, USUAL):
            number, unit = parse_distance(self.separation, "separation")
            object.__setattr__(self, "separation", f"{number:.12g} {unit}".strip() if number else None)

    @property
    def survival(self) -> str:
        """The damage that the design survives, in words."""
        if not self.survive_cut:
            return ""
        disc = f", and every disc of {self.separation} that is not near a place" if self.separation else ""
        return f"survives the loss of any one link, junction or place{disc}"

    @property
    def measure(self) -> str:
        return f"weighted {self.aim}" if self.weighted else self.aim
