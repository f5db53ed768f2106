"""Several results under short names, from whatever a user gives for them."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from ..errors import InputError
from .cases import read_cases
from .result import ResultOrPath, result_file
from .result_file import ResultFile

ResultsOrPaths = ResultOrPath | Sequence[ResultOrPath] | Mapping[str, ResultOrPath]


def named_results(results: ResultsOrPaths) -> dict[str, ResultFile]:
    """Open results and give each a distinct name. The output of a study with cases stands for all of its cases."""
    if isinstance(results, Mapping):
        named = [(str(name), result_file(result)) for name, result in results.items()]
    else:
        items = results if isinstance(results, list | tuple) else [results]
        named = [pair for item in items for pair in _named(item, with_stem=len(items) > 1)]  # type: ignore[arg-type]
    if not named:
        raise InputError("expected at least one result")
    if len(dict(named)) < len(named):
        named = [(result.name, result) for _, result in named]
    if len(dict(named)) < len(named):
        named = [(f"{name} {number}", result) for number, (name, result) in enumerate(named, 1)]
    return dict(named)


def _named(item: ResultOrPath, with_stem: bool) -> list[tuple[str, ResultFile]]:
    if isinstance(item, str | PathLike) and (listing := read_cases(Path(item))):
        paths = listing.paths(Path(item))
        if waiting := [name for name, path in paths.items() if not path.exists()]:
            warnings.warn(f"{item}: left out the cases that have no result yet: {', '.join(waiting)}", stacklevel=4)
        if listing.replaced:
            warnings.warn(f"{item}: --overwrite has so far replaced only {', '.join(listing.replaced)}", stacklevel=4)
        return [
            (path.stem if with_stem else name, ResultFile(path)) for name, path in paths.items() if name not in waiting
        ]
    result = result_file(item)
    return [(Path(result.name).stem, result)]
