"""A study: what to simulate, checked and frozen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from . import limits
from .checks import consistency
from .document import Origin, parse_yaml
from .overrides import override, override_in_case, with_case
from .settings import Settings
from .text import read_text
from .validation import validated
from .values import plain_name


@dataclass(frozen=True, repr=False)
class Study:
    """A checked description of a simulation: the network, the demands, the model and the ensemble.

    Build one with `from_file`, `from_dict` or `from_networkx`, and pass it to `run` or `design`. A study cannot be
    changed, and its fields are private.

    Examples:
        >>> import physarum_hpc as physarum
        >>> study = physarum.Study.from_file("example.yaml")
        >>> len(physarum.run(study))
        5
    """

    settings: Settings
    origin: Origin
    graph: Any = None
    cases: dict[str, "Study"] = field(default_factory=dict)  # if it has any, the other fields are the first one's
    arguments: tuple[str, ...] = ()  # the words of a command that give it, if it is from a file

    def __repr__(self) -> str:
        """The keys that differ from their defaults, as YAML."""
        if self.cases:
            return "\n".join(f"# case {name}\n{case!r}" for name, case in self.cases.items())
        keys = self.settings.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        graph = "" if self.graph is None else f", on a NetworkX graph of {len(self.graph):,} nodes"
        text = yaml.safe_dump(
            {name: section for name, section in keys.items() if section},
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=None,
        )
        return f"# {self.origin.name}{graph}\n{text.rstrip()}"

    @classmethod
    def from_file(cls, path: str | PathLike[str], overrides: Sequence[str] = ()) -> "Study":
        """Read a study from a YAML file.

        Args:
            path: The study file. Paths inside it are relative to its folder.
            overrides: Changes to the file's keys, each as `key=value`, like those after `--set`.

        Returns:
            The checked study.

        Raises:
            InputError: If the file cannot be read, or a key is unknown or has a bad value.

        Examples:
            >>> import physarum_hpc as physarum
            >>> study = physarum.Study.from_file("example.yaml", ["ensemble.members=2"])
            >>> physarum.run(study).point.tolist()
            [0, 1, 1]
        """
        path = Path(path)
        data, origin = parse_yaml(read_text(path, limit=limits.YAML_BYTES), str(path))
        if not isinstance(data, dict):
            raise InputError(f"{path}:1: a study is a mapping with at least `network` and `demands`")
        for text in overrides:
            data = override(data, text, origin)
        arguments = (str(path), *(word for text in overrides for word in ("--set", text)))
        return replace(cls._checked(data, origin, path.parent, overrides=overrides), arguments=arguments)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Study":
        """Build a study from a dict that has the keys of a study file.

        Args:
            data: The study's sections by name. Paths in it are relative to the working directory.

        Returns:
            The checked study.

        Raises:
            InputError: If a key is unknown or has a bad value.

        Examples:
            >>> import physarum_hpc as physarum
            >>> demands = {"pairs": [{"source": [1, 2], "sink": [7, 2]}]}
            >>> study = physarum.Study.from_dict({"network": {"grid": [9, 5]}, "demands": demands})
            >>> physarum.run(study).cost.tolist()
            [6.0]
        """
        return cls._checked(_plain(data), Origin("study"), Path())

    @classmethod
    def from_networkx(
        cls, graph: Any, demands: Sequence[Sequence[Any]] | Mapping[str, Any], **sections: Any
    ) -> "Study":
        """Build a study on a NetworkX graph.

        Args:
            graph: The network. Its edges may have a `length`, and its nodes a position. It is copied.
            demands: A list of `(source, sink)` or `(source, sink, flow)`, or the whole `demands` section as a dict.
            **sections: Further sections of the study, such as `model={"noise": 0.001}`.

        Returns:
            The checked study.

        Raises:
            InputError: If a key is unknown or has a bad value.

        Examples:
            >>> import physarum_hpc as physarum
            >>> import networkx as nx
            >>> roads = nx.Graph()
            >>> roads.add_weighted_edges_from([("a", "b", 1), ("b", "c", 1), ("a", "c", 3)], weight="length")
            >>> study = physarum.Study.from_networkx(roads, [("a", "c")], model={"noise": 0.001})
            >>> physarum.run(study).cost.tolist()
            [2.0]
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
                case_data = override_in_case(case_data, name, overrides, case_origin)
                if "cases" in case_data:
                    raise case_origin.error(("cases",), "cases do not nest")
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
