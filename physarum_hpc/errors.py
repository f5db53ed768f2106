"""The errors that a user is meant to read."""


class InputError(ValueError):
    """A study, data file, result file or option cannot be used. The message names the place and the cause."""


class RunError(RuntimeError):
    """A simulation could not go on. Its checkpoint stays valid."""
