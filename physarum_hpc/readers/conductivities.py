"""A table of initial conductivities."""

from pathlib import Path

import numpy as np

from ..study.settings import DataFiles, NetworkSettings
from .opening import read_table
from .tables.request import FileRequest
from .tables.roles import CONDUCTIVITIES


def read_conductivities(
    path: Path, network: NetworkSettings, notes: list[str]
) -> tuple[list[tuple[str, str]], np.ndarray]:
    """Return the names of each edge's ends, and its value. The file has the encoding of the network's files."""
    table = read_table(
        FileRequest("file", path, CONDUCTIVITIES, DataFiles(encoding=network.encoding, decimal=network.decimal)), notes
    )
    notes.append(table.note())
    return list(zip(table.names("from"), table.names("to"), strict=True)), table.numbers("conductivity")
