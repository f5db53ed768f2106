"""Lists the packages and builds the compiled kernel; everything else is declared in pyproject.toml."""

import os
import platform
import time
from pathlib import Path

from pybind11.setup_helpers import Pybind11Extension, build_ext, has_flag
from setuptools import find_packages, setup

SOURCES = Path("physarum_hpc/kernels/src")
# No contraction: the kernel writes its fused multiply-adds out, so that builds agree bit for bit.
FLAGS = ["-O3", "-ffp-contract=off", "-fno-math-errno", "-Wno-psabi"]
# GCC 12 warns, wrongly and thousands of times, about its own AVX-512 header.
QUIET = ["-Wno-uninitialized", "-Wno-maybe-uninitialized"]
# The compiler flags of each module. The slowest to compile come first, so that all cores finish at about the same time.
BUILDS: dict[str, list[str]] = {}
if platform.machine().lower() in ("x86_64", "amd64"):
    BUILDS["avx512"] = ["-mavx512f", "-mavx512dq", "-mfma", *QUIET]
    BUILDS["avx2"] = ["-mavx2", "-mfma"]
BUILDS |= {"portable": [], "design": [], "graph": []}


def say(text: str) -> None:
    """Print a line that scripts/build_kernel.sh passes on to the user."""
    print(f"kernel: {text}", flush=True)


class BuildKernel(build_ext):
    def build_extensions(self) -> None:
        # GCC then spills fewer registers in the sorting networks; other compilers lack the flag.
        if has_flag(self.compiler, "-fsched-pressure"):
            for extension in self.extensions:
                extension.extra_compile_args += ["-fschedule-insns", "-fsched-pressure"]
        # Set here, because an editable install discards the options of `setup`.
        self.parallel = min(len(self.extensions), os.cpu_count() or 1)
        say(f"Compiling {len(self.extensions)} modules, {self.parallel} at a time. The largest take a minute each.")
        super().build_extensions()

    def build_extension(self, extension: Pybind11Extension) -> None:
        name, start = extension.name.rpartition("._")[2], time.monotonic()
        say(f"  compiling {name}")
        super().build_extension(extension)
        say(f"  finished {name} after {time.monotonic() - start:.0f} s")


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
)
