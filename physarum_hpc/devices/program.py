"""One study's kernel and tables on a GPU."""

from contextlib import ExitStack, closing

from . import compiler
from .driver import Kernel, Stream
from .form import KernelForm
from .source import source_of


class Program:
    def __init__(self, form: KernelForm, cubin: bytes) -> None:
        self.form = form
        with ExitStack() as cleanup:
            self.kernel = cleanup.enter_context(closing(Kernel(cubin, "advance", form.threads, form.shared_bytes)))
            stream = cleanup.enter_context(closing(Stream()))
            self.addresses = {name: stream.constant(table) for name, table in form.plan.arrays(form.dtype).items()}
            self.close = cleanup.pop_all().close


def compiled(form: KernelForm) -> bytes:
    return compiler.compile_cubin(source_of(form), form.limits.architecture)[0]
