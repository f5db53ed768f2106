"""The errors that a user is meant to read."""

INTERRUPTED = 130  # the exit status after Ctrl-C, as in a shell


class InputError(ValueError):
    """A study, data file, result file or option cannot be used. The message names the place and the cause."""


class RunError(RuntimeError):
    """A simulation could not go on. Its checkpoint stays valid."""
