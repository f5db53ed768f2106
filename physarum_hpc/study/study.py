"""A study: what to simulate, checked and frozen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import limits
from .checks import consistency
from .document import Origin, parse_yaml
from .overrides import override, with_case
from .settings import Settings
from .text import read_text
from .validation import validated
from .values import plain_name


@dataclass(frozen=True)
class Study:
    """Build one with `from_file`, `from_dict` or `from_networkx`, and pass it to `run`. Its fields are internal."""

    settings: Settings
    origin: Origin
    graph: Any = None
    cases: dict[str, "Study"] = field(default_factory=dict)  # if it has any, the other fields are the first one's

    @classmethod
    def from_file(cls, path: str | PathLike[str], overrides: Sequence[str] = ()) -> "Study":
        """Read a YAML file. Each override is `key=value`, as after `--set`."""
        path = Path(path)
        data, origin = parse_yaml(read_text(path, limit=limits.YAML_BYTES), str(path))
        if not isinstance(data, dict):
            raise InputError(f"{path}:1: a study is a mapping with at least `network` and `demands`")
        for text in overrides:
            data = override(data, text, origin)
        return cls._checked(data, origin, path.parent, overrides=overrides)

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
                {key: str(value) if key in ("source", "sink") else value for key, value in pair.items()}
                for pair in section["pairs"]
            ]
        data = _plain({"network": {}, "demands": section} | sections)
        return cls._checked(data, Origin("study"), Path(), graph.copy())

    @classmethod
    def _checked(
        cls, data: Any, origin: Origin, folder: Path, graph: Any = None, overrides: Sequence[str] = ()
    ) -> "Study":
        if isinstance(data, dict) and "cases" in data:
            common = {key: value for key, value in data.items() if key != "cases"}
            cases = {}
            for name, changes in _listed_cases(data["cases"], origin).items():
                case_origin = Origin(origin.name, dict(origin.places))
                case_data = with_case(common, name, changes, case_origin)
                # The command line has the last word.
                for text in (text for text in overrides if not text.strip().startswith("cases")):
                    case_data = override(case_data, text, case_origin)
                cases[name] = cls._checked(case_data, replace(case_origin, case=name), folder, graph)
            return replace(next(iter(cases.values())), cases=cases)
        settings = validated(Settings, data, origin, folder)
        consistency.check(settings, origin, has_graph=graph is not None)
        return cls(settings, origin, graph)


def _listed_cases(cases: Any, origin: Origin) -> dict[str, dict[str, Any]]:
    if not isinstance(cases, dict) or not 0 < len(cases) <= limits.CASES:
        raise origin.error(("cases",), f"must map from 1 to {limits.CASES:,} names to the keys that each one changes")
    seen: dict[str, str] = {}
    for name, changes in cases.items():
        try:
            plain_name(str(name))
        except ValueError as error:
            raise origin.error(("cases", name), str(error)) from None
        if seen.setdefault(str(name).casefold(), name) != name:
            raise origin.error(("cases", name), "differs from another name only in case, and so might its file")
        if not isinstance(changes, dict | None):
            raise origin.error(("cases", name), "must be a mapping of keys to values, such as {time.step: 0.05}")
    return {str(name): changes or {} for name, changes in cases.items()}


def _plain(value: Any) -> Any:
    """Turn NumPy arrays, tuples and ranges into lists, at any depth."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value
