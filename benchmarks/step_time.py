"""Prints one member's seconds a step, after the first step as the baseline does, and the peak memory of all ranks.

Usage: step_time.py STEPS STUDY.yaml [KEY=VALUE ...]
"""

import os
import sys
import time

for name in ("OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OPENBLAS_NUM_THREADS"):
    os.environ[name] = "1"


def main(steps: int, path: str, settings: list[str]) -> None:
    from physarum_hpc import Study, parallel
    from physarum_hpc.ensemble.setup import set_up, start_solvers
    from physarum_hpc.runtime.resources import peak_memory

    world = parallel.world()
    study = Study.from_file(path, [*settings, f"solver.ranks_per_member={world.size}"])
    setup = set_up(study, None, False, None, world.size, world.size)
    solvers = start_solvers(setup, study.origin, world, world)
    [(batch, _)] = solvers.observed_batches(solvers.precision, study.settings.ensemble.members)
    members = min(batch.width, study.settings.ensemble.members)
    batch.start([(0, number) for number in range(members)])
    batch.advance(1)
    start = time.perf_counter()
    batch.advance(steps)
    seconds, memory = (time.perf_counter() - start) / steps / members, world.allreduce(peak_memory())
    solvers.close()
    if world.rank == 0:
        print(seconds, memory, setup.manifest.preconditioner)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], sys.argv[3:])
