"""Times the factorisation and the solves of NVIDIA's cuDSS 0.7 on a study's network, for many members at once."""

import ctypes
from contextlib import ExitStack, closing
from time import perf_counter
from typing import Any

import numpy as np
from cuda.bindings import driver
from cuda.pathfinder import load_nvidia_dynamic_lib
from scipy import sparse

from physarum_hpc.devices.driver import Stream
from physarum_hpc.devices.form import KernelForm

# From cudss.h and library_types.h.
ANALYSIS, FACTORISATION, SOLVE = 3, 4, 0x3F0
POSITIVE_DEFINITE, UPPER, FROM_ZERO, BY_COLUMNS, UNIFORM_BATCH_SIZE = 3, 2, 0, 0, 19
TYPES: dict[type, int] = {np.int32: 10, np.float32: 0, np.float64: 1}
LARGEST_RESIDUAL: dict[type, float] = {np.float32: 1e-3, np.float64: 1e-9}  # under unit loads


class Cudss:
    def __init__(self, path: str) -> None:
        load_nvidia_dynamic_lib("cublas")
        self._library = ctypes.CDLL(path)

    def seconds_a_member(self, form: KernelForm, members: int, is_uniform: bool) -> float | None:
        """As a uniform batch, or as one block-diagonal matrix. Return None if an answer is wrong."""
        laplacian, loads = _system(form)
        upper, shape = sparse.triu(laplacian, format="csr").sorted_indices(), (members, *loads.shape)
        values, given = np.tile(upper.data, members), np.broadcast_to(loads, shape)
        if not is_uniform:
            upper, given = sparse.block_diag([upper] * members, "csr").sorted_indices(), given.swapaxes(0, 1)
        with ExitStack() as cleanup:
            stream = cleanup.enter_context(closing(Stream()))
            solution = stream.buffer(given.size, form.dtype)

            def made(kind: str, *arguments: Any, variant: str = "") -> ctypes.c_void_p:
                self._call(f"{kind}Create{variant}", ctypes.byref(thing := ctypes.c_void_p()), *arguments)
                cleanup.callback(self._call, f"{kind}Destroy", thing)
                return thing

            def on_device(array: np.ndarray, dtype: type) -> ctypes.c_void_p:
                return ctypes.c_void_p(stream.constant(array.astype(dtype).ravel()))

            handle, config, data = made(""), made("Config"), ctypes.c_void_p()
            self._call("DataCreate", handle, ctypes.byref(data))
            cleanup.callback(self._call, "DataDestroy", handle, data)
            if is_uniform:
                count = ctypes.c_int(members)
                self._call("ConfigSet", config, UNIFORM_BATCH_SIZE, ctypes.byref(count), ctypes.c_size_t(4))
            rows, entries, columns = map(ctypes.c_int64, (upper.shape[0], upper.nnz, len(loads)))
            pattern = on_device(upper.indptr, np.int32), None, on_device(upper.indices, np.int32)
            kind = TYPES[np.int32], TYPES[form.dtype], POSITIVE_DEFINITE, UPPER, FROM_ZERO
            system = [
                made("Matrix", rows, rows, entries, *pattern, on_device(values, form.dtype), *kind, variant="Csr")
            ]
            for vectors in (ctypes.c_void_p(solution.address), on_device(given, form.dtype)):
                system.append(made("Matrix", rows, columns, rows, vectors, TYPES[form.dtype], BY_COLUMNS, variant="Dn"))

            def timed(phase: int) -> float:
                start = perf_counter()
                self._call("Execute", handle, phase, config, data, *system)
                driver.cuCtxSynchronize()
                return perf_counter() - start

            timed(ANALYSIS)
            seconds = min(timed(FACTORISATION) + timed(SOLVE) for _ in range(3))
            found = stream.download(solution).reshape(given.shape)
            some = (found if is_uniform else found.swapaxes(0, 1))[[0, members // 2, -1]]
            residual = max(abs(laplacian @ each.T - loads.T).max() for each in some)
        return seconds / members if residual < LARGEST_RESIDUAL[form.dtype] else None

    def _call(self, name: str, *arguments: Any) -> None:
        if status := getattr(self._library, f"cudss{name}")(*arguments):
            raise RuntimeError(f"cudss{name} failed with status {status}")


def _system(form: KernelForm) -> tuple[sparse.csr_matrix, np.ndarray]:
    """The Laplacian under random conductances, with the last node grounded, and the loads as [column, node]."""
    plan, edges, entries = form.plan, form.edges, form.plan.loads.entries
    incidence = sparse.csr_matrix((np.tile([1, -1], edges), (np.arange(2 * edges) // 2, plan.part.ends.ravel())))[
        :, :-1
    ]
    conductance = sparse.diags(np.random.default_rng(1).uniform(0.01, 1, edges))
    loads = np.zeros((plan.loads.columns, plan.problem.network.node_count))
    np.add.at(loads, (entries.column, entries.node), entries.fixed + entries.share)
    return (incidence.T @ conductance @ incidence).tocsr(), loads[:, :-1]
