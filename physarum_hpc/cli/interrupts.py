"""Ctrl-C ends a command with one line."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from ..errors import INTERRUPTED
from ..results.files import open_drafts


def _end(number: int, _: FrameType | None) -> None:
    """Exit at once, because libraries swallow a KeyboardInterrupt or turn it into an error of their own."""
    for draft in open_drafts:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):
        os.write(2, b"interrupted\n")
    os._exit(INTERRUPTED)


@contextmanager
def ending_on_interrupt() -> Iterator[None]:
    """End the process on Ctrl-C. A run installs another handler within this, and saves its work."""
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_default or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, _end)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
