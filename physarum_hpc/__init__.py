"""Ensembles of noisy, self-organising transport networks.

The names in `__all__` are the whole public API. Submodules are private, and may move in any release.

The example below writes a small study to `example.yaml` and runs it. The examples of all other functions use that
study and its result, `example.h5`.

Examples:
    >>> import physarum_hpc as physarum
    >>> from pathlib import Path
    >>> _ = Path("example.yaml").write_text('''
    ... network: {grid: [11, 9]}
    ... demands:
    ...   pairs: [{source: [5, 7], sink: [5, 1]}, {source: [9, 7], sink: [1, 1]}]
    ... time: {end: 20}
    ... ensemble: {members: 4}
    ... sweep: {model.noise: [0, 0.002]}
    ... ''')
    >>> physarum.run("example.yaml", "example.h5").close()
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import InputError, RunError
from .version import VERSION as __version__

if TYPE_CHECKING:
    from .analysis.comparison import compare
    from .analysis.exporting import export
    from .analysis.member import add_measure
    from .analysis.merging import merge
    from .analysis.remeasure import measure
    from .analysis.replaying import replay
    from .analysis.result import Result, load
    from .cli.console import script
    from .designs.api import design
    from .designs.scoring.api import score
    from .ensemble.api import run
    from .fixed_points.following import follow
    from .fixed_points.members import stability
    from .plots.animation import movie
    from .plots.registry import plot
    from .plots.report.page import report
    from .study.study import Study
    from .topology.classes import classify
    from .topology.survival import lifetimes

__all__ = [
    "InputError",
    "Result",
    "RunError",
    "Study",
    "__version__",
    "add_measure",
    "classify",
    "compare",
    "design",
    "export",
    "follow",
    "lifetimes",
    "load",
    "measure",
    "merge",
    "movie",
    "plot",
    "replay",
    "report",
    "run",
    "score",
    "script",
    "stability",
]

# Loaded on first use: the command limits threads before NumPy loads, and ranks import only what a run needs.
_MODULES = {
    "Result": "analysis.result",
    "Study": "study.study",
    "add_measure": "analysis.member",
    "classify": "topology.classes",
    "compare": "analysis.comparison",
    "design": "designs.api",
    "export": "analysis.exporting",
    "follow": "fixed_points.following",
    "lifetimes": "topology.survival",
    "load": "analysis.result",
    "measure": "analysis.remeasure",
    "merge": "analysis.merging",
    "movie": "plots.animation",
    "plot": "plots.registry",
    "replay": "analysis.replaying",
    "report": "plots.report.page",
    "run": "ensemble.api",
    "score": "designs.scoring.api",
    "script": "cli.console",
    "stability": "fixed_points.members",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
