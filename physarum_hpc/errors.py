"""The errors that a user is meant to read."""

import warnings

INTERRUPTED = 130  # the exit status after Ctrl-C, as in a shell


class InputError(ValueError):
    """A study, data file, result file or option cannot be used. The message names the place and the cause."""


class RunError(RuntimeError):
    """A simulation could not go on. Its checkpoint stays valid."""


def warn_if_warning(line: str) -> None:
    """Pass a line of a run's output on as a Python warning, if it is marked as one."""
    if line.startswith("warning: "):
        warnings.warn(line.removeprefix("warning: "), stacklevel=3)
