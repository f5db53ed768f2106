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
    """The names of each edge's ends, and its value. The file is taken to be saved as the network's files are."""
    table = read_table(
        FileRequest("file", path, CONDUCTIVITIES, DataFiles(encoding=network.encoding, decimal=network.decimal))
    )
    notes.append(table.note())
    return list(zip(table.names("from"), table.names("to"), strict=True)), table.numbers("conductivity")
