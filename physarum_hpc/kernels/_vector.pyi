# The interface that _avx512, _avx2 and _portable share.
from typing import Protocol

from numpy import ndarray

class Flux(Protocol):
    def compute(self, conductivity: ndarray, potential: ndarray, weight: ndarray, out: ndarray, /) -> None: ...

class Elimination(Protocol):
    nonzeros: int
    multiply_adds: int
    def factor(self, conductivity: ndarray, /) -> int: ...
    def solve(self, loads: ndarray, potential: ndarray, /) -> None: ...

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
    def grow(
        self,
        conductivity: ndarray,
        total: ndarray,
        flux: ndarray,
        edge_numbers: ndarray,
        coefficients: ndarray,
        seed: int,
        counters: ndarray,
        rule: int,
        reflect: bool,
        /,
    ) -> None: ...

class BatchKernel(Kernel, Protocol):
    def Elimination(
        self, ends: ndarray, length: ndarray, ground: int, columns: int, loaded: ndarray, /
    ) -> Elimination: ...

class VectorCode(Protocol):
    double: BatchKernel
    single: BatchKernel
    member: Kernel
    def checksums(self, rows: ndarray, offset: int, /) -> ndarray: ...
    def draw(self, seed: int, step: int, member: int, stream: int, edges: ndarray, gaussian: bool, /) -> ndarray: ...
