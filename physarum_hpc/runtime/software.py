"""Which software made a result, and which parts of the stack it had to do without."""

import platform
from datetime import UTC, datetime

import numpy as np

from .. import logs, parallel
from ..results.layout import hdf5
from ..results.writing.plan import is_parallel
from ..solvers.ksp import petsc
from ..version import VERSION

log = logs.logger(__name__)


def software() -> dict[str, str]:
    MPI, PETSc = parallel.mpi(), petsc.start()
    return {
        "version": VERSION,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "platform": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "numpy": np.__version__,
        "hdf5": hdf5().version.hdf5_version,
        "mpi": "{} {}.{}.{}".format(MPI.get_vendor()[0], *MPI.get_vendor()[1]) if MPI else "none",
        "petsc": "{}.{}.{}".format(*PETSc.Sys.getVersion()) if PETSc else "none",
    }


def report_missing_parts() -> None:
    parts = []
    if parallel.mpi() is None:
        parts.append("an MPI library (one process runs)")
    if petsc.start() is None:
        cause = "" if petsc.why_absent() == petsc.NOT_INSTALLED else f"; petsc4py {petsc.why_absent()}"
        parts.append(f"PETSc (lanes is called directly{cause})")
    if not is_parallel():
        parts.append("parallel h5py (rank 0 writes)")
    if parts:
        log.info(f"running without {', '.join(parts)}")
