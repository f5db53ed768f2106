"""The graph files of SteinLib (.stp), and of the PACE and DIMACS challenges (.gr)."""

import re
from collections import defaultdict

from ... import logs
from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.attributes import Attributes
from ..tables.roles import LINKS, NODES, PLACES, Schema
from ..tables.table import Table
from ..unpacking.sources import Source
from .links import Links

log = logs.logger(__name__)
SAME_KEYWORD = {"a": "e", "arcs": "edges", "ddd": "dd"}


class StpFile:
    """Each line starts with a keyword. A bare pair of numbers is an edge, as in PACE's graphs without weights."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source, section = source, "graph"
        self.lines = defaultdict[str, list[tuple[int, list[str]]]](list)  # their numbers, and their other words
        for number, line in enumerate(source.text(encoding).split("\n"), 1):
            keyword, *words = re.sub(r"^\s*(?=\d+\s)", "e ", line.partition("#")[0]).casefold().split() or ["c"]
            if keyword == "section":
                section = " ".join(words)
            elif keyword == "p":  # as in `p tw NODES EDGES`
                self.lines["nodes"], self.lines["edges"] = [(number, words[1:2])], [(number, words[2:])]
            elif section in ("graph", "terminals", "coordinates"):
                self.lines[SAME_KEYWORD.get(keyword, keyword)].append((number, words))

    def links(self, settings: NetworkSettings) -> Links:
        links = Links.of_table(self._table("e", "edges", LINKS, ("from", "to", "length")))
        log.info(links.table.note())
        if self.lines["dd"] and not settings.nodes:
            links.add_node_table(self._table("dd", "positions", NODES, ("id", *"xyz")), settings, must_list_all=False)
        return links

    def terminals(self) -> Table:
        for number, _ in self.lines["tp"]:
            cause = "gives its terminals prizes, which the model lacks; list the places in a table instead"
            raise InputError(f"{self.source.name}:{number}: {cause}")
        return self._table("t", "terminals", PLACES, ("node",))

    def _announced(self, what: str) -> int | None:
        for number, words in self.lines[what]:
            if not re.fullmatch(r"\d{1,18}", " ".join(words)):
                raise InputError(f"{self.source.name}:{number}: must give the number of {what}")
        return sum(int(words[0]) for _, words in self.lines[what]) or None

    def _table(self, keyword: str, what: str, schema: Schema, roles: tuple[str, ...]) -> Table:
        name, lines, attributes = self.source.name, self.lines[keyword], Attributes(schema)
        if not lines:
            raise InputError(f"{name}: has no {what}")
        if (count := self._announced(what)) not in (None, len(lines)):
            raise InputError(
                f"{name}:{self.lines[what][0][0]}: announces {count} {what}, but the file has {len(lines)}"
            )
        roles, most_nodes = roles[: max(2, *(len(words) for _, words in lines))], self._announced("nodes") or 10**18
        for number, words in lines:
            if len(words) != len(roles):
                raise InputError(f"{name}:{number}: must give {', '.join(roles)}, and has {len(words)} number(s)")
            for at, node in enumerate(words[: 2 if keyword == "e" else 1]):
                if not re.fullmatch(r"\d{1,18}", node) or int(node) > most_nodes:
                    raise InputError(f"{name}:{number}: {node!r} is not the number of one of its nodes")
                words[at] = str(int(node))
            attributes.add(dict(zip(roles, words, strict=True)))
        reading = f"{self.source.label}: {self.source.described(self.source.format)}, {len(lines):,} {what}"
        return attributes.table(name, reading, lambda row: f"{name}:{lines[row][0]}", decimal="point")
