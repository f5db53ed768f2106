"""The errors that a user is meant to read."""

import shlex

REMEDY = "choose another output with -o, or replace it with --overwrite"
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
    """The output holds the work of a study that differs from this one."""

    def __init__(self, cause: str, overrides: list[str]) -> None:
        """With the `overrides`, each as `key=value`, the study would be the stored one. There may be none."""
        super().__init__(cause, overrides)
        self.cause, self.overrides = cause, overrides

    def __str__(self) -> str:
        words = (f'"{each}"' if '"' not in each else shlex.quote(each) for each in self.overrides)
        keeping = " ".join(f"--set {word}" for word in words)
        return (
            f"{self.cause}; " + (f"to keep its work and extend it, add {keeping}; or else " if keeping else "") + REMEDY
        )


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
