#!/usr/bin/env bash
# Runs the main job, a design and their reports on the lowest or the newest dependencies that pyproject.toml allows.
# It needs `make setup`, whose kernel it uses.
#
#   scripts/check_versions.sh lowest|newest
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

python=$project/.venv/bin/python
"$python" - "$project/pyproject.toml" >declared.txt <<'PYTHON'
import sys, tomllib
project = tomllib.load(open(sys.argv[1], "rb"))["project"]
print(*project["dependencies"], sep="\n")
PYTHON

case ${1:-} in
    lowest)
        # PyPI has no wheels of the lowest h5py and mpi4py. They come from the stack, as Debian 12 has just those.
        "$python" -m venv --system-site-packages venv
        cp "$project"/.venv/lib/python*/site-packages/stack.pth venv/lib/python*/site-packages
        grep -vE '^(h5py|mpi4py)' declared.txt | sed 's/>=/==/' >wanted.txt
        ;;
    newest)
        "$python" -m venv venv
        cp declared.txt wanted.txt
        ;;
    *)
        echo "usage: $0 lowest|newest" >&2
        exit 2
        ;;
esac
venv/bin/pip install --quiet --only-binary :all: --requirement wanted.txt
echo "== the $1 versions"
venv/bin/pip freeze | grep -iwFf <(grep -o '^[a-z0-9-]*' wanted.txt) | paste -sd' '
PYTHONPATH=$project "$project/scripts/main_jobs.sh" venv/bin/python
