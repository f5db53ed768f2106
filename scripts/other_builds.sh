#!/usr/bin/env bash
# Builds the kernels on a copy of the project and runs their tests there: other_builds.sh clang|aarch64
# aarch64 is cross-compiled, and tested under qemu-user with Debian's arm64 Python, unpacked beside the copy.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
python=$project/.venv/bin/python
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git -C "$project" ls-files -z | (cd "$project" && xargs -0 cp --parents -t "$work")
cd "$work"
tests=(tests/solvers/{test_solvers,fronts/test_fronts}.py tests/dynamics/test_{noise,rules}.py tests/measures/test_measures.py
    tests/results/test_checksums.py)
is_the_copy='import os; from physarum_hpc.kernels import _graph; assert _graph.__file__.startswith(os.getcwd())'

with_clang() {
    "$project/scripts/apt_install.sh" clang
    CC=clang CXX=clang++ "$python" setup.py -q build_ext --inplace
    "$python" -c "$is_the_copy"
    "$python" -m pytest -q "${tests[@]}" -k "not teros"
}

# With an apt state of its own, so that the system gains no architecture.
unpack_arm64() {
    local options=(-o APT::Architecture=arm64 -o APT::Architectures::=arm64 -o "Dir::State=$work/apt"
        -o "Dir::State::status=$work/apt/status" -o "Dir::Cache=$work/apt" -o APT::Sandbox::User="$(id -un)")
    mkdir -p apt/lists/partial apt/archives/partial root
    touch apt/status
    apt-get -qq "${options[@]}" update
    apt-get -qq "${options[@]}" install --yes --download-only --no-install-recommends "$@"
    for package in apt/archives/*.deb; do dpkg-deb --extract "$package" root; done
}

for_aarch64() {
    "$project/scripts/apt_install.sh" g++-aarch64-linux-gnu qemu-user
    unpack_arm64 python3 libpython3-dev python3-numpy python3-scipy python3-h5py-serial python3-h5py python3-yaml
    local version libraries=$work/root/usr/lib/aarch64-linux-gnu
    version=$(readlink root/usr/bin/python3)
    "$python" -m pip install --quiet --target pure --platform manylinux2014_aarch64 --only-binary :all: \
        --python-version "${version#python}" pydantic networkx pytest pytest-timeout pytest-xdist hypothesis
    for name in graph portable; do
        aarch64-linux-gnu-g++ -std=c++17 -O3 -ffp-contract=off -fno-math-errno -Wno-psabi -fvisibility=hidden -fPIC -shared \
            -I "root/usr/include/$version" -idirafter root/usr/include \
            -I "$("$python" -c 'import pybind11; print(pybind11.get_include())')" \
            "physarum_hpc/kernels/src/bindings/$name.cpp" -o "physarum_hpc/kernels/_$name.so"
    done
    # A run starts a second Python, which this machine's kernel could not execute by itself.
    cat >emulated_python <<WRAPPER
#!/bin/sh
exec qemu-aarch64 -L $work/root -E LD_LIBRARY_PATH=$libraries:$libraries/blas:$libraries/lapack \\
    -E PYTHONHOME=$work/root/usr -E PYTHONPATH=$work/pure -E PYTHONEXECUTABLE=$work/emulated_python \\
    $work/root/usr/bin/$version "\$@"
WRAPPER
    chmod +x emulated_python
    # Left out: what needs PETSc or MPI, and the longest.
    ./emulated_python -m pytest -q "${tests[@]}" \
        -k "not (teros or cholesky or petsc or all_solvers or converge or ranks or long_separators)"
}

case ${1:-} in
    clang) with_clang ;;
    aarch64) for_aarch64 ;;
    *) echo "usage: $0 clang|aarch64" >&2 && exit 2 ;;
esac
