"""The phase in which a design builds each edge."""

import numpy as np

from ...results.result_file import ResultFile


def phases_of_edges(result: ResultFile) -> np.ndarray | None:
    """Return 0 for an existing edge, and otherwise the first phase that has it. Only a design in phases has any."""
    if not result.design or (of_members := result.design.phases) is None:
        return None
    phases = np.zeros(len(result.edges), np.int32)
    for member in np.argsort(-of_members).tolist():
        phases[result.read_member(member) > 0] = of_members[member]
    phases[result.problem.existing_in(result.part.numbers)] = 0
    return phases
