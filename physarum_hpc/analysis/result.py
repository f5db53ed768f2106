"""`Result`, which users get: a result's stored values, and what is computed from them on request."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..measures.convergence import have_converged
from ..measures.definitions import Backbone, Measurer
from ..measures.summary import incomplete_note, point_table, unconnected_note
from ..results.moments import moment_at
from ..results.result import StoredResult
from .member_map import filter_options

if TYPE_CHECKING:
    from .member import Member


class Result(StoredResult):
    """The members of a study or a design, ordered by sweep point and then by number.

    Get one from `run`, `design` or `load`. `len(result)` is the number of members. A result keeps its file open
    until `close()`, or until the end of a `with` block.

    Examples:
        >>> import physarum_hpc as physarum
        >>> with physarum.load("example.h5") as result:
        ...     len(result), result.sweep["model.noise"].tolist(), result.point.tolist()
        (5, [0.0, 0.002], [0, 1, 1, 1, 1])
    """

    @property
    def converged(self) -> np.ndarray:
        """For each member, whether robustness had settled and cost had converged, both well before the end."""
        return have_converged(self._file)

    def member(
        self,
        row: int,
        *,
        time: float | None = None,
        method: str | None = None,
        offset: float | None = None,
        significance: float | None = None,
        threshold: float | None = None,
        fraction: float | None = None,
    ) -> "Member":
        """Return one member's conductivities, backbone and fluxes.

        The last five keywords choose the filter. Without any of them, the run's own filter is used.

        Args:
            row: The member's row in the result.
            time: One of the `snapshot_times`. The default is the end.
            method: Another filter than the run's, such as `"living"` or `"disparity"`.
            offset: The disparity filter's offset.
            significance: The disparity filter's significance level.
            threshold: Keep the edges whose conductivity is above this value.
            fraction: Use the spanning filter, with this fraction of the largest conductivity.

        Returns:
            The member, whose arrays outlive the open file.

        Raises:
            InputError: If there is no such member or snapshot.

        Examples:
            >>> import physarum_hpc as physarum
            >>> result = physarum.load("example.h5")
            >>> member = result.member(2)
            >>> bool(abs(member.length[member.backbone].sum() - result.cost[2]) < 1e-9)
            True
        """
        from .member import Member
        from .member_map import make_filter, stored_member

        file = self._file
        options = filter_options(method, offset, significance, threshold, fraction)
        file.check_member(row)
        member = stored_member(file, make_filter(file, **options), row, moment_at(file, time))
        return Member(Backbone(self._measurer, member))

    @cached_property
    def _measurer(self) -> Measurer:
        return Measurer(self._file)

    def to_xarray(self, *, time: float | str | None = None) -> Any:
        """Return all measures of all members over the sweep. This needs the package xarray.

        Args:
            time: One of the `snapshot_times`, or `"all"` for a further dimension `time`. The default is the end.

        Returns:
            An `xarray.Dataset` with a dimension for each swept key, and one for the members' `number`. It has NaN
                where a point has fewer members than another, so means over `number` are right.

        Raises:
            InputError: If xarray is not installed, or there is no such snapshot.

        Examples:
            >>> import physarum_hpc as physarum
            >>> measures = physarum.load("example.h5").to_xarray()
            >>> dict(measures.sizes), measures["cost"].count("number").values.tolist()
            ({'model.noise': 2, 'number': 4}, [1, 4])
        """
        from .labelled_arrays import as_xarray

        return as_xarray(self._file, time)

    def _repr_html_(self) -> str:
        file = self._file
        return point_table(file).html([unconnected_note(file.connected), incomplete_note(file)])


def load(path: str | PathLike[str]) -> Result:
    """Open a result file. This needs neither MPI nor PETSc.

    Args:
        path: A file that `run`, `design` or `merge` wrote, in this release or an earlier one.

    Returns:
        The result. Close it when you are done, or use it in a `with` block.

    Raises:
        InputError: If the file is missing, damaged or not a result.

    Examples:
        >>> import physarum_hpc as physarum
        >>> with physarum.load("example.h5") as result:
        ...     result.conductivity[0].shape == result.length.shape
        True
    """
    return Result(Path(path))
