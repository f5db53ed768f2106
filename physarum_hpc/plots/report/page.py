"""Writes the report's page."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import jinja2

from ... import logs, parallel
from ...designs.scoring.scoreboard import Paths
from ...dynamics.problem import Activation
from ...results.files import atomic_write, check_output
from ...results.several import ResultsOrPaths
from ...runtime.notebook import showing_progress
from ...transitions.api import Rates, findings_in
from ..of_rates import refuse_options
from ..plot_data import PlotData, plot_data_of
from ..view import View
from .rates import of_rates
from .sections import Content, Writer

log = logs.logger(__name__)

ENDINGS = ".html", ".htm"


def report(
    result: ResultsOrPaths | Rates,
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
    with showing_progress(verbose):
        if findings := findings_in(result):
            refuse_options(findings.stored.name, {"own": own})
            check_output(path, ENDINGS, findings.stored.input_files)
            name, content = Path(findings.stored.name).name, of_rates(findings)
        else:
            assert not isinstance(result, Rates)
            name, content = _of_members(plot_data_of(result, View(activation=activation, own=own)), path)
        template = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
        ).get_template("page.html.jinja")
        if parallel.is_root():
            with atomic_write(path) as draft:
                draft.write_text(template.render(title=title or name, **content._asdict()), "utf-8")
        log.info(f"wrote {path}")


def _of_members(named_data: Mapping[str, PlotData], path: str | PathLike[str]) -> tuple[str, Content]:
    check_output(path, ENDINGS, [file for data in named_data.values() for file in data.result.input_files])
    if len(named_data) > 1:
        return ", ".join(named_data), Writer().of_comparison(named_data)
    (data,) = named_data.values()
    return Path(data.result.name).name, Writer().of_design(data) if data.result.design else Writer().of_study(data)
