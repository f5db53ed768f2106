"""How this process was started, from what mpirun and SLURM leave in its environment."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Each launcher's variables for the job's size and the process's rank.
MPIRUN = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
)
SRUN = ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID")
RANK_WITHOUT_SIZE = ("PMIX_RANK", "PALS_RANKID", "PMI_RANK", "ALPS_APP_PE")
NEVER_SET_BY_SRUN = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_SIZE", "PALS_RANKID")
STEP_PREFIXES = ("SLURM_", "PMI_", "PMIX_")
STATE, TERMINAL, START_TIME = 0, 4, 19  # places in a process's status


def launched_as() -> tuple[int, int]:
    """Return this process's rank and the job's size, according to its launcher.

    If the launcher gives only the rank, the size is the least that this rank allows.
    """
    if not _is_alone_in_a_step():
        for size, rank in (*MPIRUN, SRUN) if _is_under_mpirun() else (SRUN, *MPIRUN):
            if os.environ.get(size, "").isdigit():
                return int(os.environ.get(rank, 0)), int(os.environ[size])
        for rank in RANK_WITHOUT_SIZE:
            if os.environ.get(rank, "").isdigit():
                return int(os.environ[rank]), int(os.environ[rank]) + 1
    return 0, 1


def is_plain_process() -> bool:
    """Whether no launcher, known to us or not, means this process to meet others."""
    signs = ("OMPI_COMM", "PMI", "PALS", "ALPS_APP", "SLURM_STEP")
    return _is_alone_in_a_step() or not any(name.startswith(signs) for name in os.environ)


@contextmanager
def starting_mpi() -> Iterator[None]:
    """Wrap whatever may call MPI_Init.

    A lone process inside a SLURM step would try to join that step and abort, so the step's variables are hidden.
    """
    names = [name for name in os.environ if name.startswith(STEP_PREFIXES) and not name.startswith("PMIX_MCA_")]
    hidden = {name: os.environ.pop(name) for name in names} if _is_alone_in_a_step() else {}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _is_under_mpirun() -> bool:
    """Whether mpirun started this process, perhaps inside a SLURM step.

    srun's PMI-2 sets PMI_SIZE too, but together with PMI_JOBID.
    """
    is_other_pmi = "PMI_SIZE" in os.environ and "PMI_JOBID" not in os.environ
    return is_other_pmi or any(name in os.environ for name in NEVER_SET_BY_SRUN)


def _is_alone_in_a_step() -> bool:
    is_in_shell = "SLURM_PTY_PORT" in os.environ and not _belongs_to_a_rank()
    return not _is_under_mpirun() and (is_in_shell or os.environ.get("SLURM_STEP_NUM_TASKS") == "1")


def _belongs_to_a_rank() -> bool:
    """An srun typed into an interactive shell inherits that shell's variables, but its tasks have no terminal."""
    task = os.environ.get("SLURM_TASK_PID", "")
    if task == str(os.getpid()):
        return True
    status = process_status(int(task)) if task.isdigit() else []
    return bool(status) and status[TERMINAL] == "0"


def process_status(pid: int) -> list[str]:
    """Return the fields of /proc/PID/stat after the name, or no fields if there is no such process."""
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text(errors="replace").rpartition(")")[2].split()
    return []


def slurm_job() -> str:
    """Return the name by which SLURM knows this job alone. The last task of an array has the whole array's id."""
    if "SLURM_ARRAY_JOB_ID" in os.environ and "SLURM_ARRAY_TASK_ID" in os.environ:
        return "{SLURM_ARRAY_JOB_ID}_{SLURM_ARRAY_TASK_ID}".format_map(os.environ)
    return os.environ.get("SLURM_JOB_ID", "")
