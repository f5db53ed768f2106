"""What a command shows, once for all ranks, and how it ends."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .. import parallel
from ..errors import INTERRUPTED, InputError, RunError

FAILED, BAD_INPUT = 1, 2


def say(text: object) -> None:
    if parallel.is_root():
        print(text, flush=True)


@contextmanager
def script() -> Iterator[None]:
    """Make a script end as the commands do: with one message and an exit status, instead of a traceback.

    The status is 2 after an `InputError`, 130 after Ctrl-C, and 1 after a `RunError`, an `OSError` or a lack of memory.
    Under `mpirun`, only the first rank prints an `InputError`.

    Yields:
        Nothing. Put the script's body in the `with` block.

    Raises:
        SystemExit: In place of those errors.

    Examples:
        >>> import physarum_hpc as physarum
        >>> try:
        ...     with physarum.script():
        ...         physarum.load("missing.h5")
        ... except SystemExit as ending:
        ...     print(ending.code)
        2
    """
    try:
        yield
    except InputError as error:
        if parallel.is_root():
            print(f"error: {error}", file=sys.stderr, flush=True)
        else:
            time.sleep(2)  # the launcher ends the job at the first exit, and rank 0 has yet to print the error
        raise SystemExit(BAD_INPUT) from None
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr, flush=True)
        raise SystemExit(INTERRUPTED) from None
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(FAILED) from None
    except (RunError, OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr, flush=True)
        raise SystemExit(FAILED) from None
