"""Which members of several results make one, and where each stands in it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import logs
from ..checkpoints.resume import extension
from ..dynamics.problem import Problem
from ..errors import InputError
from ..results.provenance import NOISE, MemberProvenance
from ..results.result_file import ResultFile
from ..study import limits

log = logs.logger(__name__)

MERGED_KEY = "being merged"  # in the identity, so that no run extends it
MAY_DIFFER = ("ensemble.", "solver.", "output.conductivity", extension.FINAL_STATE, MERGED_KEY)


def check_same_model(results: Sequence[ResultFile]) -> None:
    """Raise unless the results differ only in what one of them sweeps, and in how they were run."""
    identities = [result.manifest.identity for result in results]
    swept, first = extension.sweep_keys(*identities), identities[0]
    swept_numbers = {key for result in results for key in result.sweep}
    for result, identity in zip(results, identities, strict=True):
        keys = {key for key in first.keys() | identity.keys() if first.get(key) != identity.get(key)} - swept
        keys = {key for key in keys if not key.startswith(MAY_DIFFER)}
        keys |= {key for key in swept_numbers if (result.values_of(key) is None) != (results[0].values_of(key) is None)}
        if keys:
            cause = f"differs from {results[0].name} in {', '.join(sorted(keys))}"
            raise InputError(f"{result.name}: {cause}; only results of one model merge, and `compare` takes any")


@dataclass(frozen=True)
class MemberPool:
    problem: Problem
    point: np.ndarray  # of each pooled member
    source: np.ndarray  # the result that it comes from, and its row there
    row: np.ndarray
    provenance: MemberProvenance
    notes: list[logs.Note]

    @classmethod
    def of(cls, results: Sequence[ResultFile]) -> "MemberPool":
        problem, points = _common_sweep(results)
        members = np.empty(sum(map(len, results)), [("point", "i4"), ("noise", NOISE)])
        members["point"] = np.concatenate(
            [new_numbers[result.point] for result, new_numbers in zip(results, points, strict=True)]
        )
        members["noise"] = noise = np.concatenate([result.member_provenance.noise() for result in results])
        is_random = problem.sweep.is_random[members["point"]]
        members["noise"][~is_random] = 0
        kept = np.sort(np.unique(members, return_index=True)[1])
        kept = kept[np.argsort(members["point"][kept], kind="stable")]

        recipes = list(dict.fromkeys(recipe for result in results for recipe in result.member_provenance.recipes))
        renumbered = [
            np.array([recipes.index(each) for each in result.member_provenance.recipes]) for result in results
        ]
        recipe = np.concatenate(
            [
                new_numbers[result.member_provenance.recipe]
                for result, new_numbers in zip(results, renumbered, strict=True)
            ]
        )
        provenance = MemberProvenance(recipes, recipe[kept].astype("i4"), noise["stream"][kept], noise["number"][kept])
        source = np.repeat(np.arange(len(results)), list(map(len, results)))[kept]
        row = np.concatenate([np.arange(len(result)) for result in results])[kept]
        point = members["point"][kept]

        drawn = noise[kept][is_random[kept]]
        with logs.collected() as notes:
            _describe(results, is_random.sum() - len(drawn), len(drawn) - len(np.unique(drawn)))
        return cls(_with_members(problem, point, provenance), point, source, row, provenance, notes)


def _common_sweep(results: Sequence[ResultFile]) -> tuple[Problem, list[np.ndarray]]:
    """Return the problem with all values of all swept keys, and the numbers of each result's points in it."""
    keys = list(dict.fromkeys(key for result in results for key in result.sweep))
    points = [result.point_values(keys) for result in results]
    axes = {
        key: tuple(sorted({point[at] for of_result in points for point in of_result})) for at, key in enumerate(keys)
    }
    if np.prod([len(values) for values in axes.values()], dtype=float) > limits.SWEEP_POINTS:
        raise InputError(f"merge: the common sweep has more than the limit of {limits.SWEEP_POINTS:,} points")
    place = {point: number for number, point in enumerate(itertools.product(*axes.values()))}
    settings = results[0].problem.settings
    widest = max(result.problem.settings.output.conductivity for result in results)
    output = settings.output.model_copy(update={"conductivity": widest, "final_state": False})
    problem = replace(
        results[0].problem, settings=settings.model_copy(update={"sweep": axes, "output": output}), streams=()
    )
    return problem, [np.array([place[point] for point in of_result]) for of_result in points]


def _with_members(problem: Problem, point: np.ndarray, provenance: MemberProvenance) -> Problem:
    counts = np.bincount(point, minlength=len(problem.sweep.points))
    is_single = np.array([recipe.precision == "single" for recipe in provenance.recipes])[provenance.recipe]
    singles = np.bincount(point, is_single, len(counts))
    precisions = np.select([singles == 0, singles == counts], ["double", "single"], "mixed")
    ensemble = problem.settings.ensemble.model_copy(update={"members": int(counts.max())})
    return replace(
        problem,
        settings=problem.settings.model_copy(update={"ensemble": ensemble}),
        precisions=tuple(precisions.tolist()),
    )


def _describe(results: Sequence[ResultFile], repeated: int, alike: int) -> None:
    for result in results:
        log.info(f"merged {result.name}: {len(result):,} members" + ("" if result.complete else ", of a stopped study"))
    if repeated:
        log.warning(
            f"left out {repeated:,} members that repeat others, with the same noise at the same point; "
            "give each run its own ensemble.seed"
        )
    if alike:
        log.warning(f"{alike:,} members share their noise with one at another point; comparisons allow for that")
    if any(result.problem.settings.output.final_state for result in results):
        log.info("final states are left in their own results, since a merged one cannot go on")
