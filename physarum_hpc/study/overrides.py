"""Changes to a study's raw keys: from `--set`, and from its cases."""

from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import InputError
from .document import Key, Origin, parse_yaml


def override(data: dict[str, Any], text: str, origin: Origin) -> dict[str, Any]:
    """Apply one `key=value` from the command line, and return the changed data.

    A value for a key inside a case only makes sure that the case exists. `override_in_case` sets it later.
    """
    dotted, value, places = _parse(text)
    section, *rest = dotted.split(".")
    if section != "cases" or len(rest) < 2:
        return _set(data, dotted, value, origin, places)
    name, *key = rest
    cases = data.get("cases")
    case = (cases.get(name) if isinstance(cases, dict) else None) or {}
    return _replaced(data, ("cases", name), _without(case, key) if value is None else case)


def override_in_case(data: dict[str, Any], name: str, overrides: Sequence[str], origin: Origin) -> dict[str, Any]:
    """Give the command line the last word on a case: first its keys for this case, and then those for all."""
    parsed = list(map(_parse, overrides))
    last_values = {dotted: value for dotted, value, _ in parsed}
    prefix = f"cases.{name}."
    for dotted, value, places in parsed:
        if dotted.startswith(prefix) and value is not None and last_values[dotted] is not None:
            data = _set(data, dotted.removeprefix(prefix), value, origin, places)
    for dotted, value, places in parsed:
        if dotted.partition(".")[0] != "cases":
            data = _set(data, dotted, value, origin, places)
    return data


def _parse(text: str) -> tuple[str, Any, dict[Key, str]]:
    dotted, equals, written = (part.strip() for part in text.partition("="))
    place = f"--set {text}"
    if not equals or not dotted:
        raise InputError(f"{place}: must be key=value, such as model.noise=2e-3")
    is_verbatim = dotted.endswith("solver.petsc_options") and written[:1] not in ("'", '"')
    value = written if is_verbatim else parse_yaml(written, place)[0]
    return dotted, value, {(): place}


def _without(tree: Any, key: list[str]) -> Any:
    """Return a case's changes without one key, whether that is dotted or nested."""
    if not isinstance(tree, dict):
        return tree
    kept = {}
    for name, value in tree.items():
        parts = str(name).split(".")
        if parts[: len(key)] == key:
            continue
        inner = _without(value, key[len(parts) :]) if parts == key[: len(parts)] else value
        if inner or inner == value:  # a section that has become empty would replace the study's
            kept[name] = inner
    return kept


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
    # A key comes after the section that holds it. Sweeps come last, since setting a number ends that number's sweep.
    for full in sorted(dotted, key=lambda full: (True, 0) if full.startswith("sweep.") else (False, full.count("."))):
        value, path = dotted[full]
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
    for swept in data["sweep"] if isinstance(data.get("sweep"), dict) else ():
        if f"{swept}.".startswith(f"{dotted}.") and _settles(value, str(swept).split(".")[dotted.count(".") + 1 :]):
            data = _replaced(data, ("sweep", swept), None)
    return _replaced(data, key, value)


def _settles(value: Any, key: list[str]) -> bool:
    """Whether a value gives the number at this key inside it, or removes the section that would hold it."""
    if value is None or not key:
        return True
    items = dict(enumerate(value)) if isinstance(value, list) else value if isinstance(value, dict) else {}
    return any(str(name) == key[0] and _settles(item, key[1:]) for name, item in items.items())


def _key_of(dotted: str) -> Key:
    """Split a dotted name into a key. Under `sweep`, the rest of the name stays in one piece."""
    section, *rest = dotted.split(".")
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
