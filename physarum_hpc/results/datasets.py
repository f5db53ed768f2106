"""The datasets that have a row for each member: its conductivities, and what else the study keeps."""

from dataclasses import dataclass

import numpy as np

from ..dynamics.problem import Problem

CONDUCTIVITY, FINAL_STATE, FINAL_HISTORY = "members/conductivity", "final/conductivity", "final/history"
FINAL_NOISE_MEMORY = "final/noise_memory"


@dataclass(frozen=True)
class MemberDataset:
    number: int
    path: str
    width: int
    dtype: str

    @property
    def row_bytes(self) -> int:
        return self.width * np.dtype(self.dtype).itemsize

    @property
    def checksums(self) -> str:
        return f"checksums/{self.path}" if self.number else "members/checksum"


def member_datasets(problem: Problem) -> list[MemberDataset]:
    """List the datasets: the conductivities first, then the snapshots in order, then the final state."""
    edges, output = problem.network.edge_count, problem.settings.output
    means = [CONDUCTIVITY, *(f"snapshots/{number}" for number in range(len(problem.settings.snapshot_times)))]
    shapes: list[tuple[str, int, str]] = [(path, edges, output.conductivity) for path in means]
    if output.final_state:
        shapes += [(FINAL_STATE, edges, "float64"), (FINAL_HISTORY, 2 * problem.most_samples, "float64")]
    if output.final_state and problem.settings.has_noise_memory:
        shapes.append((FINAL_NOISE_MEMORY, edges, "float64"))
    return [MemberDataset(number, *shape) for number, shape in enumerate(shapes)]
