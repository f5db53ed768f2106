# The interface that _avx512, _avx2 and _portable share.
from typing import Protocol

from numpy import ndarray

from ._graph import Box

class Disparity(Protocol):
    def keep(self, total: ndarray, scale: ndarray, /) -> list[ndarray]: ...

class Flux(Protocol):
    def compute(self, conductivity: ndarray, potential: ndarray, weight: ndarray, out: ndarray, /) -> None: ...

class EulerStep(Protocol):
    def step(self) -> None: ...

class Elimination(Protocol):
    nonzeros: int
    multiply_adds: int
    def factor(self, conductivity: ndarray, /) -> int: ...
    def solve(self, loads: ndarray, potential: ndarray, /) -> None: ...

class Fronts(Protocol):
    entries: int
    def update(self, interface: int, /) -> ndarray: ...
    def rim(self, interface: int, /) -> ndarray: ...
    def factor(self, cells: ndarray, /) -> bool: ...
    def forward_substitute(
        self, x: ndarray, y: ndarray, column: ndarray, load: ndarray, potential: ndarray, /
    ) -> None: ...
    def back_substitute(self, potential: ndarray, /) -> None: ...

class Kernel(Protocol):
    width: int
    def Flux(
        self,
        ends: ndarray,
        length: ndarray,
        nodes: int,
        stride: int,
        columns: int,
        combination: int,
        norm: int,
        pairs: ndarray,
        /,
    ) -> Flux: ...
    def EulerStep(
        self,
        *,
        conductivity: ndarray,
        total: ndarray,
        flux: ndarray,
        numbers: ndarray,
        coefficients: ndarray,
        counters: ndarray,
        seed: int,
        rule: int,
        boundary: int,
        effective: ndarray | None = None,
        decay: ndarray | None = None,
        noise_scale: ndarray | None = None,
        exponent: ndarray | None = None,
        inverse_cost: ndarray | None = None,
    ) -> EulerStep: ...

class BatchKernel(Kernel, Protocol):
    def Elimination(
        self, ends: ndarray, length: ndarray, ground: int, columns: int, stride: int, loaded: ndarray, /
    ) -> Elimination: ...

class FrontsKernel(Kernel, Protocol):
    def Fronts(self, box: Box, with_halves: bool, columns: int, /) -> Fronts: ...
    def copy_runs(self, source: ndarray, target: ndarray, runs: ndarray, scale: ndarray, /) -> None: ...

class VectorCode(Protocol):
    double: BatchKernel
    single: BatchKernel
    member: Kernel
    fronts_double: FrontsKernel
    fronts_single: FrontsKernel
    def Disparity(self, ends: ndarray, share: ndarray, offset: float, /) -> Disparity: ...
    def spin(self, operations: int, mixed: bool, start: float, /) -> float: ...
    def checksums(self, rows: ndarray, offset: int, /) -> ndarray: ...
    def draw(self, seed: int, step: int, member: int, stream: int, edges: ndarray, gaussian: bool, /) -> ndarray: ...
