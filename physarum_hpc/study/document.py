"""YAML as nested dicts, lists and strings, with the line of every key.

Scalars stay text until the settings give them a type. So `1e-3` becomes a number, `no` and `007` stay
names, and `30:00` stays a duration, none of which holds under PyYAML's own rules.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from ..errors import InputError
from . import limits

Key = tuple[str | int, ...]


@dataclass
class Origin:
    """Where each key of a study came from."""

    name: str
    places: dict[Key, str] = field(default_factory=dict)
    case: str = ""

    def describe(self, key: Key) -> str:
        """Return the file, line and dotted name of a key, as the start of an error message."""
        known = next((key[:n] for n in range(len(key), 0, -1) if key[:n] in self.places), None)
        place = self.name if known is None else self.places[known]
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")
        return ": ".join(filter(None, [place, self.case and f"case {self.case}", dotted]))

    def error(self, key: Key, cause: str) -> InputError:
        return InputError(f"{self.describe(key)}: {cause}")


def parse_yaml(text: str, name: str) -> tuple[Any, Origin]:
    try:
        builder = _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), name)
        return builder.document(), builder.origin
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = "\t" in "".join(text.split("\n")[line : line + 1])
        hint = "; indent with spaces, not tabs" if tabs else ""
        raise InputError(f"{name}:{line + 1}: is not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{name}: is not valid YAML: {' '.join(str(error).split())}") from None


class _Builder:
    def __init__(self, events: Iterator[Any], name: str) -> None:
        self.events, self.origin = events, Origin(name)
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def document(self) -> Any:
        tree = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, ())
                if tree is not None and value is not None:
                    raise self.error(event, "a second YAML document starts here; a file holds one")
                tree = tree if value is None else value
        return tree

    def place(self, event: Any) -> str:
        return f"{self.origin.name}:{event.start_mark.line + 1}"

    def error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.place(event)}: {cause}")

    def count(self, event: Any, values: int) -> None:
        self.values += values
        if self.values > limits.YAML_VALUES:
            raise self.error(event, f"more than the limit of {limits.YAML_VALUES:,} values, with aliases expanded")

    def value(self, event: Any, key: Key) -> Any:
        if len(key) > limits.YAML_DEPTH:
            raise self.error(event, f"nested deeper than the limit of {limits.YAML_DEPTH} levels")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"the alias *{event.anchor} has no complete anchor before it")
            value, size = self.anchors[event.anchor]
            self.count(event, size)
            return value
        if event.tag and event.tag.rpartition(":")[2] not in ("!", "str", "int", "float", "map", "seq"):
            raise self.error(event, f"the tag {event.tag} is not supported")
        before = self.values
        self.count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("", "~", "null") else event.value
        else:
            value = self.sequence(key) if isinstance(event, yaml.SequenceStartEvent) else self.mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.origin.places[*key, len(items)] = self.place(event)
            items.append(self.value(event, (*key, len(items))))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        items: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain name")
            inner = (*key, event.value)
            if event.value in items:
                raise self.error(event, f"duplicate key {event.value!r}, first given at {self.origin.places[inner]}")
            self.origin.places[inner] = self.place(event)
            items[event.value] = self.value(next(self.events), inner)
        merged = items.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self.origin.error((*key, "<<"), "only mappings can be merged")
            items = defaults | items
        return items
