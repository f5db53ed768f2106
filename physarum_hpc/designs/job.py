"""One design on all ranks, from its checks to its result file."""

import json
import math
import time
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from .. import logs, parallel
from ..checkpoints.output import Output
from ..checkpoints.resume.identity import identify
from ..dynamics.problem import Problem
from ..errors import REMEDY, InputError
from ..results.design_data import DesignData
from ..results.manifest import BUDGETS, Identity, of_design
from ..results.writing.plan import size_in_bytes
from ..runtime import resources, stopping
from ..solvers.ksp import petsc
from ..study.study import Study
from .budgets import TREES, Budget
from .checkpoint import DesignCheckpoint, Found, another_design, differences
from .defaults import with_defaults
from .options import DesignOptions
from .problem import DesignProblem
from .reading import read_for_design
from .search import parameter_search
from .search.steps import BudgetResult, design_for_budgets
from .storing import store
from .task_pool import TaskPool

log = logs.logger(__name__)

SEARCH_BYTES = 300  # for each edge of the network


@dataclass(frozen=True)
class DesignSetup:
    """What rank 0 has read and checked."""

    problem: Problem
    options: DesignOptions  # with their defaults
    identity: Identity
    notes: list[logs.Note]
    found: Found


class DesignJob:
    def __init__(self, study: Study, budgets: list[Budget], options: DesignOptions, path: Path) -> None:
        self.study = study
        self.budgets = budgets
        self.options = options
        self.world = parallel.world()
        self.output = Output(path)

    def run(self, overwrite: bool, started: float) -> bool:
        """Run the design, and return False if its result was there already.

        If it has to stop early, it raises `Stopped` once all finished work is saved.
        """
        world = self.world
        with ExitStack() as cleanup, parallel.abort_on_failure(world):
            petsc.start()
            cleanup.enter_context(stopping.catching_signals())
            cleanup.callback(self.output.lock.release)
            ranks_here = parallel.places_on_nodes(world)[1]
            setup = parallel.run_on_root(world, lambda: self._set_up(overwrite, ranks_here))
            if setup is None:
                return False
            reason = self._work(setup, started)
        if reason:
            raise stopping.Stopped(reason)
        return True

    def _set_up(self, overwrite: bool, ranks_here: int) -> DesignSetup | None:
        study, output = self.study, self.output
        output.check_name(study.settings)
        with resources.refusing_if_out_of_memory(study.origin), logs.collected() as notes:
            problem = read_for_design(study)
            design_problem = DesignProblem(problem, options := with_defaults(problem, self.options))
            for budget in self.budgets:
                budget.amount(design_problem)
            design_problem.check_separation()
            memory = SEARCH_BYTES * design_problem.base.network.edge_count + parameter_search.memory(design_problem)
            resources.check_memory(design_problem.base, memory, ranks_here, study.origin)
            _say_defaults(self.options, options)
            log.info(f"the places' spanning tree costs {design_problem.written(design_problem.tree.weight)}")
        asked = asdict(options) | {BUDGETS: [(budget.number, budget.unit) for budget in self.budgets]}
        identity = of_design(identify(design_problem.base, None)) | {
            name: json.dumps(value) for name, value in asked.items()
        }
        if problem.currency:
            identity["network.price.currency"] = json.dumps(problem.currency)
        is_in_trees = any(budget.unit == TREES for budget in self.budgets)
        if is_in_trees and not math.isclose(design_problem.tree.weight, design_problem.start_tree.weight):
            identity["spanning tree"] = (
                f"{design_problem.tree.weight:.9g}"  # which depends on the ground under existing lines too
            )
        output.take_lock()
        checkpoint = DesignCheckpoint(output, identity)
        if not overwrite and self._is_done(identity):
            checkpoint.remove_if_same_design()
            return None
        found = checkpoint.load(overwrite)
        resources.check_disk(2 * size_in_bytes(design_problem.base, len(self.budgets)), output, study.origin)
        return DesignSetup(problem, options, identity, notes, found)

    def _is_done(self, identity: Identity) -> bool:
        """Whether the result of this design exists. Any other file in its place is refused."""
        output = self.output
        output.refuse_cases()
        stored, _ = output.result_manifest()
        if stored is None:
            return False
        if BUDGETS not in stored.identity:
            raise InputError(f"{output.name}: exists, from a study; {REMEDY}")
        if keys := differences(stored.identity, identity):
            raise another_design(output.name, stored.identity, keys)
        return True

    def _work(self, setup: DesignSetup, started: float) -> str:
        """Search and write the result. Return why it stopped early, or an empty string."""
        world = self.world
        run = self.study.settings.run
        checkpoint = DesignCheckpoint(self.output, setup.identity)
        logs.pass_on(setup.notes)
        if setup.found:
            log.info(f"resuming: {len(setup.found):,} tasks are finished")
        left, limit = parallel.run_on_root(
            world, lambda: stopping.time_to_work(run.wall_time, time.monotonic() - started, 0)
        )
        pool = TaskPool(world, setup.found, checkpoint.save, run.checkpoint_every, (time.monotonic() + left, limit))
        design_problem = DesignProblem(setup.problem, setup.options)
        try:
            results = design_for_budgets(design_problem, pool, self.budgets)
        except stopping.Stopped as stop:
            return str(stop)
        except InputError:
            # The checkpoint would otherwise block the corrected command.
            parallel.run_on_root(world, checkpoint.remove_if_same_design)
            raise
        parallel.run_on_root(world, lambda: checkpoint.save(pool.found))
        parallel.run_on_root(world, lambda: self._publish(design_problem, setup, results))
        parallel.run_on_root(world, checkpoint.remove)
        return ""

    def _publish(self, design_problem: DesignProblem, setup: DesignSetup, results: list[BudgetResult]) -> None:
        design_data = DesignData(
            options=asdict(setup.options),
            asked=[budget.text for budget in self.budgets],
            origins=[result.design.origin for result in results],
            budget=np.array([result.budget for result in results], float),
            plain=np.array([design_problem.flags(result.plain.edges) for result in results]),
            study=list(self.study.arguments),
        )
        of_run = {"solver": "design search", "ranks": self.world.size, "notes": logs.as_text(setup.notes)}
        self.output.lock.confirm()
        store(
            self.output.name, design_problem, setup.identity, [result.design for result in results], design_data, of_run
        )


def _say_defaults(asked: DesignOptions, settled: DesignOptions) -> None:
    if settled.weighted and not asked.weighted:
        log.info("the demands count by their volumes; `--unweighted` counts all alike")
    if settled.separation and settled.separation != asked.separation:
        log.info(f"lines keep {settled.separation} apart; `--separation` sets that, and 0 lets them run side by side")
