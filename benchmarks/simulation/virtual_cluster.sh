#!/bin/sh
# A launcher like mpirun, for more ranks than this machine has cores. Each rank's monotonic clock shows the time that it
# would take on a core of its own; virtual_clock.c says how. Times measured under it are simulated.
#
# Usage: virtual_cluster.sh -n RANKS COMMAND...
# LATENCY (seconds, default 2e-6) and BANDWIDTH (bytes a second and rank, default 2.5e9) describe the network.
# It needs Open MPI and its headers (Debian: libopenmpi-dev). Only a rank's first thread is counted.
set -eu
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
mpicc -O2 -shared -fPIC -o "$folder/clock.so" "$(dirname "$0")/virtual_clock.c" -lm
OMP_NUM_THREADS=1 mpirun --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 -x LD_PRELOAD="$folder/clock.so" "$@"
