"""A study: what to simulate, checked and frozen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import consistency, limits
from .document import Origin, parse_yaml
from .settings import Settings
from .text import read_text
from .validation import validated


@dataclass(frozen=True)
class Study:
    """Build one with `from_file`, `from_dict` or `from_networkx`, and pass it to `run`. Its fields are internal."""

    settings: Settings
    origin: Origin
    graph: Any = None

    @classmethod
    def from_file(cls, path: str | PathLike[str], overrides: Sequence[str] = ()) -> "Study":
        """Read a YAML file. Each override is `key=value`, as after `--set`."""
        path = Path(path)
        data, origin = parse_yaml(read_text(path, limit=limits.YAML_BYTES), str(path))
        if not isinstance(data, dict):
            raise InputError(f"{path}:1: a study is a mapping with at least `network` and `demands`")
        for override in overrides:
            data = _override(data, override, origin)
        return cls._checked(data, origin, path.parent)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Study":
        """Take the keys of a YAML file from a dict. Paths are relative to the working directory."""
        return cls._checked(_plain(data), Origin("study"), Path())

    @classmethod
    def from_networkx(
        cls, graph: Any, demands: Sequence[Sequence[Any]] | Mapping[str, Any], **sections: Any
    ) -> "Study":
        """Take the network from a NetworkX graph.

        `demands` is a list of (source, sink) or (source, sink, flow), or the `demands` section as a dict.
        Further sections are keywords, such as `model={"noise": 0.001}`.
        """
        if not isinstance(demands, Mapping):
            demands = {"pairs": [dict(zip(("source", "sink", "flow"), pair, strict=False)) for pair in demands]}
        section = dict(demands)
        if "pairs" in section:
            section["pairs"] = [
                {key: value if key == "flow" else str(value) for key, value in pair.items()}
                for pair in section["pairs"]
            ]
        data = _plain({"network": {}, "demands": section} | sections)
        return cls._checked(data, Origin("study"), Path(), graph.copy())

    @classmethod
    def _checked(cls, data: Any, origin: Origin, folder: Path, graph: Any = None) -> "Study":
        settings = validated(Settings, data, origin, folder)
        consistency.check(settings, origin, has_graph=graph is not None)
        return cls(settings, origin, graph)


def _plain(value: Any) -> Any:
    """Arrays and ranges as lists."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _override(data: dict[str, Any], override: str, origin: Origin) -> dict[str, Any]:
    dotted, equals, text = (part.strip() for part in override.partition("="))
    place = f"--set {override}"
    if not equals or not dotted:
        raise InputError(f"{place}: must be key=value, such as model.noise=2e-3")
    key = _key_of(dotted)
    value = text if dotted == "solver.petsc_options" and text[:1] not in ("'", '"') else parse_yaml(text, place)[0]
    origin.places = {known: at for known, at in origin.places.items() if known[: len(key)] != key} | {key: place}
    # Setting a number that the file sweeps means this one value.
    return _replaced(_replaced(data, ("sweep", dotted), None), key, value)


def _key_of(dotted: str) -> tuple[str, ...]:
    """Under `sweep` a dotted name is one key."""
    section, *rest = dotted.split(".")
    if section != "sweep" or not rest:
        return (section, *rest)
    is_of_range = len(rest) > 2 and rest[-1] in ("from", "to", "count", "spacing")
    return (section, ".".join(rest[:-1]), rest[-1]) if is_of_range else (section, ".".join(rest))


def _replaced(tree: Any, key: tuple[str, ...], value: Any) -> Any:
    """A copy with one key set, or removed for None. Aliases share subtrees, so nothing is changed in place."""
    if not key:
        return value
    if isinstance(tree, list) and key[0].isdecimal() and int(key[0]) < len(tree):
        return [_replaced(item, key[1:], value) if at == int(key[0]) else item for at, item in enumerate(tree)]
    if not isinstance(tree, dict):
        return tree if value is None else _replaced({}, key, value)
    inner = _replaced(tree.get(key[0]), key[1:], value)
    return {name: item for name, item in (tree | {key[0]: inner}).items() if name != key[0] or item is not None}
