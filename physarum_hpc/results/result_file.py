"""Reads a result file, and never writes to it."""

import errno
import io
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .. import parallel
from ..errors import InputError
from ..parallel import Communicator
from ..study.sweep import fixed_number
from . import checksums, layout, migration
from .datasets import CONDUCTIVITY, MemberDataset, member_datasets
from .design_data import DESIGN, DesignData
from .files import retry_until_visible
from .named_problem import NamedProblem
from .opening import open_result
from .provenance import MERGED, MemberProvenance, Recipe

BLOCK_BYTES = 8 * 2**20


class ResultFile(NamedProblem):
    """An open result file, with all that the package needs from it.

    It is internal, so names may be added freely. Users get a `Result`, which shows the documented ones.
    """

    def __init__(self, source: Path | io.BytesIO) -> None:
        self.name = str(source) if isinstance(source, Path) else "result"
        self._file = open_result(source, self.name)
        with self._reading():
            self.provenance: dict[str, Any] = {key: _plain(value) for key, value in self._file.attrs.items()}
            self.input: str = self.provenance.pop("input")
            self.complete = bool(self.provenance.pop("complete"))
            self.problem, self.manifest = layout.read_study(self._file, self.name)
            self.sweep: dict[str, np.ndarray] = {key: self._file["sweep"][key][:] for key in self.problem.sweep.keys}
            self.precision = np.array(self.problem.precisions)
            columns = {name: self._file["members"][name][:] for name in layout.MEMBER_COLUMNS}
            self.conductivity: Any = self._file[CONDUCTIVITY]
            self.point, self.number, self.connected = columns["point"], columns["number"], columns["connected"]
            self.robustness, self.efficiency, self.cost = columns["robustness"], columns["efficiency"], columns["cost"]
            self.robustness_time, self.cost_time = columns["robustness_time"], columns["cost_time"]
            self.settling_time = migration.settling_times(self._file, layout.SETTLING_TIME, len(self.point))
            self.ran_on = migration.devices(self._file, layout.DEVICE, len(self.point))
            self.columns = columns = columns | {"settling_time": self.settling_time, "ran_on": self.ran_on}
            self.datasets = member_datasets(self.problem)
            self.snapshot_times = np.array(self.problem.settings.snapshot_times)
            self.snapshots: list[Any] = [self._file[dataset.path] for dataset in self.snapshot_datasets]
            if {len(column) for column in columns.values()} != {len(self.conductivity)}:
                raise ValueError("its datasets differ in length")
            if any(self._file[dataset.path].shape != (len(self), dataset.width) for dataset in self.datasets):
                raise ValueError("its conductivities do not fit its network")
            if (self.ran_on >= len(layout.DEVICES)).any():
                raise ValueError("a member ran on no known device")
            if ((self.point < 0) | (self.point >= len(self.problem.sweep.points))).any():
                raise ValueError("a member belongs to no point")
            columns["stream"] = self.problem.stream_of[self.point].astype("i4")

    def __len__(self) -> int:
        return len(self.point)

    def __enter__(self) -> "ResultFile":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    @property
    def snapshot_datasets(self) -> list[MemberDataset]:
        return self.datasets[1 : 1 + len(self.snapshot_times)]

    @cached_property
    def design(self) -> DesignData | None:
        with self._reading():
            return DesignData.read(self._file) if DESIGN in self.provenance else None

    def refuse_design(self, what: str) -> None:
        if DESIGN in self.provenance:
            raise InputError(f"{self.name}: is a design, and {what} takes a study's members; try `report` or `score`")

    @cached_property
    def member_provenance(self) -> MemberProvenance:
        if MERGED in self.provenance:
            with self._reading():
                return MemberProvenance.of_merged(self._file)
        settings, manifest = self.problem.settings, self.manifest
        solver = (
            manifest.preconditioner,
            settings.solver.petsc_options,
            manifest.outside_options or "",
            self.provenance["solver"],
        )
        precisions, of_point = np.unique(self.precision, return_inverse=True)
        recipes = [Recipe(settings.ensemble.seed, precision, *solver) for precision in precisions.tolist()]
        return MemberProvenance(recipes, of_point[self.point], self.columns["stream"], self.number)

    def values_of(self, key: str) -> np.ndarray | None:
        """Return the value of a sweepable key at each point, swept or not, or None if it is not a number here."""
        if key in self.sweep:
            return self.sweep[key]
        value = fixed_number(self.problem.settings, key)
        return None if value is None else np.full(len(self.precision), value)

    def point_values(self, keys: list[str]) -> list[tuple[float, ...]]:
        """Return the values of these keys at each point, with NaN where one is not a number here."""
        table = np.full((len(self.precision), len(keys)), np.nan)
        for column, key in enumerate(keys):
            table[:, column] = self.values_of(key)
        return list(map(tuple, table.tolist()))

    def check_member(self, member: int) -> None:
        if not 0 <= member < len(self):
            raise InputError(f"{self.name}: has {len(self):,} members, numbered from 0, so there is no member {member}")

    def read_member(self, member: int, dataset: MemberDataset | None = None) -> np.ndarray:
        self.check_member(member)
        with self._reading():
            return (self._file[dataset.path] if dataset else self.conductivity)[member]

    def iter_members(self, members: range, dataset: MemberDataset) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each member's row number and values. They are read a block at a time."""
        for rows, values in self.iter_blocks(members, dataset):
            yield from zip(rows, values, strict=True)

    def iter_blocks(self, members: range, dataset: MemberDataset) -> Iterator[tuple[range, np.ndarray]]:
        step = max(1, BLOCK_BYTES // (8 * dataset.width))
        for start in range(0, len(members), step):
            rows = members[start : start + step]
            with self._reading():
                values = self._file[dataset.path][rows.start : rows.stop]
            yield rows, values

    def iter_checked_blocks(
        self, members: range, dataset: MemberDataset
    ) -> Iterator[tuple[range, np.ndarray, np.ndarray]]:
        """Like `iter_blocks`, with a third item that flags the members that fit their checksums."""
        for rows, values in self.iter_blocks(members, dataset):
            with self._reading():
                stored = self._file[dataset.checksums][rows.start : rows.stop]
            found = checksums.of_rows(self.manifest.fingerprint, self.columns, dataset, rows, values)
            yield rows, values, found == stored

    def iter_intact_blocks(self, members: range, dataset: MemberDataset) -> Iterator[tuple[range, np.ndarray]]:
        """Like `iter_blocks`, for values that go into another result. It raises at the first damaged member."""
        for rows, values, are_intact in self.iter_checked_blocks(members, dataset):
            if not are_intact.all():
                raise InputError(
                    f"{self.name}: is damaged: member {rows[are_intact.argmin()]} does not fit its checksum"
                )
            yield rows, values

    def read_intact_member(self, member: int) -> np.ndarray:
        self.check_member(member)
        return next(self.iter_intact_blocks(range(member, member + 1), self.datasets[0]))[1][0]

    def is_intact(self, members: range) -> bool:
        return all(
            flags.all() for dataset in self.datasets for _, _, flags in self.iter_checked_blocks(members, dataset)
        )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # h5py and YAML report damage in many ways
            raise InputError(f"{self.name}: is damaged: {' '.join(str(error).split())}") from None


def load_on_all_ranks(path: Path, world: Communicator) -> ResultFile:
    """Open on every rank the result that rank 0 sees.

    For a while, another node may see no file there, or the previous one.
    """
    first = parallel.run_on_all(world, lambda: ResultFile(path) if world.rank == 0 else None)
    expected = world.bcast(None if first is None else (first.provenance, len(first)))

    def load_the_same() -> ResultFile:
        with suppress(InputError):
            result = ResultFile(path)
            if (result.provenance, len(result)) == expected:
                return result
            result.close()
        raise OSError(errno.ESTALE, f"{socket.gethostname()} does not see the file that rank 0 sees", str(path))

    return retry_until_visible(path, load_the_same) if first is None else first


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value
