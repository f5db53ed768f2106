"""Writes the members of several results as one."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from .. import logs, parallel
from ..checkpoints.output import Output
from ..checkpoints.resume import extension
from ..checkpoints.resume.identity import fingerprint, identify
from ..errors import REMEDY, InputError, RunError
from ..measures.filter_check import check_stored_measures
from ..results import checksums, layout
from ..results.datasets import MemberDataset, member_datasets
from ..results.files import atomic_write_any
from ..results.manifest import Manifest
from ..results.provenance import MERGED
from ..results.result_file import ResultFile
from ..results.several import ResultsOrPaths, named_results
from ..results.writing import writer
from ..version import VERSION
from .member_map import require_members
from .pooling import MERGED_KEY, MemberPool, check_same_model


def merge(results: ResultsOrPaths, path: str | PathLike[str], *, overwrite: bool = False) -> None:
    """Pool the members of several results of one model, and write them as a new result.

    A member that is in several of the results is kept once, with a warning.

    Args:
        results: A list of results or paths, a dict of them by name, or the output of a study with cases.
        path: The file to write.
        overwrite: Whether to replace a result that is already at `path`.

    Raises:
        InputError: If the results differ in their model, network, demands, time, filter or snapshots.

    Examples:
        >>> import physarum_hpc as physarum
        >>> more = physarum.Study.from_file("example.yaml", ["model.noise=0.002", "ensemble.seed=2"])
        >>> physarum.merge(["example.h5", physarum.run(more)], "pooled.h5")
        >>> with physarum.load("pooled.h5") as pooled:
        ...     len(pooled)
        9
    """
    sources = list(named_results(results).values())
    output = Output(Path(path))
    if len(sources) < 2:
        raise InputError("merge: needs at least two results")
    for source in sources:
        source.refuse_design("`merge`")
        require_members(source)
        check_stored_measures(source)
        output.check_name(source.problem.settings)
        if Path(source.name).resolve() == output.path:
            raise InputError(f"{path}: is one of the results to merge; choose another output")
    check_same_model(sources)
    pool = MemberPool.of(sources)
    world = parallel.world(only_if_launched=True)
    with parallel.abort_on_failure(world):
        parallel.run_on_root(world, lambda: _write_locked(pool, sources, output, overwrite))
    logs.pass_on(note for note in pool.notes if note.is_warning)


def _write_locked(pool: MemberPool, sources: Sequence[ResultFile], output: Output, overwrite: bool) -> None:
    output.take_lock()
    try:
        if not overwrite and (output.path.exists() or output.folder.path.exists()):
            raise InputError(f"{output.name}: exists; {REMEDY}")
        with atomic_write_any(output.name) as path:
            if not _write(pool, sources, path):
                raise RunError(f"{output.name}: does not read back as it was written")
        output.folder.remove()
    finally:
        output.lock.release()


def _write(pool: MemberPool, sources: Sequence[ResultFile], path: Path) -> bool:
    """Write the merged result, and return whether it reads back intact."""
    manifest = _manifest(pool, sources[0])
    columns = _columns(pool, sources)
    for dataset in member_datasets(pool.problem):
        member_checksums = columns[dataset.checksums] = np.zeros(len(pool.point), np.uint64)
        for rows, values in _stretches(pool, sources, dataset):
            member_checksums[rows.start : rows.stop] = checksums.of_rows(
                manifest.fingerprint, columns, dataset, rows, values
            )
    attributes = sources[0].provenance | manifest.as_attributes()
    attributes |= {"complete": True, "version": VERSION, "ranks": 1, "driver": "serial"}
    attributes["created"] = datetime.now(UTC).isoformat(timespec="seconds")
    attributes["notes"] = logs.as_text(pool.notes)
    attributes["solver"] = " | ".join(dict.fromkeys(recipe.solver for recipe in pool.provenance.recipes))
    attributes[MERGED] = json.dumps([asdict(recipe) for recipe in pool.provenance.recipes])
    return writer.write_alone(path, pool.problem, attributes, columns, partial(_stretches, pool, sources))


def _manifest(pool: MemberPool, first: ResultFile) -> Manifest:
    of_sweep = {key: value for key, value in identify(pool.problem, None).items() if key.partition(".")[0] == "sweep"}
    identity = first.manifest.identity | of_sweep | {MERGED_KEY: json.dumps(True)}
    identity[extension.FINAL_STATE] = json.dumps(False)
    members = pool.problem.settings.ensemble.members
    return replace(
        first.manifest, identity=identity, fingerprint=fingerprint(identity), members=members, outside_options=""
    )


def _columns(pool: MemberPool, sources: Sequence[ResultFile]) -> dict[str, np.ndarray]:
    first_rows = np.cumsum([0, *map(len, sources)])
    rows = first_rows[pool.source] + pool.row
    columns = {name: np.concatenate([source.columns[name] for source in sources])[rows] for name in sources[0].columns}
    number = np.arange(len(rows)) - np.searchsorted(pool.point, pool.point)
    of_provenance = {f"{MERGED}/{name}": getattr(pool.provenance, name) for name in ("recipe", "stream", "number")}
    return columns | {"point": pool.point, "stream": pool.point, "number": number} | of_provenance


def _stretches(
    pool: MemberPool, sources: Sequence[ResultFile], dataset: MemberDataset
) -> Iterator[tuple[range, np.ndarray]]:
    """Yield stretches of consecutive rows of the merged dataset, with their values."""
    for number, source in enumerate(sources):
        target = np.full(len(source), -1)
        merged_rows = np.flatnonzero(pool.source == number)
        target[pool.row[merged_rows]] = merged_rows
        for rows, values in source.iter_intact_blocks(range(len(source)), source.datasets[dataset.number]):
            targets = target[rows.start : rows.stop]
            values = values[targets >= 0].astype(dataset.dtype)
            for here, there in layout.runs(targets[targets >= 0]):
                yield range(there.start, there.stop), values[here]
