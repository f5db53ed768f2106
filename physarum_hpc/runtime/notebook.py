"""Where a public function's lines of progress go: to the terminal, to one line in a notebook, or nowhere."""

import sys
from collections.abc import Callable

from .. import parallel
from ..errors import warn_if_warning


def line_printer(verbose: bool) -> Callable[[str], None]:
    """Return a function that prints lines if `verbose`, and otherwise passes on only the warnings among them.

    In a notebook it then also shows the latest line, in place of the one before.
    """
    show = None if verbose else _notebook_line()

    def say(line: str) -> None:
        if verbose:
            if parallel.is_root():
                print(line, flush=True)
        elif line.startswith("warning: "):
            warn_if_warning(line)
        elif show:
            show(line)

    return say


def _notebook_line() -> Callable[[str], None] | None:
    shell = sys.modules["IPython"].get_ipython() if sys.modules.get("IPython") else None
    if not hasattr(shell, "kernel"):
        return None
    from IPython.display import Pretty, display

    handle = display(Pretty(""), display_id=True)
    return lambda line: handle.update(Pretty(line))
