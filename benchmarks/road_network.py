"""A step on Anaheim against the baseline's `petsc` engine, on the same graph and demands."""

import tempfile
from pathlib import Path

from harness import DATA, ROOT, has_data, print_table, python
from yardsticks import baseline  # before our package, since it limits NumPy's threads

from physarum_hpc import Study
from physarum_hpc.ensemble.preparation import prepare
from physarum_hpc.network.kinds import whole

STUDY = """
network: {{file: {0}_net.tntp}}
demands: {{file: {0}_trips.tntp, total: 3}}
model: {{noise: 0.002}}
"""


def main(study: Path) -> None:
    study.write_text(STUDY.format(DATA / "networks/tntp/Anaheim"))
    problem = prepare(Study.from_file(study))[0]
    part, demands = whole(problem.network), problem.demands
    # The baseline has no zones, so each stands on its first node: as many solves, on the same matrix.
    ends = demands.site_nodes[demands.site_start[demands.pairs]].tolist()
    # Lengths are scaled, which changes no flux: in feet, its Cholesky takes dead edges for zero pivots.
    case = baseline.Case(
        part.ends,
        part.length / part.length.mean(),
        [(*pair, flow) for pair, flow in zip(ends, demands.share, strict=True)],
    )
    rows = []
    for members in (1, 8):
        theirs = baseline.microseconds_per_step(case, "petsc", 100)
        ours = 1e6 * float(
            python(ROOT / "benchmarks/step_time.py", 1000, study, f"ensemble.members={members}").split()[0]
        )
        rows.append([members, f"{theirs:,.0f}", f"{ours:,.0f}", f"{theirs / ours:.0f}×"])
    print_table(["members on Anaheim", "baseline, µs", "ours, µs", "ratio"], rows)


if __name__ == "__main__" and has_data("Anaheim"):
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "anaheim.yaml"))
