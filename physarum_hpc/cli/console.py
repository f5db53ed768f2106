"""Output that only the first rank shows."""

from .. import parallel


def say(text: object) -> None:
    if parallel.is_first():
        print(text, flush=True)
