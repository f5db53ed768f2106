#!/usr/bin/env bash
# Runs the studies behind docs/validation.md into a folder (default: results/validation).
# Finished studies are skipped and stopped ones resume, so it is safe to call again.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=${1:-results/validation}
mkdir -p "$folder"

run() {
    local name=$1 study=$2 settings=()
    for setting in "${@:3}"; do settings+=(--set "$setting"); done
    scripts/on_all_cores.sh -m physarum_hpc "input/$study.yaml" -o "$folder/$name.h5" "${settings[@]}"
}

variant() {
    run "$1" two_demands solver.precision=single ensemble.members=128 \
        "sweep.model.noise=[0, 0.0001, 0.0005, 0.001, 0.002, 0.004]" "${@:2}"
    # The noiseless reference is in double precision: its symmetry may be unstable against rounding.
    run "$1_noiseless" two_demands model.noise=0 "${@:2}"
}

variant flows "sweep.demands.flow=[0.3, 0.6, 0.9]"
variant exponents "sweep.model.exponent=[1.1, 1.4, 1.6]"
variant unequal_flows \
    "demands.pairs=[{source: [15, 25], sink: [15, 5], flow: 0.3}, {source: [25, 25], sink: [5, 5], flow: 0.6}]"
variant half_step time.step=0.05
variant floor model.floor=1e-8
variant reflection model.boundary=reflect
run two_demands two_demands solver.precision=single
run tokyo tokyo solver.precision=double
# Another seed, so that the comparison with single precision is between independent samples.
run double two_demands solver.precision=double ensemble.members=2000 ensemble.seed=2 "sweep.model.noise=[0, 0.0001, 0.002, 0.004]"
