"""The graph files of SteinLib (.stp), and of the PACE and DIMACS challenges (.gr)."""

import re

from ... import logs
from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.attributes import Attributes
from ..tables.roles import LINKS, NODES, PLACES, Schema
from ..tables.table import Table
from ..unpacking.sources import Source
from .links import Links

log = logs.logger(__name__)

Line = tuple[int, list[str]]  # its number, and its words after the keyword
EDGE_KEYWORDS = ("e", "a", "")


class StpFile:
    """Each line starts with a keyword. A bare pair of numbers is an edge, as in PACE's graphs without weights."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source = source
        self.lines: dict[str, list[Line]] = {}
        section = "graph"
        for number, line in enumerate(source.text(encoding).split("\n"), 1):
            keyword, *words = line.partition("#")[0].casefold().split() or ["c"]
            if keyword == "section":
                section = " ".join(words)
            elif section in ("graph", "terminals", "coordinates"):
                if keyword.isdecimal():
                    keyword, words = "", [keyword, *words]
                self.lines.setdefault(keyword, []).append((number, words))
        for number, words in self.lines.get("p", ()):  # as in `p tw NODES EDGES`
            self.lines |= {"nodes": [(number, words[1:2])], "edges": [(number, words[2:])]}

    def links(self, settings: NetworkSettings) -> Links:
        lines = sorted(line for keyword in EDGE_KEYWORDS for line in self.lines.get(keyword, ()))
        self._check_count(lines, "edges", "arcs")
        has_lengths = any(len(words) > 2 for _, words in lines)
        table = self._table(lines, LINKS, ("from", "to", "length")[: 2 + has_lengths], "edges")
        log.info(table.note(without=tuple(table.titles)))
        links = Links.of_table(table)
        if "dd" in self.lines and not settings.nodes:
            nodes = self._table(self.lines["dd"], NODES, ("id", "x", "y"), "positions")
            links.add_node_table(nodes, settings, must_list_all=False)
        return links

    def terminals(self) -> Table:
        if prizes := self.lines.get("tp"):
            cause = "gives its terminals prizes, which the model lacks; list the places in a table instead"
            raise InputError(f"{self.source.name}:{prizes[0][0]}: {cause}")
        lines = self.lines.get("t", [])
        self._check_count(lines, "terminals")
        return self._table(lines, PLACES, ("node",), "terminals")

    def _count(self, *keywords: str) -> tuple[int, int] | None:
        """Return the sum of what the file announces under these keywords, and the line of the first."""
        lines = [line for keyword in keywords for line in self.lines.get(keyword, ())]
        for number, words in lines:
            if not re.fullmatch(r"\d{1,18}", " ".join(words)):
                raise InputError(f"{self.source.name}:{number}: must give the number of {keywords[0]}")
        return (sum(int(words[0]) for _, words in lines), lines[0][0]) if lines else None

    def _check_count(self, lines: list[Line], *keywords: str) -> None:
        if not lines:
            raise InputError(f"{self.source.name}: has no {keywords[0]}")
        if (announced := self._count(*keywords)) and announced[0] != len(lines):
            cause = f"announces {announced[0]:,} {keywords[0]}, but the file has {len(lines):,}"
            raise InputError(f"{self.source.name}:{announced[1]}: {cause}")

    def _table(self, lines: list[Line], schema: Schema, roles: tuple[str, ...], what: str) -> Table:
        name, attributes = self.source.name, Attributes(schema)
        most_nodes = (self._count("nodes") or (10**18,))[0]
        for number, words in lines:
            if len(words) != len(roles):
                raise InputError(f"{name}:{number}: must give {', '.join(roles)}, and has {len(words)} number(s)")
            record = dict(zip(roles, words, strict=True))
            for role in {"from", "to", "id", "node"}.intersection(roles):
                if not re.fullmatch(r"\d{1,18}", record[role]) or int(record[role]) > most_nodes:
                    raise InputError(f"{name}:{number}: {record[role]!r} is not the number of one of its nodes")
                record[role] = str(int(record[role]))
            attributes.add(record)
        reading = f"{self.source.label}: {self.source.described(self.source.format)}, {len(lines):,} {what}"
        return attributes.table(name, reading, lambda row: f"{name}:{lines[row][0]}", "point", None)
