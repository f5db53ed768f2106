#!/usr/bin/env bash
# Runs the kernel's tests under AddressSanitizer and UBSan, on a copy of the project. It needs GCC.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git -C "$project" ls-files -z | (cd "$project" && xargs -0 cp --parents -t "$work")
cd "$work"

sed -i 's/"-O3"/"-O1"/' setup.py  # instrumented code takes ten times as long to optimise
grep -qw avx512dq /proc/cpuinfo || sed -i '/BUILDS\["avx512"\]/d' setup.py  # the slowest to build, and of no use here
export PYTHONPATH=$work  # for the tests that start the program in another folder
export CFLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
CXXFLAGS=$CFLAGS LDFLAGS=$CFLAGS "$project/.venv/bin/python" setup.py -q build_ext --inplace
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export LD_PRELOAD ASAN_OPTIONS=detect_leaks=0  # Python and MPI keep memory until they exit
"$project/.venv/bin/python" -c 'import os; from physarum_hpc.kernels import _graph; assert _graph.__file__.startswith(os.getcwd())'
"$project/.venv/bin/python" -m pytest -q -s tests/solvers/{test_solvers,fronts/test_fronts,blocks/test_blocks}.py tests/dynamics/test_{noise,rules}.py \
    tests/measures/test_{measures,spread_measures,mesh}.py tests/network/test_mask.py tests/results/test_checksums.py \
    tests/designs/{search/test_search,test_designs,test_separation,scoring/test_lower_bound,scoring/test_planning}.py -k "not teros"
