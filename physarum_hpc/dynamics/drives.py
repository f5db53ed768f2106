"""Decay and demands that vary in time."""

import numpy as np

from ..kernels import _graph
from ..network.demands import Demands
from ..study.settings import Settings
from ..study.variation import Drive
from .loads import Loads
from .problem import Problem

NUMBERS = {"mean": 1, "amplitude": 0, "period": 0, "phase": 0}  # with their defaults, as in drives.hpp


def drive_of_demands(settings: Settings, demands: Demands) -> np.ndarray:
    """Return the index of each demand's drive in `settings.demand_drives`."""
    phases = settings.demands.phases or {}
    drive = np.zeros(len(demands), np.int32)
    for number, name in enumerate(phases, 1):
        drive[demands.pairs[:, 0] == demands.site_names.index(name)] = number
    driven_pairs = [number for number, pair in enumerate(settings.demands.pairs or ()) if pair.drive]
    drive[driven_pairs] = 1 + len(phases) + np.arange(len(driven_pairs))
    return drive


class DriveUpdater:
    """Recomputes the rows of `out` for the current step of each lane.

    Each row is a sum of terms. A term is a base value times the factor of its `drive`, and `target` is its row.
    """

    def __init__(
        self,
        drives: list[Drive],
        step: float,
        steps: np.ndarray,
        drive: np.ndarray,
        target: np.ndarray,
        out: np.ndarray,
        power: int = 1,
    ) -> None:
        self._numbers = np.zeros((len(drives), len(steps), len(NUMBERS)))
        self._base = np.zeros((len(drive), len(steps)), out.dtype)
        self.update = _graph.Modulation(
            numbers=self._numbers,
            schedules=[each.schedule or () for each in drives],
            step=step,
            steps=steps,
            power=power,
            base=self._base,
            drive=drive,
            target=target,
            out=out,
        ).apply

    def enter(self, lane: int | slice, drives: list[Drive], base: np.ndarray) -> None:
        self._numbers.swapaxes(0, 1)[lane] = [
            list((NUMBERS | drive.model_dump(include=set(NUMBERS), exclude_none=True)).values()) for drive in drives
        ]
        self._base.T[lane] = base


def factors_at(drives: list[Drive], step_size: float, steps: np.ndarray) -> np.ndarray:
    """Return the magnitudes of the drives' factors at the start of these steps, as [drive, step]."""
    factors, each = np.zeros((len(drives), len(steps))), np.arange(len(drives), dtype=np.int32)
    updater = DriveUpdater(drives, step_size, steps.astype(np.uint32), each, each, factors)
    updater.enter(slice(None), drives, np.ones(len(drives)))
    updater.update()
    return factors


def common_factors(problem: Problem, point: int, step: int) -> dict[str, float]:
    """Return the factors of `demands.drive` and `model.gamma_drive`, as far as the study has them."""
    settings = problem.settings_at(point)
    drives = {"flow_factor": settings.demands.drive, "decay_factor": settings.model.gamma_drive}
    return {
        name: factors_at([drive], settings.time.step, np.array([step])).item()
        for name, drive in drives.items()
        if drive
    }


class DrivenDemands:
    """Varies the demands in time.

    A commodity's flux is linear in its load, so a drive changes only the commodity's weight in the sum, and no
    right-hand side.
    """

    def __init__(self, problem: Problem, loads: Loads, weights: np.ndarray, steps: np.ndarray) -> None:
        self.problem, self.loads = problem, loads
        settings, target = problem.settings_at(0), loads.term_of_demand
        drive = drive_of_demands(settings, problem.demands)
        if loads.averages_sinks:
            target, drive = np.arange(loads.columns), np.full(loads.columns, drive[0])
        elif not loads.has_unit_loads:
            target, first = np.unique(target, return_index=True)
            drive = drive[first]
        self.weights = np.zeros((len(target), len(steps)), weights.dtype) if loads.one_at_a_time else weights
        self._drive_updater = DriveUpdater(
            settings.demand_drives, settings.time.step, steps, drive, target, self.weights, loads.norm
        )
        self.update = self._drive_updater.update

    def enter(self, lane: int, point: int) -> None:
        loads, flow = self.loads, self.problem.sweep.points[point].flow
        if loads.has_unit_loads:
            base = self.problem.demands.flows(flow) ** loads.norm
        else:
            base = loads.weights(flow, self.problem.sinks_at(point))
        self._drive_updater.enter(lane, self.problem.settings_at(point).demand_drives, base)
