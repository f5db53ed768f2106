#!/usr/bin/env bash
# Builds an sdist of the last commit, and from it a manylinux wheel. Both go to the given folder, or to dist/.
# auditwheel gives the wheel the oldest glibc that it can, which depends on the system that builds it.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
target=$(realpath -m "${1:-$project/dist}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

git clone --quiet "$project" source
"${PYTHON:-python3}" -m venv tools
tools/bin/pip install --quiet build auditwheel patchelf
if ! tools/bin/python -m build --outdir built source 2>&1 | tee build.log | sed --unbuffered --quiet 's/^kernel: //p'; then
    cat build.log >&2
    exit 1
fi
PATH=$work/tools/bin:$PATH auditwheel repair --strip --wheel-dir "$target" built/*.whl
cp built/*.tar.gz "$target"
