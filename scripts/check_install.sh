#!/usr/bin/env bash
# Installs the last commit in plain venvs outside the checkout, and runs the main job and a design in each.
# All results must agree with those of the wheel, which is installed and run where no compiler can be found.
#
#   scripts/check_install.sh [mpich] [sdist] [git]    (default: all three)
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"$project/scripts/build_wheel.sh" dist

# run_jobs NAME PYTHON [LAUNCHER...] runs them in the new folder NAME.out.
run_jobs() {
    mkdir "$1.out"
    (cd "$1.out" && "$project/scripts/main_jobs.sh" "${@:2}")
    cmp "$1.out/study.csv" wheel.out/study.csv
    cmp "$1.out/design.csv" wheel.out/design.csv
}

echo "== $(basename dist/*manylinux*.whl), without a compiler"
"${PYTHON:-python3}" -m venv wheel
mkdir wheel.out bare
ln -s "$(command -v bash)" bare
PATH=$work/bare wheel/bin/pip install --quiet --only-binary :all: dist/*manylinux*.whl
(cd wheel.out && PATH=$work/bare "$project/scripts/main_jobs.sh" "$work/wheel/bin/python")

for kind in ${*:-mpich sdist git}; do
    echo "== $kind"
    case $kind in
        mpich)
            wheel/bin/pip install --quiet --only-binary :all: mpich
            run_jobs mpich "$work/wheel/bin/python" "$work/wheel/bin/mpiexec" -n 2
            ;;
        sdist | git)
            package=git+file://$project
            [ "$kind" = git ] || package=$(echo dist/*.tar.gz)
            "${PYTHON:-python3}" -m venv "$kind"
            "$kind/bin/pip" install --quiet --only-binary :all: --no-binary physarum-hpc "$package"
            run_jobs "$kind" "$work/$kind/bin/python"
            ;;
        *)
            echo "check_install.sh: no such kind: $kind" >&2
            exit 2
            ;;
    esac
done
echo "All installs work."
