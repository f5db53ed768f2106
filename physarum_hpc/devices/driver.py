"""Every call to NVIDIA's driver. It knows nothing of the model."""

import mmap
import socket
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import RunError

OLDEST_DRIVER = 13_000  # in CUDA's numbering; NVRTC 13 needs it
OLDEST_ARCHITECTURE = 75
NEEDS_DRIVER = "needs NVIDIA's driver 580 or later"
NEEDS_EXTRA = "needs the extra `cuda`; install it with pip install '.[cuda]'"

Graph = Any  # the bindings have no types


class DeviceError(RunError):
    """A GPU cannot be used, or has failed."""


def _cuda() -> Any:
    try:
        from cuda.bindings import driver
    except ImportError:
        raise DeviceError(NEEDS_EXTRA) from None
    return driver


def _call(name: str, *arguments: Any) -> Any:
    """Return the function's first output, if it has any."""
    status, *outputs = getattr(_cuda(), name)(*arguments)
    if status:
        raise DeviceError(f"the GPU on {socket.gethostname()} failed with {status.name} in {name}")
    return outputs[0] if outputs else None


def _release(name: str, handle: Any) -> None:
    """After a device's error these calls fail too, which must not hide that error."""
    getattr(_cuda(), name)(handle)


def _visible_devices() -> int:
    cuda, host = _cuda(), socket.gethostname()
    try:
        version = cuda.cuDriverGetVersion()[1]
    except RuntimeError:  # the library is missing, or lacks what the bindings look for
        raise DeviceError(f"{NEEDS_DRIVER} and a GPU, but {host} has no such driver") from None
    if version and version < OLDEST_DRIVER:
        found = f"{version // 1000}.{version % 1000 // 10}"
        raise DeviceError(f"{NEEDS_DRIVER}, for CUDA 13, but that on {host} is for CUDA {found}")
    (status,) = cuda.cuInit(0)
    if status or not (count := _call("cuDeviceGetCount")):
        raise DeviceError(f"finds no GPU on {host} ({status.name}); a batch job must ask for one")
    return count


@dataclass(frozen=True)
class Limits:
    """What decides the form of a kernel."""

    architecture: int  # 90 for sm_90
    multiprocessors: int
    threads_per_block: int
    threads_per_multiprocessor: int
    shared_per_block: int  # bytes, like the next
    shared_per_multiprocessor: int


class Device:
    def __init__(self, place: int) -> None:
        """Open one of the visible GPUs. The ranks of a node take them in turn, by their `place`."""
        self._handle = handle = _call("cuDeviceGet", place % _visible_devices())
        self.name: str = _call("cuDeviceGetName", 256, handle).partition(b"\0")[0].decode()
        self.uuid = bytes(_call("cuDeviceGetUuid", handle).bytes)

        def attribute(name: str) -> int:
            return _call(
                "cuDeviceGetAttribute", getattr(_cuda().CUdevice_attribute, f"CU_DEVICE_ATTRIBUTE_{name}"), handle
            )

        self.limits = Limits(
            architecture=10 * attribute("COMPUTE_CAPABILITY_MAJOR") + attribute("COMPUTE_CAPABILITY_MINOR"),
            multiprocessors=attribute("MULTIPROCESSOR_COUNT"),
            threads_per_block=attribute("MAX_THREADS_PER_BLOCK"),
            threads_per_multiprocessor=attribute("MAX_THREADS_PER_MULTIPROCESSOR"),
            shared_per_block=attribute("MAX_SHARED_MEMORY_PER_BLOCK_OPTIN"),
            shared_per_multiprocessor=attribute("MAX_SHARED_MEMORY_PER_MULTIPROCESSOR"),
        )
        if self.limits.architecture < OLDEST_ARCHITECTURE:
            found = self.limits.architecture / 10
            raise DeviceError(f"needs a GPU of compute capability 7.5 or later, but the {self.name} has {found}")
        try:
            _call("cuCtxSetCurrent", _call("cuDevicePrimaryCtxRetain", handle))
        except DeviceError as error:
            raise DeviceError(f"{error}; it may be full, or set to admit only one process") from None

    def free_memory(self) -> int:
        return _call("cuMemGetInfo")

    def close(self) -> None:
        _release("cuDevicePrimaryCtxRelease", self._handle)


class Module:
    def __init__(self, cubin: bytes) -> None:
        self.handle = _call("cuModuleLoadData", cubin)

    def close(self) -> None:
        _release("cuModuleUnload", self.handle)


class Kernel:
    def __init__(self, module: Module, name: str, most_shared_bytes: int) -> None:
        self.function = function = _call("cuModuleGetFunction", module.handle, name.encode())
        attributes = _cuda().CUfunction_attribute
        limit = attributes.CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES
        _call("cuFuncSetAttribute", function, limit, most_shared_bytes)
        self.stack_bytes: int = _call("cuFuncGetAttribute", attributes.CU_FUNC_ATTRIBUTE_LOCAL_SIZE_BYTES, function)


@dataclass(frozen=True)
class Buffer:
    """An array on the device, and the host's copy of it."""

    address: int
    host: np.ndarray


class Stream:
    """A queue of work, which runs beside that of other streams. It owns the memory that it allocates."""

    def __init__(self) -> None:
        self._handle = _call("cuStreamCreate", _cuda().CUstream_flags.CU_STREAM_NON_BLOCKING)
        self._cleanup = ExitStack()
        self._cleanup.callback(_release, "cuStreamDestroy", self._handle)

    def allocate(self, size: int) -> int:
        address = _call("cuMemAlloc", max(size, 1))
        self._cleanup.callback(_release, "cuMemFree", address)
        return int(address)

    def buffer(self, count: int, dtype: Any) -> Buffer:
        """The host's copy starts as zeros. It has whole pages, locked so that copies overlap with kernels."""
        size = count * np.dtype(dtype).itemsize
        pages = np.frombuffer(
            mmap.mmap(-1, -(-max(size, 1) // mmap.PAGESIZE) * mmap.PAGESIZE, mmap.MAP_PRIVATE), np.uint8
        )
        _call("cuMemHostRegister", pages.ctypes.data, len(pages), 0)
        self._cleanup.callback(lambda: _release("cuMemHostUnregister", pages.ctypes.data))  # which keeps them alive
        return Buffer(self.allocate(size), np.ndarray(count, dtype, pages))

    def constant(self, values: np.ndarray) -> int:
        """Copy an array to the device for good, and return its address."""
        buffer = Buffer(self.allocate(values.nbytes), np.ascontiguousarray(values))
        self.upload(buffer)
        return buffer.address

    def upload(self, buffer: Buffer, count: int | None = None) -> None:
        """Copy the first rows, or all. Like `download`, it waits for earlier work and for the copy."""
        if size := buffer.host[:count].nbytes:
            _call("cuMemcpyHtoDAsync", buffer.address, buffer.host.ctypes.data, size, self._handle)
            self.wait()

    def download(self, buffer: Buffer, count: int | None = None) -> np.ndarray:
        if size := buffer.host[:count].nbytes:
            _call("cuMemcpyDtoHAsync", buffer.host.ctypes.data, buffer.address, size, self._handle)
            self.wait()
        return buffer.host[:count]

    def read(self, address: int, count: int, dtype: Any) -> np.ndarray:
        """Return a copy of memory that has no buffer."""
        return self.download(Buffer(address, np.empty(count, dtype)))

    def clear(self, address: int, size: int) -> None:
        _call("cuMemsetD8Async", address, 0, size, self._handle)

    def launch(
        self, kernel: Kernel, blocks: tuple[int, int], threads: int, shared_bytes: int, argument: np.ndarray
    ) -> None:
        """Start a kernel whose only parameter has the bytes of `argument`, and return at once."""
        parameters = np.array([argument.ctypes.data], np.uint64)
        shape = (*blocks, 1, threads, 1, 1)
        _call("cuLaunchKernel", kernel.function, *shape, shared_bytes, self._handle, parameters.ctypes.data, 0)

    def recorded(self, launching: Callable[[], None]) -> Graph:
        """Return the launches that a function makes as a graph, for `replay`. They do not run yet."""
        _call("cuStreamBeginCapture", self._handle, _cuda().CUstreamCaptureMode.CU_STREAM_CAPTURE_MODE_THREAD_LOCAL)
        try:
            launching()
        finally:
            graph = _call("cuStreamEndCapture", self._handle)
            self._cleanup.callback(_release, "cuGraphDestroy", graph)
        runnable = _call("cuGraphInstantiate", graph, 0)
        self._cleanup.callback(_release, "cuGraphExecDestroy", runnable)
        return runnable

    def replay(self, graph: Graph) -> None:
        _call("cuGraphLaunch", graph, self._handle)

    def wait(self) -> None:
        _call("cuStreamSynchronize", self._handle)

    def close(self) -> None:
        _release("cuStreamSynchronize", self._handle)
        self._cleanup.close()
