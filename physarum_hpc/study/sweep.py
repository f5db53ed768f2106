"""The points of a sweep, and the numbering of their members."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .settings import FLUCTUATIONS, NOISE_TIME, PARAMETERS, InitialState, Settings, axis_values
from .validation import nearest
from .variation import DRIVE_NUMBERS, EDGE_NUMBERS, Drive

MODEL_NUMBERS = ("exponent", "conductivity_exponent", "kappa", "gamma", "noise", "initial_conductivity", "floor")
PLAIN_KEYS = (*(f"model.{name}" for name in MODEL_NUMBERS), "demands.flow")


def sweepable(settings: Settings) -> list[str]:
    groups = [f"model.edges.{name}" for name in settings.model.edges or ()]
    pairs = [f"demands.pairs.{number}" for number, pair in enumerate(settings.demands.pairs or ()) if pair.drive]
    drives = [
        *(f"{owner}.gamma_drive" for owner in ("model", *groups)),
        *(f"{owner}.drive" for owner in ("demands", *pairs)),
    ]
    return [
        *PLAIN_KEYS,
        NOISE_TIME,
        *FLUCTUATIONS,
        *(PARAMETERS + name for name in settings.model.parameters),
        *(f"{group}.{name}" for group in groups for name in EDGE_NUMBERS),
        *(f"{drive}.{name}" for drive in drives for name in DRIVE_NUMBERS),
    ]


def full_key(name: str, keys: Sequence[str], option: str, what: str = "swept keys") -> str:
    """Return the key that a name stands for, as `noise` does for `model.noise` unless another ends so too."""
    found = [key for key in keys if key == name or key.endswith(f".{name}")]
    if len(found) != 1:
        hint = nearest(name, keys) if keys else "; nothing is"
        if found:
            hint = f"; say {' or '.join(found)}"
        raise InputError(f"{option}: {name!r} is not one of the {what}{hint}")
    return found[0]


def fixed_number(settings: Settings, key: str) -> float | None:
    """Return the value of a sweepable key outside the sweep, or None if that is not a number."""
    node: Any = settings
    for name in key.split("."):
        if isinstance(node, tuple):
            node = dict(enumerate(node)).get(int(name))
        else:
            node = node.get(name) if isinstance(node, dict) else getattr(node, name, None)
    return float(node) if isinstance(node, int | float) else None


def with_numbers(settings: Settings, numbers: Iterable[tuple[str, float]]) -> Settings:
    """Return a copy of the settings in which these sweepable keys are set."""
    for key, value in numbers:
        settings = _with_number(settings, key.split("."), value)
    return settings


def _with_number(node: Any, path: list[str], value: float) -> Any:
    if not path:
        return value
    name, rest = path[0], path[1:]
    if isinstance(node, dict):
        return node | {name: _with_number(node.get(name), rest, value)}
    if isinstance(node, tuple):
        return tuple(_with_number(item, rest, value) if at == int(name) else item for at, item in enumerate(node))
    inner = getattr(node, name)
    if inner is None and rest:  # only a drive may be absent on such a path
        inner = Drive()
    return node.model_copy(update={name: _with_number(inner, rest, value)})


@dataclass(frozen=True)
class Point:
    """The numbers that may differ between the members of one study."""

    exponent: float
    conductivity_exponent: float
    kappa: float
    gamma: float
    noise: float
    initial_conductivity: float | InitialState
    floor: float
    flow: float
    others: tuple[tuple[str, float], ...] = ()  # all other swept numbers, by key

    def value(self, key: str) -> float:
        return float(getattr(self, key.partition(".")[2])) if key in PLAIN_KEYS else dict(self.others)[key]


def value_at(settings: Settings, point: Point, key: str) -> float | None:
    """Return the value of a sweepable key at a point, whether it is swept or not."""
    return point.value(key) if key in settings.sweep else fixed_number(settings, key)


class MemberIds:
    """Converts between member ids and (point, number within the point).

    A member's id is its place in the order of work: member 0 of every point, then member 1 of every random point, and
    so on. An id therefore keeps its meaning when the ensemble grows.
    """

    def __init__(self, is_random: np.ndarray) -> None:
        self.is_random = is_random
        self._random = np.flatnonzero(is_random)

    def point_and_number(self, member_ids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the point of each member id, and the member's number within that point."""
        point = np.array(member_ids, np.int64)
        number = np.zeros(len(member_ids), np.int64)
        later = point >= len(self.is_random)
        turn, place = np.divmod(point[later] - len(self.is_random), max(len(self._random), 1))
        point[later], number[later] = self._random[place], turn + 1
        return point, number

    def member(self, member_id: int) -> tuple[int, int]:
        """As `point_and_number`, but quicker for one member."""
        if member_id < len(self.is_random):
            return member_id, 0
        turn, place = divmod(member_id - len(self.is_random), len(self._random))
        return int(self._random[place]), turn + 1

    def member_ids(self, point: np.ndarray, number: np.ndarray) -> np.ndarray:
        later = len(self.is_random) + (number - 1) * len(self._random) + np.searchsorted(self._random, point)
        return np.where(number == 0, point, later)


class Sweep(MemberIds):
    """The points of a sweep, in row-major order of its keys."""

    def __init__(self, settings: Settings, has_several_starts: Callable[[Point], bool] = lambda _: False) -> None:
        self.keys = list(settings.sweep)
        fixed = {name: getattr(settings.model, name) for name in MODEL_NUMBERS} | {"flow": settings.demands.flow}
        self.points = [
            _point(fixed, dict(zip(self.keys, values, strict=True)))
            for values in itertools.product(*map(axis_values, settings.sweep.values()))
        ]
        super().__init__(np.array([_is_random(settings, point) or has_several_starts(point) for point in self.points]))
        self.members = len(self.points) + (settings.ensemble.members - 1) * len(self._random)


def _point(fixed: dict[str, Any], swept: dict[str, float]) -> Point:
    plain = {key.partition(".")[2]: value for key, value in swept.items() if key in PLAIN_KEYS}
    return Point(**fixed | plain, others=tuple(item for item in swept.items() if item[0] not in PLAIN_KEYS))


def _is_random(settings: Settings, point: Point) -> bool:
    start, schedule = point.initial_conductivity, settings.model.noise_schedule
    return (
        (point.noise > 0 and (schedule is None or any(factor for _, factor in schedule)))
        or (isinstance(start, InitialState) and start.random is not None)
        or settings.model.demands_per_step == "one"
    )
