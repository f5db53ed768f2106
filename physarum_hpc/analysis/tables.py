"""`Table`, which the public functions return, and which writes itself as CSV."""

import csv
import re
from collections.abc import Mapping, Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .. import parallel
from ..measures.summary import TextTable
from ..results.files import atomic_write, check_output
from ..results.output_checks import CSV_ENDINGS
from ..results.result_file import ResultFile

SHOWN_ROWS = 6  # at each end of a long table


class Table(dict[str, np.ndarray]):
    """A dict from column names to NumPy arrays of one length. `pandas.DataFrame(table)` takes it as it is.

    Examples:
        >>> import physarum_hpc as physarum
        >>> table = physarum.measure("example.h5")
        >>> table["member"].tolist()
        [0, 1, 2, 3, 4]
    """

    # It derives from dict, since pandas takes no other mapping.
    def __init__(self, columns: Mapping[str, np.ndarray], summary: str = "", inputs: Sequence[Path] = ()) -> None:
        super().__init__(columns)
        self._summary, self._inputs = summary, inputs

    def __repr__(self) -> str:
        return self._summary or f"<Table of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        """In a notebook, show the first and last rows, and the summary folded away."""
        count = len(next(iter(self.values()), ()))
        rows = [*range(count)] if count <= 2 * SHOWN_ROWS else [*range(SHOWN_ROWS), *range(count - SHOWN_ROWS, count)]
        cells = [[_shown(column[row]) for column in self.values()] for row in rows]
        if len(rows) < count:
            cells.insert(SHOWN_ROWS, ["…"] * len(self))
        summary = f"<details><summary>Summary</summary><pre>{escape(self._summary)}</pre></details>"
        return TextTable(list(self), cells).html([f"{count:,} rows"]) + summary * bool(self._summary)

    def show(self) -> None:
        """Print the summary that the matching command prints. Under `mpirun`, only the first rank does so.

        Examples:
            >>> import physarum_hpc as physarum
            >>> physarum.measure("example.h5").show()  # doctest: +ELLIPSIS
            backbone: living filter...
            model.noise  members ...
            0 of 5 backbones leave a demand unconnected
        """
        if parallel.is_root():
            print(self, flush=True)

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write the table as a CSV file. Under `mpirun`, only the first rank does so.

        Args:
            path: The file to write.

        Raises:
            InputError: If the path's ending names another format, or it would replace a result or an input.

        Examples:
            >>> import physarum_hpc as physarum
            >>> from pathlib import Path
            >>> physarum.measure("example.h5").to_csv("measures.csv")
            >>> Path("measures.csv").read_text().split(",")[:4]
            ['member', 'robustness', 'efficiency', 'cost']
        """
        check_output(path, CSV_ENDINGS, self._inputs)
        if parallel.is_root():
            with atomic_write(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerow(self)
                writer.writerows(zip(*(map(_cell, column) for column in self.values()), strict=True))


def table_of_rows(rows: Sequence[Mapping[str, object]], summary: str, inputs: Sequence[Path]) -> Table:
    return Table({name: np.array([row[name] for row in rows]) for name in rows[0]}, summary, inputs)


def _shown(value: Any) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def _cell(value: Any) -> Any:
    """Return a CSV cell. Text such as =SUM(A1) is quoted, since a spreadsheet would run it as a formula."""
    if isinstance(value, str):
        return "'" + value if re.match(r"\s*[=+@-]|[\t\r]", value) and not re.fullmatch(r"-\d+", value) else value
    return int(value) if isinstance(value, np.bool_) else value.item()


def member_columns(result: ResultFile) -> dict[str, np.ndarray]:
    """Return the columns that say where each member stands in the sweep, or among the budgets."""
    swept = {key: values[result.point] for key, values in result.sweep.items()}
    of_design = {"budget": result.design.budget} if result.design else {}
    return {"point": result.point, "number": result.number, **swept, **of_design}
