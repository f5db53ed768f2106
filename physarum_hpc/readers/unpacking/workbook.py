"""The sheets of an .xlsx workbook, as CSV with a line for each row."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...errors import InputError
from ...study import limits
from ..tables.numbers import as_text

FORMULA = re.compile(rb"<(\w+:)?f\b")
COMPUTE_ON_OPENING = re.compile(rb"fullCalcOnLoad=.(1|true)")


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self._content, self._name = content, name
        with self._reading():
            self._values = self._open(formulas=False)
        self.all_sheets = [sheet.title for sheet in self._values.worksheets]
        self.visible_sheets = [sheet.title for sheet in self._values.worksheets if sheet.sheet_state == "visible"]

    def as_csv(self, sheet: str) -> bytes:
        text, cells = io.StringIO(), 0
        writer = csv.writer(text, lineterminator="\n")
        with self._reading():
            for row in self._rows(sheet):
                cells += max(len(row), 1)
                if cells > limits.SHEET_CELLS:
                    raise InputError(f"{self._name}/{sheet}: has more than the limit of {limits.SHEET_CELLS:,} cells")
                writer.writerow("" if cell is None else " ".join(as_text(cell).splitlines()) for cell in row)
                if text.tell() > limits.WORKBOOK_BYTES:  # each cell may refer to one long text
                    raise InputError(f"{self._name}/{sheet}: its text is longer than the limit of a workbook")
        return text.getvalue().encode()

    def _rows(self, sheet: str) -> Iterator[list[Any]]:
        """Yield the rows' values. A formula without a value is kept as text, since a blank would pass for missing."""
        archive = zipfile.ZipFile(io.BytesIO(self._content))
        parts = (
            archive.open(each).read(each.file_size) for each in archive.infolist() if "/worksheets/" in each.filename
        )
        if not any(map(FORMULA.search, parts)):
            yield from ([cell.value for cell in row] for row in _cells(self._values[sheet]))
            return
        # Other programs store no value, or a 0 with the request to compute all formulas.
        unknown = [None, 0] if COMPUTE_ON_OPENING.search(archive.read("xl/workbook.xml")) else [None]
        for row, written in zip(_cells(self._values[sheet]), _cells(self._open(formulas=True)[sheet]), strict=True):
            yield [
                getattr(formula.value, "text", formula.value)  # an array formula is an object
                if cell.value in unknown and cell.data_type == "n"
                else cell.value
                for cell, formula in zip(row, written, strict=True)
            ]

    def _open(self, formulas: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=not formulas)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # openpyxl reports damage in many ways
            raise InputError(f"{self._name}: is not a readable workbook: {' '.join(str(error).split())}") from None


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs declare too few, and openpyxl would stop there
    return sheet.iter_rows()
