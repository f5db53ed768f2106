#!/usr/bin/env bash
# Runs the project's Python with one MPI rank on each core.
set -euo pipefail
python=$(dirname "$0")/../.venv/bin/python
command -v mpirun >/dev/null || exec "$python" "$@"
# Open MPI refuses root, which is who builds in a container, and counts a core's threads as one.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OMPI_MCA_btl=${OMPI_MCA_btl:-^tcp}  # one machine needs no network
exec mpirun -n "${RANKS:-$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)}" "$python" "$@"
