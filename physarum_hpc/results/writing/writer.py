"""Writes the draft of a result from all ranks, and reads it back."""

import time
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ... import parallel
from ...dynamics.problem import Problem
from ...parallel import Communicator
from .. import layout
from ..datasets import CONDUCTIVITY, MemberDataset, member_datasets
from ..files import drop_cache, retry_until_visible
from ..opening import open_hdf5
from ..result_file import ResultFile
from . import draft
from .plan import WritePlan

Columns = Mapping[str, np.ndarray]
# Called on all ranks with a round's rows, by writer. It gives each writer its conductivities.
Collect = Callable[[dict[int, range]], np.ndarray]

TRIAL_VALUES = 1024  # of each writer
CLIENT_CACHING = 1.5  # seconds; GlusterFS's client shows a file as it was for one, whatever the kernel forgets


def lay_out(
    path: Path, problem: Problem, attributes: Mapping[str, Any], columns: Columns, leaves_grid: bool = False
) -> None:
    """Create the draft, from one rank. A name with a slash among `columns` is the path of a dataset.

    It also reserves the disk space, since MPI-IO does not report a full disk reliably.
    """

    def describe(file: Any) -> None:
        file.attrs.update({**attributes, "format": layout.FORMAT, "format_version": layout.FORMAT_VERSION})
        layout.write_problem(file, problem, leaves_grid)
        for name, dtype in layout.MEMBER_COLUMNS.items():
            file[f"members/{name}"] = columns[name].astype(dtype)
        file[layout.SETTLING_TIME] = columns["settling_time"]
        file.create_dataset(layout.DEVICE, data=columns["ran_on"], dtype=layout.hdf5().enum_dtype(layout.DEVICES, "u1"))
        for name in (name for name in columns if "/" in name):
            file[name] = columns[name]

    draft.lay_out(path, problem, len(columns["point"]), describe)
    draft.reserve(path, path.stat().st_size)


def fill(
    path: Path,
    dataset: MemberDataset,
    plan: WritePlan,
    rounds: Iterable[dict[int, range]],
    collect: Collect,
    world: Communicator,
) -> str:
    """Write one member dataset. Return what went wrong, or an empty string."""
    failures: list[str] = []
    is_writer = world.rank in plan.writers
    if is_writer:
        retry_until_visible(path, lambda: path.open("r+b").close())
    with parallel.subset(world, is_writer) as writers:
        if not is_writer:
            for pieces in rounds:
                collect(pieces)
        else:
            with draft.writing_rows(path, dataset, writers if plan.driver == "mpio" else None, failures) as write:
                for pieces in rounds:
                    write(pieces[world.rank], collect(pieces))
    return parallel.first_error(world, failures)


def verify(path: Path, plan: WritePlan, columns: Columns, world: Communicator) -> str:
    """Compare the closed draft with `columns` and its checksums. Return how it differs, or an empty string."""

    def is_right() -> bool:
        with ResultFile(path) as result:
            return has_columns(result, columns) and result.is_intact(plan.share_to_verify(world.rank))

    return read_back(path, plan.writers, is_right, world)


def has_columns(result: ResultFile, columns: Columns) -> bool:
    return all(np.array_equal(stored, columns[name], equal_nan=True) for name, stored in result.columns.items())


def lay_out_trial(path: Path, problem: Problem, plan: WritePlan, needed_bytes: int) -> None:
    """Create an empty draft of the true size from one rank, and reserve `needed_bytes` for it."""
    draft.lay_out(path, problem, plan.members, lambda _: None)
    draft.reserve(path, max(needed_bytes, 1))


def fill_trial(path: Path, problem: Problem, plan: WritePlan, world: Communicator) -> str:
    """Write a few values from each writer and read them back, as `fill` and `verify` would."""
    width = min(TRIAL_VALUES, problem.network.edge_count)
    dtype = problem.settings.output.conductivity
    first_rows = {rank: plan.share(rank)[:1] for rank in plan.writers}

    def is_right() -> bool:
        with open_hdf5(path) as file:
            return bool(file[CONDUCTIVITY][plan.share_to_verify(world.rank).start, :width].all())

    failure = fill(path, member_datasets(problem)[0], plan, [first_rows], lambda _: np.ones((1, width), dtype), world)
    return failure or read_back(path, plan.writers, is_right, world)


def read_back(path: Path, writers: Collection[int], is_right: Callable[[], bool], world: Communicator) -> str:
    """Return what is wrong with the draft on any of its writers, or an empty string."""

    def faults() -> list[str]:
        try:
            drop_cache(path)
            return [] if is_right() else ["what was read back is not what was written"]
        except draft.HDF5_ERRORS as error:
            return [f"it could not be read back: {error}"]

    found = faults() if world.rank in writers else []
    if found and len(writers) > 1:
        time.sleep(CLIENT_CACHING)
        found = faults()
    return parallel.first_error(world, found)


def write_alone(
    path: Path,
    problem: Problem,
    attributes: Mapping[str, Any],
    columns: Columns,
    stretches: Callable[[MemberDataset], Iterable[tuple[range, np.ndarray]]],
) -> bool:
    """Write a whole result from this rank, and return whether it reads back intact.

    `stretches(dataset)` yields consecutive rows of a dataset together with their values.
    """
    lay_out(path, problem, attributes, columns)
    failures: list[str] = []
    for dataset in member_datasets(problem):
        with draft.writing_rows(path, dataset, None, failures) as write:
            for rows, values in stretches(dataset):
                write(rows, values)
    if failures:
        raise OSError(failures[0])
    with ResultFile(path) as written:
        return written.is_intact(range(len(written)))
