"""Runs the GPU's kernel on the host, behind a driver of our own. emulated_driver.cpp says how.

As a script, it takes the program's arguments and runs it on that GPU.
"""

import ctypes
import functools
import hashlib
import importlib.metadata
import os
import runpy
import subprocess
from pathlib import Path

from physarum_hpc.devices import compiler, driver

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "build/emulation"
# What gives another process this GPU.
STATEMENTS = f"import sys; sys.path.append({str(HERE)!r})", "import emulation; emulation.install()"
# A GPU would stop at a misaligned access too.
CHECKS = "-fsanitize=alignment,bounds", "-fsanitize-undefined-trap-on-error"
KERNEL_FLAGS = "-O1", "-march=native", "-ffp-contract=off", "-fno-math-errno", "-Wl,-Bsymbolic", *CHECKS
KERNEL_FLAGS += ("-Wno-invalid-offsetof",)  # `Arguments` inherits its first fields


def built(text, *flags):
    """A library of this source, kept for as long as no source changes."""
    library = BUILD / f"{hashlib.sha256(repr((text, flags, headers())).encode()).hexdigest()[:20]}.so"
    if not library.exists():
        BUILD.mkdir(parents=True, exist_ok=True)
        draft = library.with_suffix(f".{os.getpid()}")
        command = ["c++", "-std=c++17", "-shared", "-fPIC", *flags, "-xc++", "-", "-o", draft]
        subprocess.run(command, input=text, text=True, check=True, timeout=200)
        draft.replace(library)
    return library


@functools.cache
def headers():
    paths = [*compiler.SOURCES.glob("cuda/**/*.*"), *compiler.SOURCES.glob("model/*"), HERE / "emulated_kernel.hpp"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).digest()


@functools.cache
def library():
    header = next(file for file in importlib.metadata.files("nvidia-cuda-runtime") if file.name == "cuda.h").locate()
    flags = "-O1", f"-I{header.parent}", "-Wl,-soname,libcuda.so.1"
    return ctypes.CDLL(str(built((HERE / "emulated_driver.cpp").read_text(), *flags)))


def compile_for_host(source, architecture):
    text = f'#include "emulated_kernel.hpp"\n{source}\nENTRY_POINTS\n'
    return bytes(built(text, *KERNEL_FLAGS, f"-I{HERE}", f"-I{compiler.SOURCES}")) + b"\0", ""


def install(set_attribute=setattr):
    """The library is loaded only once the program asks for a GPU, so that MPI does not take it for a driver."""
    bindings = driver._cuda  # noqa: SLF001
    set_attribute(driver, "_cuda", lambda: library() and bindings())
    set_attribute(compiler, "compile_cubin", compile_for_host)


if __name__ == "__main__":
    install()
    runpy.run_module("physarum_hpc", run_name="__main__")
