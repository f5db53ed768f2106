"""Which of its two solvers a GPU takes. It follows the study's solver, so a resume or a replay takes the same."""

from ..dynamics.problem import Problem
from .driver import Limits
from .form import KernelForm
from .fronts.form import FrontsForm
from .fronts.plan import FrontsPlan
from .members.form import MembersForm
from .members.plan import PanelPlan


def forms_of(
    problem: Problem, preconditioner: str, precisions: list[str], limits: Limits, most_bytes: float
) -> list[KernelForm]:
    """Return a form for each precision. `most_bytes` is what the plan of a sparse factor may take on the host."""
    if preconditioner == "fronts":
        fronts = FrontsPlan(problem)
        return [FrontsForm(fronts, precision, limits) for precision in precisions]
    panels = PanelPlan(problem, most_bytes)
    return [MembersForm(panels, precision, limits) for precision in precisions]
