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

class Formula(Protocol):
    def evaluate(
        self,
        flux: ndarray | None,
        conductivity: ndarray | None,
        length: ndarray | None,
        numbers: ndarray,
        checked_lanes: int,
        out: ndarray,
        /,
    ) -> int: ...

class Elimination(Protocol):
    nonzeros: int
    multiply_adds: int
    def factor(self, conductivity: ndarray, /) -> int: ...
    def solve(self, loads: ndarray, potential: ndarray, /) -> None: ...

class BlockElimination(Protocol):
    nonzeros: int
    def factor(self, conductivity: ndarray, /) -> int: ...
    def solve(self, loaded: ndarray, loads: ndarray, potential: ndarray, block: int, /) -> None: ...
    def rows(self) -> ndarray: ...
    def order_of_sums(self) -> ndarray: ...
    def sum_drops(self, with_spare_rows: ndarray, weights: ndarray, norm: int, sums: ndarray, /) -> None: ...

class ShareOfBox(Protocol):
    entries: int
    def update_columns(self, first: int, end: int, /) -> ndarray: ...
    def rim(self) -> ndarray: ...
    def forward_substitute(
        self, x: ndarray, y: ndarray, column: ndarray, load: ndarray, potential: ndarray, /
    ) -> None: ...
    def back_substitute(self, potential: ndarray, /) -> None: ...

class Fronts(ShareOfBox, Protocol):
    def factor(self, cells: ndarray, /) -> bool: ...

class Slab(ShareOfBox, Protocol):
    def half_columns(self, side: int, first: int, end: int, /) -> ndarray: ...
    def panel_for_later_slabs(self, index: int, /) -> ndarray: ...
    def front_rows(self, first: int, end: int, /) -> ndarray: ...
    def half_rim(self, side: int, /) -> ndarray: ...
    def assemble(self, cells: ndarray, /) -> None: ...
    def apply(self, panel: ndarray, depth: int, /) -> None: ...
    def eliminate(self, index: int, /) -> bool: ...
    def finish(self) -> None: ...
    def back_substitute_rim(self) -> None: ...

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
        noise_memory: ndarray | None = None,
        noise_factor: ndarray | None = None,
    ) -> EulerStep: ...
    def Formula(self, program: ndarray, numbers: int, /) -> Formula: ...

class BatchKernel(Kernel, Protocol):
    def Elimination(
        self, ends: ndarray, length: ndarray, ground: int, columns: int, stride: int, loaded: ndarray, /
    ) -> Elimination: ...

class MemberKernel(Kernel, Protocol):
    narrowest_block: int
    def BlockElimination(
        self, ends: ndarray, length: ndarray, ground: int, width: int, columns: int, wanted: ndarray, /
    ) -> BlockElimination: ...
    def Fronts(self, box: Box, columns: int, /) -> Fronts: ...
    def Slab(self, box: Box, first: int, end: int, depths: tuple[int, ...], columns: int, /) -> Slab: ...
    def copy_runs(self, source: ndarray, target: ndarray, runs: ndarray, scale: ndarray, /) -> None: ...

class VectorCode(Protocol):
    double: BatchKernel
    single: BatchKernel
    member_double: MemberKernel
    member_single: MemberKernel
    def Disparity(self, ends: ndarray, share: ndarray, offset: float, /) -> Disparity: ...
    def spin(self, operations: int, mixed: bool, start: float, /) -> float: ...
    def checksums(self, rows: ndarray, offset: int, /) -> ndarray: ...
    def draw(self, seed: int, step: int, member: int, stream: int, edges: ndarray, gaussian: bool, /) -> ndarray: ...
