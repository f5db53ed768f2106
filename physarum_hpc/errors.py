"""The errors that a user is meant to read."""

import warnings

INTERRUPTED = 130  # the exit status after Ctrl-C, as in a shell


class InputError(ValueError):
    """A study, data file, result file or option cannot be used. The message names the place and the cause.

    Examples:
        >>> import physarum_hpc as physarum
        >>> try:
        ...     physarum.Study.from_file("example.yaml", ["model.noise=-1"])
        ... except physarum.InputError as error:
        ...     print(error)
        --set model.noise=-1: model.noise: must be greater than or equal to 0, not '-1'
    """


class OtherStudyError(InputError):
    """The output holds the work of a study or a design that differs from this one."""


class RunError(RuntimeError):
    """A simulation or a design could not go on. Its checkpoint stays valid.

    Examples:
        >>> import physarum_hpc as physarum
        >>> try:
        ...     physarum.run("example.yaml", activation=lambda flux, conductivity: flux * float("nan"))
        ... except physarum.RunError:
        ...     print("the run failed")
        the run failed
    """


def warn_if_warning(line: str) -> None:
    """Pass a line of a run's output on as a Python warning, if it is marked as one."""
    if line.startswith("warning: "):
        warnings.warn(line.removeprefix("warning: "), stacklevel=3)
