"""YAML as nested dicts, lists and strings, with the line of every key.

Scalars stay text until the settings give them a type. So `1e-3` becomes a number, `no` and `007` stay
names, and `30:00` stays a duration, none of which holds under PyYAML's own rules.
"""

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
    tree = _Tree(name)
    try:
        documents = [node for node in yaml.compose_all(text, tree.loader()) if node.value != ""]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        tabs = "\t" in "".join(text.split("\n")[line : line + 1])
        hint = "; indent with spaces, not tabs" if tabs else ""
        raise InputError(f"{name}:{line + 1}: is not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{name}: is not valid YAML: {' '.join(str(error).split())}") from None
    if len(documents) > 1:
        raise tree.error(documents[1], "a second YAML document starts here; a file holds one")
    return (tree.value(documents[0], ()) if documents else None), tree.origin


class _Tree:
    """Turns PyYAML's nodes into plain data."""

    def __init__(self, name: str) -> None:
        self.origin, self.values = Origin(name), 0

    def loader(self) -> Any:
        """Return a loader that stops at the limits. Deep nesting would overflow the stack of PyYAML's C code."""
        tree = self

        class Loader(getattr(yaml, "CBaseLoader", yaml.BaseLoader)):  # type: ignore[misc]
            depth = values = 0

            def descend_resolver(self, parent: Any, _: Any) -> None:
                tree.check_limits(parent, self.depth, self.values)
                self.depth, self.values = self.depth + 1, self.values + 1

            def ascend_resolver(self) -> None:
                self.depth -= 1

        return Loader

    def place(self, node: Any) -> str:
        return f"{self.origin.name}:{node.start_mark.line + 1}"

    def error(self, node: Any, cause: str) -> InputError:
        return InputError(f"{self.place(node)}: {cause}")

    def check_limits(self, node: Any, depth: int, values: int) -> None:
        if depth > limits.YAML_DEPTH:
            raise self.error(node, f"nested deeper than the limit of {limits.YAML_DEPTH} levels, with aliases expanded")
        if values > limits.YAML_VALUES:
            raise self.error(node, f"more than the limit of {limits.YAML_VALUES:,} values, with aliases expanded")

    def value(self, node: Any, key: Key) -> Any:
        self.values += 1
        self.check_limits(node, len(key), self.values)
        if node.tag.rpartition(":")[2] not in ("str", "int", "float", "map", "seq"):
            raise self.error(node, f"the tag {node.tag} is not supported")
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in ("", "~", "null") else node.value
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, key)
        self.origin.places |= {(*key, number): self.place(item) for number, item in enumerate(node.value)}
        return [self.value(item, (*key, number)) for number, item in enumerate(node.value)]

    def mapping(self, node: Any, key: Key) -> dict[str, Any]:
        items: dict[str, Any] = {}
        for name, item in node.value:
            if not isinstance(name, yaml.ScalarNode):
                raise self.error(name, "a key must be a plain name")
            inner = (*key, name.value)
            if name.value in items:
                raise self.error(name, f"duplicate key {name.value!r}, first given at {self.origin.places[inner]}")
            self.origin.places[inner] = self.place(name)
            items[name.value] = self.value(item, inner)
        merged = items.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self.origin.error((*key, "<<"), "only mappings can be merged")
            items = defaults | items
        return items
