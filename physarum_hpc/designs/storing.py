"""Writes designs as a result, with one member for each budget."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..checkpoints.resume.identity import fingerprint
from ..errors import RunError
from ..kernels import instruction_set
from ..measures.evaluator import BackboneEvaluator
from ..results import checksums
from ..results.datasets import member_datasets
from ..results.design_data import DesignData
from ..results.files import atomic_write_any
from ..results.manifest import Identity, Manifest
from ..results.writing import writer
from ..runtime import software
from .problem import Candidate, DesignProblem


def store(
    path: Path,
    design_problem: DesignProblem,
    identity: Identity,
    designs: list[Candidate],
    design_data: DesignData,
    of_run: Mapping[str, object],
) -> None:
    problem = design_problem.base
    (dataset,) = member_datasets(design_problem.base)
    manifest = Manifest(identity, fingerprint(identity), len(designs), "lanes", instruction_set(), "")
    flags = np.array([design_problem.flags(design.edges) for design in designs], dataset.dtype)
    flags[:, design_problem.existing] = 1
    columns = _columns(design_problem, flags) | design_data.as_datasets()
    rows = range(len(designs))
    columns[dataset.checksums] = checksums.of_rows(manifest.fingerprint, columns, dataset, rows, flags)
    attributes = {**software.software(), **manifest.as_attributes(), **design_data.as_attributes(), **of_run}
    attributes |= {"complete": True, "driver": "serial"}
    with atomic_write_any(path) as draft:
        if not writer.write_alone(draft, problem, attributes, columns, lambda _: [(rows, flags)]):
            raise RunError(f"{path}: does not read back as it was written; the same command tries again")


def _columns(design_problem: DesignProblem, flags: np.ndarray) -> dict[str, np.ndarray]:
    """Measure the designs as any study's members are measured, and not by the search's own code."""
    evaluator = BackboneEvaluator(design_problem.base)
    zeros = np.zeros(len(flags), int)
    measured = [evaluator.measure(design_problem.part, np.flatnonzero(row).astype(np.int32), 0) for row in flags]
    robustness, efficiency, cost = np.array(measured).T
    return {
        "point": zeros,
        "stream": zeros,
        "ran_on": zeros,
        "number": np.arange(len(flags)),
        "robustness": robustness,
        "efficiency": efficiency,
        "cost": cost,
        "connected": robustness > 0,
        **dict.fromkeys(("robustness_time", "cost_time", "settling_time"), np.full(len(flags), np.nan)),
    }
