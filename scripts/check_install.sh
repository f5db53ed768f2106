#!/usr/bin/env bash
# Installs the committed project from a wheel, an sdist and a git URL, each in a plain venv outside the checkout,
# and runs and designs Tokyo there. Then it adds PyPI's MPICH to the first and runs on two ranks. All results must agree.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
git clone -q "$project" source
python3 -m venv builder
builder/bin/pip install -q build
builder/bin/python -m build --outdir dist source >build.log

short=(tokyo.yaml --set ensemble.members=2 --set time.end=20)
run_in() {
    "${@:2}" "$work/$1/bin/physarum-hpc" "${short[@]}" -o "$1.h5" --overwrite | grep -E '^(running without|solver|ranks)'
    "$1/bin/physarum-hpc" classify "$1.h5" >/dev/null
    "$1/bin/physarum-hpc" export "$1.h5" -o "$1.csv"
    cmp "$1.csv" wheel.csv
    "${@:2}" "$work/$1/bin/physarum-hpc" design kanto.yaml --set network.land= --set network.bounds= --budget 1.5x --effort 0.05 \
        -o "$1-design.h5" --overwrite | grep 'the design'
    "$1/bin/physarum-hpc" export "$1-design.h5" --member 0 -o "$1-design.csv"
    cmp "$1-design.csv" wheel-design.csv
}

for kind in wheel sdist git; do
    case $kind in
        wheel) package=$(echo dist/*.whl) ;;
        sdist) package=$(echo dist/*.tar.gz) ;;
        git) package=git+file://$work/source ;;
    esac
    echo "== $kind"
    python3 -m venv $kind
    $kind/bin/pip install -q --only-binary :all: --no-binary physarum-hpc "$package"
    $kind/bin/physarum-hpc init tokyo
    $kind/bin/physarum-hpc init kanto
    run_in $kind
done

echo "== wheel with MPICH"
cp -a wheel.csv alone.csv
cp -a wheel-design.csv alone-design.csv
wheel/bin/pip install -q --only-binary :all: mpich
run_in wheel wheel/bin/mpiexec -n 2
cmp wheel.csv alone.csv
cmp wheel-design.csv alone-design.csv
wheel/bin/physarum-hpc report wheel-design.h5
wheel/bin/physarum-hpc report wheel.h5
echo "All installs work."
