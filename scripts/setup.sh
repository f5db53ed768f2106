#!/usr/bin/env bash
# Makes .venv on top of an MPI, PETSc and parallel HDF5 stack: the active one if it works, else Debian's.
set -euo pipefail
cd "$(dirname "$0")/.."

probe='
import os, sys
os.environ["H5PY_ALWAYS_USE_MPI"] = "1"
import numpy, mpi4py.MPI, petsc4py.PETSc, h5py
assert sys.version_info >= (3, 11) and h5py.File
print(*{os.path.dirname(module.__path__[0]) for module in (numpy, mpi4py, petsc4py, h5py)}, sep="\n")'

python=${PYTHON:-python3}
if command -v mpirun >/dev/null && folders=$("$python" -c "$probe" 2>/dev/null); then
    echo "Using the stack of $(command -v "$python"); the system is left alone."
elif command -v apt-get >/dev/null; then
    scripts/apt_install.sh g++ python3-dev python3-venv openmpi-bin \
        python3-numpy python3-scipy python3-mpi4py python3-h5py python3-h5py-{serial,mpi} python3-petsc4py-real
    python=/usr/bin/python3
    # Without its -dev package, Debian's petsc4py is not on the path.
    petsc=$(printf '%s\n' /usr/lib/petscdir/*/*-real/lib/python3*/*-packages | sort -V | tail -n 1)
    folders=$(PYTHONPATH=$petsc "$python" -c "$probe")
else
    echo "Found no working mpirun, mpi4py, petsc4py and h5py on Python 3.11 or later, and no apt-get." >&2
    echo "Load them first, or see docs/guide/install.md for an install without them." >&2
    exit 1
fi

# Inside .venv itself, the stack is on the path already.
if [ "$("$python" -c 'import sys; print(sys.prefix)')" != "$PWD/.venv" ]; then
    "$python" -m venv --system-site-packages .venv
    echo "$folders" >"$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/stack.pth"
fi

# The stack's NumPy stays, since its modules were built for it. So do its h5py and mpi4py, which pip may not see.
.venv/bin/python - >.venv/requirements.txt <<'PYTHON'
import re, tomllib, numpy
project = tomllib.load(open("pyproject.toml", "rb"))
extras = project["project"]["optional-dependencies"]
wanted = project["build-system"]["requires"] + project["project"]["dependencies"] + extras["cuda"] + extras["test"] + extras["lint"]
print(f"numpy=={numpy.__version__}", *(name for name in wanted if not re.match("h5py|mpi4py|numpy", name)), sep="\n")
PYTHON
.venv/bin/python -m pip install --quiet --requirement .venv/requirements.txt
