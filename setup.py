"""Lists the packages and builds the compiled kernel; everything else is declared in pyproject.toml."""

import os
import platform
from pathlib import Path

from pybind11.setup_helpers import Pybind11Extension, build_ext, has_flag
from setuptools import find_packages, setup

SOURCES = Path("physarum_hpc/kernels/src")
# No contraction: the kernel writes its fused multiply-adds out, so that builds agree bit for bit.
FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-Wno-psabi"]
# GCC 12 warns, wrongly and thousands of times, about its own AVX-512 header.
QUIET = ["-Wno-uninitialized", "-Wno-maybe-uninitialized"]
BUILDS: dict[str, list[str]] = {"graph": [], "design": [], "portable": []}
if platform.machine().lower() in ("x86_64", "amd64"):
    BUILDS |= {"avx2": ["-mavx2", "-mfma"], "avx512": ["-mavx512f", "-mavx512dq", "-mfma", *QUIET]}


class BuildKernel(build_ext):
    def build_extensions(self) -> None:
        # GCC then spills fewer registers in the sorting networks; other compilers lack the flag.
        if has_flag(self.compiler, "-fsched-pressure"):
            for extension in self.extensions:
                extension.extra_compile_args += ["-fschedule-insns", "-fsched-pressure"]
        super().build_extensions()


setup(
    # input/ ships inside the package, for `physarum-hpc init` and the class catalogue.
    packages=[*find_packages(include=["physarum_hpc*"]), "physarum_hpc.examples"],
    package_dir={"physarum_hpc": "physarum_hpc", "physarum_hpc.examples": "input"},
    ext_modules=[
        Pybind11Extension(
            f"physarum_hpc.kernels._{name}",
            [str(SOURCES / "bindings" / f"{name}.cpp")],
            depends=sorted(str(header) for header in SOURCES.rglob("*.hpp")),
            extra_compile_args=FLAGS + flags,
            cxx_std=17,
        )
        for name, flags in BUILDS.items()
    ],
    cmdclass={"build_ext": BuildKernel},
    options={"build_ext": {"parallel": min(len(BUILDS), os.cpu_count() or 1)}},
)
