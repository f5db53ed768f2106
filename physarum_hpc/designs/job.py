"""One design on all ranks, from its checks to its result file."""

import json
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from .. import parallel
from ..checkpoints.output import REMEDY, Output
from ..checkpoints.resume.identity import identify
from ..dynamics.problem import Problem
from ..errors import InputError
from ..results.design_data import Designed
from ..results.manifest import BUDGETS, Identity
from ..results.writing.plan import size_in_bytes
from ..runtime import resources, stopping
from ..solvers.ksp import petsc
from ..study.study import Study
from .budgets import Budget, written
from .checkpoint import Found, Memo, differences
from .problem import Brief, Options, read_problem
from .search import parameter_search
from .search.steps import Answer, answer
from .storing import store
from .task_pool import Crew, Stopped

SEARCH_BYTES = 300  # for each edge of the network


@dataclass(frozen=True)
class Terms:
    """What rank 0 has read and checked."""

    problem: Problem
    identity: Identity
    notes: list[str]
    found: Found


class Commission:
    def __init__(
        self, study: Study, budgets: list[Budget], options: Options, path: Path, say: Callable[[str], None]
    ) -> None:
        self.study, self.budgets, self.options, self.world = study, budgets, options, parallel.world()
        self.say = say if self.world.rank == 0 else lambda _: None
        self.output = Output(path, self.say)

    def run(self, overwrite: bool, started: float) -> bool:
        """False if the result was there already. It raises `Stopped` once all finished work is saved."""
        world = self.world
        with ExitStack() as cleanup, parallel.aborting(world):
            petsc.start()
            cleanup.enter_context(stopping.catching_signals())
            cleanup.callback(self.output.claim.release)
            ranks_here = parallel.places_on_nodes(world)[1]
            terms = parallel.on_first(world, lambda: self._set_up(overwrite, ranks_here))
            if terms is None:
                return False
            reason = self._work(terms, started)
        if reason:
            raise Stopped(reason)
        return True

    def _set_up(self, overwrite: bool, ranks_here: int) -> Terms | None:
        study, output, notes = self.study, self.output, list[str]()
        output.check_name(study.settings)
        with resources.refusing_if_out_of_memory(study.origin):
            brief = Brief(read_problem(study, notes), self.options)
            for budget in self.budgets:
                budget.amount(brief)
            memory = SEARCH_BYTES * brief.problem.network.edge_count + parameter_search.memory(brief)
            resources.check_memory(brief.problem, memory, ranks_here, study.origin)
            brief.check_can_survive()
        notes.append(f"the places' spanning tree costs {written(brief.tree[0], brief)}")
        asked = asdict(self.options) | {BUDGETS: [(budget.number, budget.unit) for budget in self.budgets]}
        identity = identify(brief.problem, None) | {name: json.dumps(value) for name, value in asked.items()}
        output.take_claim()
        memo = Memo(output, identity)
        if not overwrite and self._is_done(identity):
            memo.remove_if_own()
            return None
        found = memo.recall(overwrite)
        resources.check_disk(2 * size_in_bytes(brief.problem, len(self.budgets)), output, study.origin)
        return Terms(brief.problem, identity, notes, found)

    def _is_done(self, identity: Identity) -> bool:
        """Refuses any other file in its place."""
        output = self.output
        output.refuse_cases()
        stored, _ = output.result_manifest()
        if stored is None:
            return False
        if BUDGETS not in stored.identity:
            raise InputError(f"{output.name}: exists, from a study; {REMEDY}")
        if keys := differences(stored.identity, identity):
            raise InputError(f"{output.name}: exists, from a design that differs in {keys}; {REMEDY}")
        return True

    def _work(self, terms: Terms, started: float) -> str:
        """Returns why it stopped early, if it did."""
        world, run, memo = self.world, self.study.settings.run, Memo(self.output, terms.identity)
        for line in terms.notes:
            self.say(line)
        if terms.found:
            self.say(f"resuming: {len(terms.found):,} tasks are finished")
        left, limit = parallel.on_first(
            world, lambda: stopping.time_to_work(run.wall_time, time.monotonic() - started, 0)
        )
        crew = Crew(world, self.say, terms.found, memo.save, run.checkpoint_every, (time.monotonic() + left, limit))
        brief = Brief(terms.problem, self.options)
        try:
            answers = answer(brief, crew, self.budgets)
        except Stopped as stop:
            return str(stop)
        except InputError:
            parallel.on_first(world, memo.remove_if_own)  # or it would stand in the way of the mended command
            raise
        parallel.on_first(world, lambda: memo.save(crew.found))
        parallel.on_first(world, lambda: self._publish(brief, terms, answers))
        parallel.on_first(world, memo.remove)
        return ""

    def _publish(self, brief: Brief, terms: Terms, answers: list[Answer]) -> None:
        designed = Designed(
            options=asdict(self.options),
            asked=[budget.text for budget in self.budgets],
            origins=[own.design.origin for own in answers],
            budget=np.array([own.budget for own in answers], float),
            plain=np.array([brief.flags(own.plain.edges) for own in answers]),
        )
        of_run = {"solver": "design search", "ranks": self.world.size, "notes": "\n".join(terms.notes)}
        self.output.claim.confirm()
        store(self.output.name, brief, terms.identity, [own.design for own in answers], designed, of_run)
