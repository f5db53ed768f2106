"""Where the lines go that the package logs: to the terminal, into a result's notes, or to Python's warnings."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from . import parallel


class Note(NamedTuple):
    """A logged line, which can be kept and sent to other ranks."""

    level: int
    text: str

    @property
    def is_warning(self) -> bool:
        return self.level >= logging.WARNING

    def __str__(self) -> str:
        return f"warning: {self.text}" if self.is_warning else self.text


def print_note(note: Note) -> None:
    if parallel.is_root():
        print(note, flush=True)


def warn_of(note: Note) -> None:
    if note.is_warning and parallel.is_root():
        warnings.warn(note.text, stacklevel=2)


_receiver: ContextVar[Callable[[Note], None]] = ContextVar("receiver", default=warn_of)


class _ToReceiver(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _receiver.get()(Note(record.levelno, record.getMessage()))


_logger = logging.getLogger(__package__)
_logger.setLevel(logging.INFO)
_logger.addHandler(_ToReceiver())
_logger.propagate = False  # or a script's own handlers would show what is only being collected, once for each rank


def logger(module: str) -> logging.Logger:
    """Return a module's logger. Taking it from here ensures that the handler is in place."""
    return logging.getLogger(module)


@contextmanager
def sent_to(receiver: Callable[[Note], None]) -> Iterator[None]:
    token = _receiver.set(receiver)
    try:
        yield
    finally:
        _receiver.reset(token)


@contextmanager
def collected() -> Iterator[list[Note]]:
    """Hold back what is logged in the block. It is lost unless the caller passes it on."""
    notes: list[Note] = []
    with sent_to(notes.append):
        yield notes


def pass_on(notes: Iterable[Note]) -> None:
    for note in notes:
        _receiver.get()(note)


def as_text(notes: Iterable[Note]) -> str:
    return "\n".join(map(str, notes))
