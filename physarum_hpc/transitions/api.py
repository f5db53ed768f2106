"""Finding rates from Python."""

import time
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import numpy as np

from .. import parallel
from ..analysis.tables import Table
from ..dynamics.problem import Activation
from ..ensemble.api import scratch_unless, study_for
from ..results.files import is_hdf5
from ..results.layout import RATES_FORMAT
from ..results.opening import format_of
from ..results.rates_file import RatesFile, read_rates
from ..runtime.notebook import showing_progress
from ..runtime.stopping import passing_signals_on
from ..study.study import Study
from .findings import Findings
from .job import RatesJob
from .summary import parts, summary


@dataclass(frozen=True)
class Rates:
    """The tables that `rates` returns. `plot`, `movie` and `report` take it too.

    Attributes:
        rates: A row for each sweep point, state and target, with the rate and its 95 % interval.
        lifetimes: A row for each point and state, with 1 / its rate to anywhere, and the work that this took.
        weights: A row for each point and state, with its stationary weight.
        barriers: A row for each transition whose rate is known at several values of the noise.
        networks: A row for each of the commonest networks that were found outside the named states.
        complete: False if a wall time or a signal stopped the job.
    """

    rates: Table
    lifetimes: Table
    weights: Table
    barriers: Table
    networks: Table
    complete: bool
    _findings: Findings = field(repr=False)

    def __repr__(self) -> str:
        return summary(self._findings)


def tables_of(stored: RatesFile) -> Rates:
    findings, tables = Findings(stored), []
    if_empty = {"barriers": findings.barrier_columns, "networks": findings.network_columns}
    for name, part in parts(findings).items():
        rows = getattr(findings, name)
        columns = {column: np.array([row[column] for row in rows]) for column in if_empty.get(name) or rows[0]}
        tables.append(Table(columns, str(part), stored.input_files))
    rates, lifetimes, weights, barriers, networks = tables
    return Rates(rates, lifetimes, weights, barriers, networks, findings.is_complete, findings)


def findings_in(subject: object) -> Findings | None:
    """Return the findings of what `rates` gave or wrote, or None for anything else."""
    if isinstance(subject, list | tuple) and len(subject) == 1:
        subject = subject[0]
    if isinstance(subject, Rates):
        return vars(subject)["_findings"]
    if isinstance(subject, str | PathLike) and format_of(Path(subject)) == RATES_FORMAT:
        return Findings(read_rates(Path(subject)))
    return None


def rates(
    study: Study | str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    activation: Activation | None = None,
    verbose: bool = False,
) -> Rates:
    """Find the rates of rare transitions between the networks that a study names in `rates.states`.

    Under `mpirun`, every rank must call this, and the ranks share the repeats.

    Args:
        study: A study, or the path of its YAML file. Given the path of an earlier output instead, it only reads that.
        output: The result file. A job resumes what it finds there, or goes on to a smaller `rates.error`.
        overwrite: Whether to replace a different result at `output`.
        activation: A growth rule in place of the study's, as for `run`.
        verbose: Whether to print the progress, as the command does.

    Returns:
        The tables of rates, lifetimes, weights, barriers and other networks. A number that was not found is NaN, and
            the column `status` says why.

    Raises:
        InputError: If the model has no fixed point or no noise, or a state is no stable fixed point.
        KeyboardInterrupt: After Ctrl-C, once the work is saved.

    Examples:
        >>> import physarum_hpc as physarum
        >>> import networkx as nx
        >>> from pathlib import Path
        >>> for node in "ab":
        ...     _ = Path(f"{node}.csv").write_text(f"from,to,conductivity\\ns,{node},0.17\\n{node},t,0.17\\n")
        >>> routes = nx.cycle_graph("satb")
        >>> nx.set_edge_attributes(routes, 1, "length")
        >>> study = physarum.Study.from_networkx(
        ...     routes,
        ...     [("s", "t")],
        ...     model={"exponent": 2, "noise": 0.02},
        ...     rates={"states": {"a": {"file": "a.csv"}, "b": {"file": "b.csv"}}},
        ... )
        >>> physarum.rates(study).weights["weight"].round(1).tolist()
        [0.5, 0.5]
    """
    if isinstance(study, str | PathLike) and output is None and is_hdf5(Path(study)):
        return tables_of(read_rates(Path(study)))
    world = parallel.world()
    study = study_for("rates", study, output, world)
    with passing_signals_on(world), showing_progress(verbose), scratch_unless(output, "rates.h5") as path:
        stored, _ = RatesJob(study, path, time.monotonic()).run(overwrite, activation)
    stored.name = stored.name if output else "rates"
    return tables_of(stored)
