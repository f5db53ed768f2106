#!/usr/bin/env bash
# Compiles the kernel into the checkout, and shows its progress. pip's own output appears only if the build fails.
set -euo pipefail
cd "$(dirname "$0")/.."
log=.venv/kernel.log

if ! .venv/bin/python -m pip install --verbose --no-deps --no-build-isolation --editable . 2>&1 |
    tee "$log" | sed --unbuffered --quiet 's/^ *kernel: //p'; then
    cat "$log" >&2
    exit 1
fi
.venv/bin/python -m compileall -q physarum_hpc
