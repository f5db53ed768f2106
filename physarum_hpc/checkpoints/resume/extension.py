"""How a study may grow beyond a stored one: by more values in its sweep, and by a later end."""

import itertools
import json
from typing import Any

import numpy as np

from ...results.manifest import Identity, Manifest
from ...study.settings import NOISE_TIME, Range, axis_values

END, SNAPSHOTS, FINAL_STATE = "time.end", "output.snapshots", "output.final_state"


def _read(identity: Identity, key: str) -> Any:
    """Return the value of a key, or None if it is absent or is the digest of a file."""
    try:
        return json.loads(identity[key])
    except (KeyError, ValueError):
        return None


def _values(identity: Identity, key: str) -> list[Any]:
    """Return the values that a key takes, whether it is swept or not."""
    axis = _read(identity, f"sweep.{key}")
    if axis is None and key == NOISE_TIME and not _read(identity, key) and _read(identity, FINAL_STATE):
        return [None]  # no value of a sweep, since the final states of white noise lack the dataset of its memory
    if axis is None:
        return [_read(identity, key)]
    return axis if isinstance(axis, list) else axis_values(Range(**axis) if isinstance(axis, dict) else axis)


def _swept(*identities: Identity) -> list[str]:
    return list(dict.fromkeys(key for identity in identities for key in _read(identity, "sweep")))


def _points(identity: Identity, keys: list[str]) -> list[tuple[Any, ...]]:
    """Return the values of `keys` at each point of the sweep."""
    order = list(dict.fromkeys([*_swept(identity), *keys]))
    places = [order.index(key) for key in keys]
    return [
        tuple(point[at] for at in places) for point in itertools.product(*(_values(identity, key) for key in order))
    ]


def sweep_keys(*identities: Identity) -> set[str]:
    """Return the keys of the identities that say which points there are."""
    return {"sweep", *(name for key in _swept(*identities) for name in (key, f"sweep.{key}"))}


def lost_values(before: Identity, now: Identity) -> list[str]:
    """Return an error message for each key that no longer takes all the values that it had."""
    error_messages = []
    for key in _swept(before, now):
        if lost := set(_values(before, key)) - set(_values(now, key)):
            had = "was not set" if None in lost else f"had {min(lost):g}"
            error_messages.append(f"sweep.{key} ({had}; a sweep can only gain values)")
    return error_messages


def settings_that_keep(before: Identity, now: Identity) -> list[str] | None:
    """Return the overrides, as `key=value`, under which the new sweep has the earlier values too, if there are any."""
    overrides = []
    for key in _swept(before, now):
        had, has = set(_values(before, key)), set(_values(now, key))
        if had - has and None in had | has:
            return None
        if had - has:
            overrides.append(
                f"sweep.{key}=[{', '.join(repr(value).removesuffix('.0') for value in sorted(had | has))}]"
            )
    return overrides


def earlier_points(before: Identity, now: Identity) -> np.ndarray:
    """For each point of the new sweep, return its number in the earlier one, or -1."""
    keys = _swept(before, now)
    number = {point: at for at, point in enumerate(_points(before, keys))}
    return np.array([number.get(point, -1) for point in _points(now, keys)])


def earlier_streams(before: Manifest, now: Identity) -> np.ndarray:
    """For each point of the new sweep, return the random stream that it had, or -1."""
    points = earlier_points(before.identity, now)
    return np.where(points < 0, -1, np.array(before.streams)[points]) if before.streams else points


def ends_later(before: Identity, now: Identity) -> bool:
    return _read(now, END) > _read(before, END)


def obstacles_to_later_end(before: Identity, now: Identity) -> list[str]:
    """Return the reasons why a stored result cannot be continued to the later end."""
    end = _read(before, END)
    if not _read(before, FINAL_STATE):
        return [f"{END} (was {end:g}; only a run with `{FINAL_STATE}: true` can go on)"]
    had, wanted = (_read(identity, SNAPSHOTS) or [] for identity in (before, now))
    if wanted[: len(had)] != had or any(time < end for time in wanted[len(had) :]):
        return [f"{SNAPSHOTS} (it must keep those that it had, and can gain only times from {end:g} on)"]
    return []
