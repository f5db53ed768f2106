"""Whether a study's drives make sense at every point of its sweep."""

import itertools
from collections.abc import Iterator

from ..document import Key, Origin
from ..settings import Settings, axis_values
from ..sweep import with_numbers
from ..variation import Drive


def corners(settings: Settings) -> Iterator[Settings]:
    """Yield the settings at every combination of the lowest and highest swept values of edge groups and drives.

    A check that passes at these passes in between too.
    """
    axes = {key: axis_values(axis) for key, axis in settings.sweep.items() if "drive." in key or ".edges." in key}
    for values in itertools.product(*({min(values), max(values)} for values in axes.values())):
        yield with_numbers(settings, zip(axes, values, strict=True))


def check_drives(settings: Settings, origin: Origin) -> None:
    step = settings.time.step if settings.time.is_given("step") else 0  # a default one is shortened to fit
    for corner in corners(settings):
        model, demands = corner.model, corner.demands
        of_groups: dict[Key, Drive | None] = {
            ("model", "edges", name, "gamma_drive"): group.gamma_drive for name, group in (model.edges or {}).items()
        }
        of_demands: dict[Key, Drive | None] = {
            **{("demands", "phases", name): Drive(phase=phase) for name, phase in (demands.phases or {}).items()},
            **{("demands", "pairs", number, "drive"): pair.drive for number, pair in enumerate(demands.pairs or ())},
        }
        for key, common, others in (
            (("model", "gamma_drive"), model.gamma_drive, of_groups),
            (("demands", "drive"), demands.drive, of_demands),
        ):
            combined = {place: (common or Drive()).changed_by(drive) for place, drive in others.items() if drive}
            for place, drive in (({key: common} if common else {}) | combined).items():
                # A common drive may give only a period, for others to share.
                cause = _fault(drive, step, may_be_constant=place == key and bool(combined))
                if not cause and key[0] == "model" and drive.extremes[0] < 0:
                    cause = f"its factor falls to {drive.extremes[0]:g}, and a decay must not be negative"
                if cause:
                    raise origin.error(place, cause)


def _fault(drive: Drive, step: float, may_be_constant: bool) -> str:
    """Return what is wrong with a drive, or an empty string."""
    times = [time for time, _ in drive.schedule or ()]
    if times and (drive.amplitude is not None or drive.mean is not None):
        return "give a schedule or a cosine's mean and amplitude, not both"
    if not times and drive.amplitude is None and not may_be_constant:
        return "needs an amplitude or a schedule"
    if drive.period is None and (drive.amplitude is not None or drive.phase is not None):
        return "needs a period" + (", since a phase is a share of one" if times else "")
    if drive.period is not None and drive.period <= 2 * step:
        cause = f"its period, {drive.period:g}, must be longer than two steps of {step:g}"
        return f"{cause}; time.step={drive.period / 10:g} would do"
    if any(early >= late for early, late in itertools.pairwise(times)):
        return "its schedule's times must rise"
    if times and drive.period is not None and times[-1] > drive.period:
        return f"its schedule runs to {times[-1]:g}, past its period of {drive.period:g}"
    return ""
