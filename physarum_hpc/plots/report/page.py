"""Writes the report's page."""

from os import PathLike
from pathlib import Path

import jinja2

from ... import logs, parallel
from ...designs.scoring.scoreboard import Paths
from ...dynamics.problem import Activation
from ...results.files import atomic_write, check_output
from ...results.several import ResultsOrPaths
from ...runtime.notebook import showing_progress
from ..plot_data import plot_data_of
from ..view import View
from .sections import Writer

log = logs.logger(__name__)


def report(
    result: ResultsOrPaths,
    path: str | PathLike[str],
    *,
    activation: Activation | None = None,
    own: Paths = (),
    title: str | None = None,
    verbose: bool = False,
) -> None:
    """Write one HTML page with the findings, the tables, the input, and every figure that suits the result.

    Args:
        result: A result or its path. Several are compared, and are given as a list, a dict by name, or the output of
            a study with cases.
        path: The file to write, which must end in `.html` or `.htm`. The page needs no other file.
        activation: The growth rule that was passed to `run`, if any.
        own: The files of networks to set beside a design, as map files with lines or as edge lists.
        title: The page's heading. The default is the name of the result.
        verbose: Whether to print the progress, as the command does.

    Raises:
        InputError: If the path has another ending, or would replace an input.

    Examples:
        >>> import physarum_hpc as physarum
        >>> from pathlib import Path
        >>> physarum.report("example.h5", "example.html")
        >>> "<h1>example.h5</h1>" in Path("example.html").read_text("utf-8")
        True
    """
    named_data = plot_data_of(result, View(activation=activation, own=own))
    check_output(path, (".html", ".htm"), [file for data in named_data.values() for file in data.result.input_files])
    first, writer = next(iter(named_data.values())), Writer()
    with showing_progress(verbose):
        if len(named_data) == 1:
            name = Path(first.result.name).name
            content = writer.of_design(first) if first.result.design else writer.of_study(first)
        else:
            name, content = ", ".join(named_data), writer.of_comparison(named_data)
        template = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
        ).get_template("page.html.jinja")
        if parallel.is_root():
            with atomic_write(path) as draft:
                draft.write_text(template.render(title=title or name, **content._asdict()), "utf-8")
        log.info(f"wrote {path}")
