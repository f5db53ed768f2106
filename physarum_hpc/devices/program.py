"""One study's kernels and tables on a GPU."""

from contextlib import ExitStack, closing

from . import compiler
from .driver import Kernel, Module, Stream
from .form import KernelForm
from .source import source_of


class Program:
    def __init__(self, form: KernelForm, cubin: bytes) -> None:
        self.form = form
        with ExitStack() as cleanup:
            module = cleanup.enter_context(closing(Module(cubin)))
            self.kernels = {name: Kernel(module, name, shared_bytes) for name, shared_bytes in form.kernels.items()}
            stream = cleanup.enter_context(closing(Stream()))
            self.addresses = {name: stream.constant(table) for name, table in form.plan.arrays(form.dtype).items()}
            self.close = cleanup.pop_all().close


def compiled(form: KernelForm) -> bytes:
    return compiler.compile_cubin(source_of(form), form.limits.architecture)[0]
