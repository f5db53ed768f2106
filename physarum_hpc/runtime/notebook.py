"""Where a public function's lines of progress go: to the terminal, to one line in a notebook, or nowhere."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager

from .. import logs


def showing_progress(verbose: bool) -> AbstractContextManager[None]:
    """Print all lines if `verbose`, and otherwise pass on only the warnings among them.

    A notebook then also shows the latest line, in place of the one before.
    """
    if verbose:
        return logs.sent_to(logs.print_note)
    show = _notebook_line()
    return logs.sent_to(lambda note: show(note.text) if show and not note.is_warning else logs.warn_of(note))


def _notebook_line() -> Callable[[str], None] | None:
    shell = sys.modules["IPython"].get_ipython() if sys.modules.get("IPython") else None
    if not hasattr(shell, "kernel"):
        return None
    from IPython.display import Pretty, display

    handle = display(Pretty(""), display_id=True)
    return lambda line: handle.update(Pretty(line))
