"""The public view of a result file. The rest of the package works with `ResultFile`."""

import io
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..errors import InputError
from .layout import DEVICES
from .result_file import ResultFile


class StoredResult:
    """The part of the public `Result` that only reads. Its subclass in `analysis` adds what has to be computed."""

    def __init__(self, source: ResultFile | Path | io.BytesIO) -> None:
        self._file = file = source if isinstance(source, ResultFile) else ResultFile(source)
        self.name: str = file.name
        """The file's path, or `result` for one that is in memory."""
        self.complete: bool = file.complete
        """False if the run was stopped before all members had finished."""
        self.input: str = file.input
        """The study as YAML text, with every default filled in."""
        self.provenance: dict[str, Any] = file.provenance
        """How the result was made: versions, solver, ranks and the run's notes."""
        self.sweep: dict[str, np.ndarray] = file.sweep
        """For each swept key, its value at every sweep point."""
        self.precision: np.ndarray = file.precision
        """For each sweep point, `single` or `double`; in a merged result also `mixed`."""
        self.point: np.ndarray = file.point
        """For each member, the number of its sweep point."""
        self.number: np.ndarray = file.number
        """For each member, its number within its sweep point."""
        self.robustness: np.ndarray = file.robustness
        """For each member, 1 / the demands' mean effective resistance on its backbone."""
        self.efficiency: np.ndarray = file.efficiency
        """For each member, 1 / the demands' mean shortest path on its backbone."""
        self.cost: np.ndarray = file.cost
        """For each member, the total length of its backbone, with each edge weighted by its cost factor."""
        self.connected: np.ndarray = file.connected
        """For each member, whether its backbone connects every demand. If not, robustness and efficiency are 0."""
        self.robustness_time: np.ndarray = file.robustness_time
        """For each member, the time from which its robustness stays within 5 % of the final value."""
        self.cost_time: np.ndarray = file.cost_time
        """For each member, the time from which its cost stays within 5 % of the final value."""
        self.settling_time: np.ndarray = file.settling_time
        """Like `robustness_time`, but a passing disconnection does not count. NaN where it was not recorded."""
        self.conductivity: Any = file.conductivity
        """The mean conductivity over the last window, as `[member, edge]`. It is read from disk when indexed."""
        self.snapshot_times: np.ndarray = file.snapshot_times
        """The times of `output.snapshots` that the run reached."""
        self.snapshots: list[Any] = file.snapshots
        """For each of the `snapshot_times`, an array like `conductivity`."""

    @property
    def device(self) -> np.ndarray:
        """For each member, where it took its steps: `cpu`, `cuda`, or `both` if it was resumed on the other."""
        return np.array(list(DEVICES))[self._file.ran_on]

    @property
    def edges(self) -> np.ndarray:
        """The two nodes of each edge, as `[edge, 2]`."""
        return self._file.edges

    @property
    def length(self) -> np.ndarray:
        """The length of each edge."""
        return self._file.length

    @property
    def coordinates(self) -> np.ndarray:
        """The position of each node, as `[node, 2]`, with NaN where it is unknown."""
        return self._file.coordinates

    @property
    def names(self) -> np.ndarray:
        """The name of each node. On a grid that is `x,y`."""
        return self._file.names

    def close(self) -> None:
        """Close the file. After that, `conductivity` and `snapshots` cannot be read.

        Examples:
            >>> import physarum_hpc as physarum
            >>> result = physarum.load("example.h5")
            >>> result.close()
            >>> len(result.cost)
            5
        """
        self._file.close()

    def __len__(self) -> int:
        return len(self._file)

    def __repr__(self) -> str:
        return f"<Result {self.name}: {len(self)} members{'' if self.complete else ', incomplete'}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


ResultOrPath = StoredResult | ResultFile | str | PathLike[str]


def result_file(result: ResultOrPath) -> ResultFile:
    """Return the file behind whatever a user passed as a result.

    A file that this opens is closed once nothing refers to it.
    """
    if isinstance(result, StoredResult):
        return result._file  # noqa: SLF001 - the only way from the public view to its file
    if isinstance(result, ResultFile):
        return result
    if isinstance(result, str | PathLike):
        return ResultFile(Path(result))
    raise InputError(f"expected a result or its path, not a {type(result).__name__}; `run` gives one")
