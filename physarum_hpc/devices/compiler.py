"""Compiles a kernel with NVRTC, which needs neither a GPU nor a driver."""

import os
from pathlib import Path

from .driver import NEEDS_EXTRA, DeviceError

SOURCES = Path(__file__).parents[1] / "kernels" / "src"
# As on the CPU, no multiply-add is fused unless the source says so, and tiny floats count as zero.
# NVRTC's cache lies in the home folder, where the jobs of a cluster would race for it.
OPTIONS = ("--std=c++17", "--device-as-default-execution-space", "--fmad=false", "--ftz=true", "--no-cache")


def compile_cubin(source: str, architecture: int, *more_options: str) -> tuple[bytes, str]:
    """Return machine code and the compiler's messages. PTX would need a driver as new as the compiler."""
    try:
        from cuda.bindings import nvrtc

        known = nvrtc.nvrtcGetSupportedArchs()[1]
    except (ImportError, RuntimeError):
        raise DeviceError(NEEDS_EXTRA) from None
    if architecture not in known:
        raise DeviceError(f"this NVRTC does not know sm_{architecture}; upgrade the package nvidia-cuda-nvrtc")
    options = [*OPTIONS, f"--gpu-architecture=sm_{architecture}", f"--include-path={SOURCES}", *more_options]
    program = nvrtc.nvrtcCreateProgram(source.encode(), b"study.cu", 0, [], [])[1]
    try:
        (status,) = nvrtc.nvrtcCompileProgram(program, len(options), list(map(os.fsencode, options)))
        log = bytearray(nvrtc.nvrtcGetProgramLogSize(program)[1])
        nvrtc.nvrtcGetProgramLog(program, log)
        messages = log.decode(errors="replace").rstrip("\0")
        if status:
            raise DeviceError(f"NVRTC could not compile the kernel ({status.name}):\n{messages}")
        cubin = bytearray(nvrtc.nvrtcGetCUBINSize(program)[1])
        nvrtc.nvrtcGetCUBIN(program, cubin)
        return bytes(cubin), messages
    finally:
        nvrtc.nvrtcDestroyProgram(program)
