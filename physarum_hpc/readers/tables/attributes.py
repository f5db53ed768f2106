"""Nodes, edges or features with named attributes, gathered into a table."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .column import Column
from .numbers import as_text
from .roles import Schema, looks_like_length
from .table import Table


class Attributes:
    """Keeps the values only of attributes that may matter, and the names of all."""

    def __init__(self, schema: Schema, records: Iterable[Mapping[Any, Any]] = ()) -> None:
        self.schema, self.count = schema, 0
        self._columns: dict[str, Column | None] = {}
        for record in records:
            self.add(record)

    def add(self, record: Mapping[Any, Any]) -> None:
        for key, value in record.items():
            if value is None:
                continue
            if (title := str(key)) not in self._columns:
                self._columns[title] = Column() if self.schema.may_matter(title) or looks_like_length(title) else None
            if (column := self._columns[title]) is not None:
                column.extend([""] * (self.count - len(column)) + [as_text(value)])
        self.count += 1

    def table(self, name: str, reading: str, place: Callable[[int], str], **more: Any) -> Table:
        """`more` are further fields of the table."""
        columns = {at: column for at, column in enumerate(self._columns.values()) if column is not None}
        for column in columns.values():
            column.extend([""] * (self.count - len(column)))
        if not any("," in block for column in columns.values() for block in column.blocks):
            more["decimal"] = None  # the study's mark is for its tables, and these numbers have a point
        return Table(name, reading, list(self._columns), self.count, place, **more).with_roles(self.schema, columns)
