"""Scoring from Python."""

from os import PathLike
from pathlib import Path

from ... import logs
from ...analysis.tables import Table
from ...checkpoints.output import RESULT_ENDINGS
from ...results.files import is_hdf5
from ...results.result import ResultOrPath, result_file
from ...study.study import Study
from .scoreboard import Paths, Scoreboard
from .text import summary


def score(
    subject: Study | ResultOrPath,
    own: Paths = (),
    *,
    weighted: bool = False,
    separation: float | str | None = None,
    reach: float | str | None = None,
) -> Table:
    """Measure networks that you supply, and set them beside the places' minimum spanning tree.

    Args:
        subject: A study or a result, or the path of one. It gives the graph and the demands. The result of a design
            also adds its own networks, and that of the plain heuristic at each budget.
        own: The files of your networks, as map files with lines or as edge lists.
        weighted: Whether to add the measures that weigh each demand by its flow. A study with volumes has them anyway.
        separation: The distance at which twin track and discs are measured, such as `"12km"`. The default is the
            design's own, or else 1.5 cells on a grid, and half the median edge on any other network.
        reach: The longest spur by which one of your lines serves a place, such as `"5km"`. The spur counts towards
            the cost. The default is 2.3 cells on a grid in kilometres, more for lines from another grid, and else 0.

    Returns:
        A table with a row for each network. It has the columns `network`, `cost`, `relative_cost` (in spanning
            trees), `robustness`, `efficiency`, `connected` and `survives_cut`. `weighted` adds `weighted_robustness`
            and `weighted_efficiency`. A design adds `member` (−1 for other networks), `budget`, and `design_gain`,
            which is the design's gain over that row. The columns `length`, `mean_trip`, `detour`, `twin_share`,
            `survives_disc`, `lost_share`, `worst_failure`, `cut_off` and `lower_bound` say what was designed.
            A grid in kilometres adds `water_length`, and a partial design `served`.

    Raises:
        InputError: If a file cannot be read or laid on the graph.

    Examples:
        >>> import physarum_hpc as physarum
        >>> physarum.export("example.h5", "grown.csv", member=0)
        >>> physarum.score("example.yaml", ["grown.csv"])["network"].tolist()
        ['the spanning tree', 'grown.csv']
    """
    if isinstance(subject, str | PathLike) and not is_result(Path(subject)):
        subject = Study.from_file(subject)
    board = Scoreboard(
        subject if isinstance(subject, Study) else result_file(subject), own, weighted, separation, reach
    )
    logs.pass_on(board.notes)
    return table_of(board)


def is_result(path: Path) -> bool:
    return path.suffix.lower() in RESULT_ENDINGS or is_hdf5(path)


def table_of(board: Scoreboard) -> Table:
    return Table(board.columns | board.planning_columns, summary(board), [*board.problem.settings.files, *board.paths])
