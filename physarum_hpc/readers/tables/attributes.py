"""Nodes, edges or features with named attributes, gathered into a table."""

from collections.abc import Callable, Mapping
from typing import Any

from .column import Column
from .roles import NUMERIC, STAND_INS, Schema, looks_like_length, plain_name
from .table import Table, choose_columns
from .units import unit_in


class Attributes:
    """Keeps the values only of attributes that may matter, and the names of all."""

    def __init__(self, schema: Schema) -> None:
        self.schema, self.count = schema, 0
        self._columns: dict[str, Column | None] = {}

    def may_matter(self, attribute: str) -> bool:
        return bool(self.schema.candidates([attribute])) or looks_like_length(attribute)

    def add(self, record: Mapping[Any, Any]) -> None:
        for key, value in record.items():
            attribute = str(key)
            if attribute not in self._columns:
                self._columns[attribute] = Column() if self.may_matter(attribute) else None
            column = self._columns[attribute]
            if column is not None and value is not None:
                column.pad_to(self.count)
                column.append(str(value))
        self.count += 1

    def table(
        self, name: str, reading: str, place: Callable[[int], str], decimal: str | None, crs: str | None
    ) -> Table:
        columns = {attribute: column for attribute, column in self._columns.items() if column is not None}
        for column in columns.values():
            column.pad_to(self.count)
        self._join_spellings(columns)
        for twin in [title for title in columns if title != title.lower() and title.lower() in columns]:
            if twin not in self.schema.stated.values():
                del columns[twin]  # of `length` and `Length` on one edge, the first is NetworkX's usual name
        header = [attribute for attribute, column in self._columns.items() if column is None or attribute in columns]
        titles = {role: header[column] for role, column in choose_columns(self.schema, header, name).items()}
        cells = {role: columns[title] for role, title in titles.items()}
        rivals = {title: column for title, column in columns.items() if looks_like_length(title)}
        return Table(name, reading, header, titles, cells, self.count, place, decimal, crs=crs, rivals=rivals)

    def _join_spellings(self, columns: dict[str, Column]) -> None:
        """Join columns such as `lon` in some records and `longitude` in the others, if no record has both."""
        header = list(columns)
        stand_ins = set(map(plain_name, STAND_INS))
        for role, candidates in self.schema.candidates(header).items():
            best, *others = (header[column] for column in candidates)
            for other in others if role in NUMERIC else ():
                if unit_in(other) != unit_in(best) or plain_name(other) in stand_ins or other not in columns:
                    continue
                if not any(ours and theirs for ours, theirs in zip(columns[best], columns[other], strict=True)):
                    columns[best] = Column(map(str.__add__, columns[best], columns.pop(other)))
