"""Labels for known structures, from a YAML file."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..results.named_problem import NamedProblem
from ..study import limits
from ..study.document import parse_yaml
from ..study.examples import CATALOGUE
from ..study.section import Section, Terminal
from ..study.text import read_text
from ..study.validation import validated
from ..study.values import NotNegative
from .naming import Pair


class Entry(Section):
    links: tuple[tuple[str, str], ...]
    merge: NotNegative | None = None


class CatalogueFile(Section):
    terminals: dict[str, Terminal]
    demands: tuple[tuple[str, str], ...]
    classes: dict[str, Entry]


@dataclass(frozen=True)
class KnownClass:
    label: str
    hubs: list[Pair]
    merge: float | None  # this class's own merge distance, where the default would hide what sets it apart
    description: str  # of its links, in words


def read_catalogue(path: Path | None, result: NamedProblem) -> list[KnownClass]:
    """Read a catalogue. Without a path, return the two-demand catalogue if its demands are those of the result."""
    source = path or CATALOGUE
    data, origin = parse_yaml(read_text(source, limit=limits.YAML_BYTES), str(source))
    catalogue = validated(CatalogueFile, data, origin)
    demands = result.problem.demands
    by_name = dict(
        zip(result.problem.network.labels(demands.site_nodes).tolist(), demands.site_nodes.tolist(), strict=True)
    )
    first_nodes = demands.site_nodes[demands.site_start[:-1]]
    by_name |= dict(zip(demands.site_names, first_nodes.tolist(), strict=True))
    nodes = {
        alias: by_name.get(place if isinstance(place, str) else "{},{}".format(*place))
        for alias, place in catalogue.terminals.items()
    }
    listed = {frozenset(map(nodes.get, pair)) for pair in catalogue.demands}
    if listed != {frozenset(pair) for pair in first_nodes[demands.pairs].tolist()}:
        if path is None:
            return []
        raise origin.error(("demands",), f"are not the demands of {result.name}")
    known = []
    for label, entry in catalogue.classes.items():
        names, uses = np.unique(entry.links, return_counts=True)
        if loose := [name for name, count in zip(names.tolist(), uses, strict=True) if name not in nodes and count < 3]:
            raise origin.error(("classes", label), f"{loose[0]!r} is no terminal, and has too few links for a junction")
        known.append(KnownClass(label, _numbered(entry.links, nodes), entry.merge, _described(entry)))
    return known


def _described(entry: Entry) -> str:
    counts = Counter(" – ".join(link) for link in entry.links)
    links = ", ".join(link + f" ({count} routes)" * (count > 1) for link, count in counts.items())
    return f"the links {links}" + ", which end on the terminals themselves" * (entry.merge == 0) + "."


def _numbered(links: tuple[tuple[str, str], ...], terminals: Mapping[str, int | None]) -> list[Pair]:
    """Replace the names in links by node numbers. Junctions get negative numbers."""
    number = {alias: node for alias, node in terminals.items() if node is not None}
    return [(number.setdefault(u, -1 - len(number)), number.setdefault(v, -1 - len(number))) for u, v in links]
