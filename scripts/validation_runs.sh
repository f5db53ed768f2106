#!/usr/bin/env bash
# Runs the studies behind docs/methods/validation.md into a folder (default: results/validation).
# Finished studies are skipped and stopped ones resume, so it is safe to call again.
set -euo pipefail
cd "$(dirname "$0")/.."
folder=${1:-results/validation}
mkdir -p "$folder"

run() {
    local name=$1 study=$2 settings=()
    for setting in "${@:3}"; do settings+=(--set "$setting"); done
    scripts/on_all_cores.sh -m physarum_hpc "$study.yaml" -o "$folder/$name.h5" "${settings[@]}"
}

for boundary in clamp truncate; do
    run "two_demands_$boundary" input/two_demands "model.boundary=$boundary" ensemble.members=1000
    run "tokyo_$boundary" input/tokyo "model.boundary=$boundary"
    for study in variants unequal_flows grids; do
        run "${study}_$boundary" "scripts/validation/$study" "model.boundary=$boundary"
    done
done
run reflection scripts/validation/variants model.boundary=reflect cases=
# Another seed, so that the comparison with single precision is between independent samples.
run double input/two_demands solver.precision=double ensemble.members=500 ensemble.seed=2 \
    "sweep.model.noise=[0, 0.0001, 0.002, 0.004]"
run metastability input/two_demands ensemble.members=200 time.end=500 "output.snapshots={from: 100, to: 475, count: 16}" \
    "sweep.model.noise=[0.0003, 0.001, 0.002, 0.003, 0.004, 0.005]"
run two_paths input/two_paths

run controls scripts/validation/controls
run controls_tokyo scripts/validation/controls model.exponent=1.6 ensemble.members=200 \
    "demands={all_pairs: ../../input/tokyo_cities.csv, flow: 0.005}"
run other_models scripts/validation/other_models
run ramp input/ramp backbone.method=disparity
for example in rules leaf; do
    run "$example" "input/$example"
done
