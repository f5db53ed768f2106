"""Runs stored members again. Noise is keyed, so they take the same course and no frames need storing."""

import math
import shlex
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ..devices.batch import DeviceBatch
from ..devices.choice import forms_of
from ..devices.driver import Device, DeviceError
from ..devices.program import Program, compiled
from ..dynamics.backend import Backend, RanOn
from ..dynamics.batch import Batch, FlowSolver
from ..dynamics.problem import Activation, Problem
from ..errors import InputError, RunError
from ..measures.backbone import Filter
from ..measures.evaluator import BackboneEvaluator
from ..parallel import ALONE
from ..results.provenance import MERGED, Recipe
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from ..solvers.choice import DIRECT, direct_solver, make_solver
from ..solvers.ksp import options, petsc

AGREEMENT = 1e-3  # of the largest conductivity
WIDEST_FILTER = 16  # lanes; the CPU's filters take a power of two
OTHER_ROUNDING = {
    RanOn.CUDA: "it ran on a GPU, whose rounding only a GPU repeats; replay it on a machine that has one",
    RanOn.BOTH: "it was resumed on another device than it began on, so neither repeats its rounding",
}

# What members must share to be in one batch. The stream is None unless the result is a merged one.
Making = tuple[Recipe, int | None, RanOn]


class DivergedError(RunError):
    """A replay has not reached the stored member, so its course is another member's."""


@dataclass(frozen=True)
class Replay:
    """One member's course in time, which `replay` returns.

    Attributes:
        time: The end of each window.
        robustness: The robustness of each window's backbone.
        efficiency: The efficiency of each window's backbone.
        cost: The cost of each window's backbone.
        raw: Each edge's conductivity after the last step.
        mean: Each edge's mean conductivity over the last window.
        backbone: The numbers of the edges that the filter keeps at the end.
    """

    time: np.ndarray
    robustness: np.ndarray
    efficiency: np.ndarray
    cost: np.ndarray
    raw: np.ndarray
    mean: np.ndarray
    backbone: np.ndarray

    def __repr__(self) -> str:
        return (
            f"<Replay of {len(self.time):,} windows to t = {self.time[-1]:g}, ending with {len(self.backbone):,} edges>"
        )


@contextmanager
def empty_batch(result: ResultFile, members: Sequence[int], activation: Activation | None) -> Iterator[Backend]:
    """Yield a batch for members that were made alike.

    It uses the device and the solver of the run if they are at hand, since another's rounding may grow.
    """
    if result.manifest.has_custom_rule != (activation is not None):
        raise InputError(f"{result.name}: a replay needs the run's own Python activation function, and no other")
    recipe, stream, ran_on = _making(result, members[0])
    problem = _as_it_ran(result.problem, recipe, stream)
    with ExitStack() as cleanup:
        batch = _on_gpu(problem, recipe, len(members), cleanup) if ran_on == RanOn.CUDA else None
        yield batch or Batch(
            problem, cleanup.enter_context(closing(_solver(problem, recipe, len(members)))), activation
        )


def _on_gpu(problem: Problem, recipe: Recipe, members: int, cleanup: ExitStack) -> Backend | None:
    try:
        device = cleanup.enter_context(closing(Device(0)))
    except DeviceError:
        return None
    [form] = forms_of(problem, recipe.preconditioner, [recipe.precision], device.limits, math.inf)
    program = cleanup.enter_context(closing(Program(form, compiled(form))))
    width = min(1 << (min(members, form.full_width) - 1).bit_length(), WIDEST_FILTER)
    return cleanup.enter_context(closing(DeviceBatch(program, width)))


def _solver(problem: Problem, recipe: Recipe, members: int) -> FlowSolver:
    preconditioner = recipe.preconditioner
    if preconditioner not in DIRECT and petsc.start():
        return make_solver(problem, preconditioner, recipe.precision, ALONE)
    stand_in = "fronts" if problem.fits_fronts else "lanes"
    return direct_solver(
        problem, preconditioner if preconditioner in DIRECT else stand_in, recipe.precision, ALONE, members
    )


def _making(result: ResultFile, member: int) -> Making:
    result.refuse_design("a replay")
    result.check_member(member)
    provenance = result.member_provenance
    stream = int(provenance.stream[member]) if MERGED in result.provenance else None
    return provenance.recipes[provenance.recipe[member]], stream, RanOn(result.ran_on[member])


def _as_it_ran(problem: Problem, recipe: Recipe, stream: int | None) -> Problem:
    """Return the problem with that run's seed, and with the PETSc options that it took from the environment."""
    words = petsc.option_words(options.affecting_members(recipe.outside_options))
    settings = problem.settings
    solver = settings.solver.model_copy(update={"petsc_options": f"{shlex.join(words)} {recipe.petsc_options}"})
    ensemble = settings.ensemble.model_copy(update={"seed": recipe.seed})
    streams = problem.streams if stream is None else (stream,) * len(problem.precisions)
    return replace(
        problem, settings=settings.model_copy(update={"solver": solver, "ensemble": ensemble}), streams=streams
    )


def enter(batch: Backend, result: ResultFile, members: Sequence[int]) -> None:
    batch.start([(int(result.point[member]), int(result.member_provenance.number[member])) for member in members])


def run_to(step: int, batch: Backend, result: ResultFile, member: int) -> None:
    """Step the member in the first lane. If that takes it to the end, check it against the result."""
    problem, steps = result.problem, int(step) - int(batch.steps[0])
    batch.advance(steps)
    if steps and step == problem.steps:
        _check_agreement(result, member, batch.state(0).window_mean(problem.window_steps(int(result.point[member]))))


def replay(result: ResultOrPath, member: int, *, settle: float = 0, activation: Activation | None = None) -> Replay:
    """Simulate one member again, with the same noise, and record its measures over time.

    Args:
        result: A result, or its path.
        member: The member's row in the result.
        settle: How long to go on after the study's end, with the noise switched off.
        activation: The growth rule that was passed to `run`, if any. A result does not store it.

    Returns:
        The measures of each window, and the last state.

    Raises:
        InputError: If there is no such member, or the result is a design.
        RunError: If the replay does not end where the run did.

    Examples:
        >>> import physarum_hpc as physarum
        >>> course = physarum.replay("example.h5", 3, settle=5)
        >>> float(course.time[-1]), course.cost.shape
        (25.0, (25,))
    """
    return replay_many(result_file(result), [member], settle, activation)[0]


def replay_many(
    result: ResultFile,
    members: Sequence[int],
    settle: float = 0,
    activation: Activation | None = None,
    backbone_filter: Filter | None = None,
) -> list[Replay]:
    if not 0 <= settle < math.inf:
        raise InputError(f"settle: must be a time of 0 or more, not {settle}")
    by_recipe: dict[Making, list[int]] = {}
    for member in members:
        by_recipe.setdefault(_making(result, member), []).append(member)
    replays: dict[int, Replay] = {}
    for alike in by_recipe.values():
        with empty_batch(result, alike, activation) as batch:
            for start in range(0, len(alike), batch.width):
                chunk = alike[start : start + batch.width]
                replays.update(zip(chunk, _replay_batch(batch, result, chunk, settle, backbone_filter), strict=True))
    return [replays[member] for member in members]


def _replay_batch(
    batch: Backend, result: ResultFile, members: Sequence[int], settle: float, backbone_filter: Filter | None
) -> list[Replay]:
    enter(batch, result, members)
    problem, part = result.problem, batch.part
    backbone_filter, evaluator = (
        backbone_filter or Filter(problem.settings.backbone, part, problem),
        BackboneEvaluator(problem),
    )
    step_size, samples = problem.settings.time.step, []
    for member in members:
        window_ends = problem.sample_steps(int(result.point[member]))
        samples.append(
            range(
                window_ends.start,
                window_ends.stop + round(settle / step_size / window_ends.step) * window_ends.step,
                window_ends.step,
            )
        )
    series: list[list[tuple[float, ...]]] = [[] for _ in members]
    replays = {}
    while batch.members:
        batch.advance(batch.steps_to_pause())
        windows = batch.take_windows()
        due = {lane: window._replace(step=min(window.step, problem.steps)) for lane, window in windows.lanes.items()}
        for lane, kept in backbone_filter.keep_windows(windows._replace(lanes=due)).items():
            state, window = batch.state(lane), due[lane]
            step, mean = state.step, state.window_mean(window.length).astype(problem.settings.output.conductivity)
            if step in (problem.steps, samples[lane][-1]):
                kept = backbone_filter.keep(mean, window.point)
            series[lane].append((step * step_size, *evaluator.measure(part, kept, window.point, window.step)))
            if step == problem.steps:
                _check_agreement(result, members[lane], mean)
                batch.silence(lane)
            if step == samples[lane][-1]:
                time, robustness, efficiency, cost = np.array(series[lane]).T
                replays[lane] = Replay(time, robustness, efficiency, cost, state.conductivity.astype(float), mean, kept)
                batch.leave(lane)
    return [replays[lane] for lane in range(len(members))]


def _check_agreement(result: ResultFile, member: int, mean: np.ndarray) -> None:
    """Raise unless the mean of a replay's last window is the stored one."""
    stored = result.read_member(member)
    if not np.abs(mean - stored).max() <= AGREEMENT * np.abs(stored).max():
        cause = f"it ran on {result.provenance['solver']}, and the rounding or the growth rule differs here"
        cause = OTHER_ROUNDING.get(RanOn(result.ran_on[member]), cause)
        raise DivergedError(f"{result.name}: the replay of member {member} ends elsewhere than the run: {cause}")
