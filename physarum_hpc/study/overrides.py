"""Changes to a study's raw keys: from `--set`, and from its cases."""

from collections.abc import Iterator
from typing import Any

from ..errors import InputError
from .document import Key, Origin, parse_yaml


def override(data: dict[str, Any], text: str, origin: Origin) -> dict[str, Any]:
    """Apply one `key=value` from the command line, and return the changed data."""
    dotted, equals, written = (part.strip() for part in text.partition("="))
    place = f"--set {text}"
    if not equals or not dotted:
        raise InputError(f"{place}: must be key=value, such as model.noise=2e-3")
    is_verbatim = dotted.endswith("solver.petsc_options") and written[:1] not in ("'", '"')
    value = written if is_verbatim else parse_yaml(written, place)[0]
    return _set(data, dotted, value, origin, {(): place})


def with_case(data: dict[str, Any], name: str, changes: dict[str, Any], origin: Origin) -> dict[str, Any]:
    """Apply the changes of one case, and return the changed data.

    A case has dotted keys, or sections whose keys each replace those of the study. `origin` is updated with the lines
    on which they stand.
    """
    dotted: dict[str, tuple[Any, Key]] = {}
    for path, value in _changes(changes):
        full = ".".join(map(str, path))
        if full in dotted or full.partition(".")[0] == "cases":
            raise origin.error(("cases", name, *path), "is given twice" if full in dotted else "cases do not nest")
        dotted[full] = value, ("cases", name, *path)
    places = dict(origin.places)
    # Its sweeps come last, since setting a number ends that number's sweep.
    for full, (value, path) in sorted(dotted.items(), key=lambda item: item[0].startswith("sweep.")):
        value_places = {key[len(path) :]: place for key, place in places.items() if key[: len(path)] == path}
        data = _set(data, full, value, origin, value_places)
    return data


def _changes(case: dict[str, Any]) -> Iterator[tuple[Key, Any]]:
    for key, value in case.items():
        if "." not in str(key) and isinstance(value, dict) and value:
            yield from (((key, inner), item) for inner, item in value.items())
        else:
            yield (key,), value


def _set(data: dict[str, Any], dotted: str, value: Any, origin: Origin, places: dict[Key, str]) -> dict[str, Any]:
    """Set one dotted key. `places` says where the value and each of its parts were written."""
    key = _key_of(dotted)
    kept = {known: place for known, place in origin.places.items() if known[: len(key)] != key}
    origin.places = kept | {(*key, *part): place for part, place in places.items()}
    # Setting a number that the file sweeps means this one value.
    return _replaced(_replaced(data, ("sweep", dotted), None), key, value)


def _key_of(dotted: str) -> Key:
    """Split a dotted name into a key. Under `sweep` and in a case, the rest of the name stays in one piece."""
    section, *rest = dotted.split(".")
    if section == "cases" and len(rest) > 1:
        return section, rest[0], ".".join(rest[1:])
    if section == "demands" and len(rest) > 1 and rest[0] == "pairs" and rest[1].isdecimal():
        return section, rest[0], int(rest[1]), *rest[2:]
    if section != "sweep" or not rest:
        return section, *rest
    is_of_range = len(rest) > 2 and rest[-1] in ("from", "to", "count", "spacing")
    return (section, ".".join(rest[:-1]), rest[-1]) if is_of_range else (section, ".".join(rest))


def _replaced(tree: Any, key: Key, value: Any) -> Any:
    """Return a copy with one key set, or removed if the value is None.

    YAML aliases share subtrees, so nothing is changed in place.
    """
    if not key:
        return value
    if isinstance(tree, list) and key[0] in range(len(tree)):
        return [_replaced(item, key[1:], value) if at == key[0] else item for at, item in enumerate(tree)]
    if not isinstance(tree, dict):
        return tree if value is None else _replaced({}, key, value)
    inner = _replaced(tree.get(key[0]), key[1:], value)
    return {name: item for name, item in (tree | {key[0]: inner}).items() if name != key[0] or item is not None}
