"""Decay and demands that vary in time."""

import numpy as np

from ..kernels import _graph
from ..network.demands import Demands
from ..study.settings import Settings
from ..study.variation import Drive
from .loads import Loads
from .problem import Problem

DEFAULTS = {"mean": 1, "amplitude": 0, "period": 0, "phase": 0}


def drive_of_demands(settings: Settings, demands: Demands) -> np.ndarray:
    """Return the index of each demand's drive in `settings.demand_drives`."""
    phases = settings.demands.phases or {}
    drive = np.zeros(len(demands), np.int32)
    for number, name in enumerate(phases, 1):
        drive[demands.pairs[:, 0] == demands.site_names.index(name)] = number
    driven_pairs = [number for number, pair in enumerate(settings.demands.pairs or ()) if pair.drive]
    drive[driven_pairs] = 1 + len(phases) + np.arange(len(driven_pairs))
    return drive


def knots_of(drives: list[Drive]) -> np.ndarray:
    return np.array([knot for drive in drives for knot in drive.schedule or ()], _graph.KNOT)


def drive_records(drives: list[Drive]) -> np.ndarray:
    """Return the drives as the kernels take them, beside `knots_of`."""
    records = np.zeros(len(drives), _graph.DRIVE)
    for name, default in DEFAULTS.items():
        records[name] = [default if getattr(drive, name) is None else getattr(drive, name) for drive in drives]
    records["knots"] = [len(drive.schedule or ()) for drive in drives]
    records["first_knot"] = np.cumsum(records["knots"]) - records["knots"]
    return records


def factors_at(drives: list[Drive], step_size: float, steps: np.ndarray) -> np.ndarray:
    """Return the magnitudes of the drives' factors at the start of these steps, as [drive, step]."""
    return _graph.drive_factors(drive_records(drives), knots_of(drives), steps * step_size)


def common_factors(problem: Problem, point: int, step: int) -> dict[str, float]:
    """Return the factors of `demands.drive` and `model.gamma_drive`, as far as the study has them."""
    settings = problem.settings_at(point)
    drives = {"flow_factor": settings.demands.drive, "decay_factor": settings.model.gamma_drive}
    return {
        name: factors_at([drive], settings.time.step, np.array([step])).item()
        for name, drive in drives.items()
        if drive
    }


class DrivenWeights:
    """The weight of each term in the sum over commodities, as a run of shares that each have a drive."""

    def __init__(self, problem: Problem, loads: Loads) -> None:
        self.problem, self.loads = problem, loads
        term, drive = loads.term_of_demand, drive_of_demands(problem.settings_at(0), problem.demands)
        if loads.averages_sinks:
            term, drive = np.arange(loads.columns), np.full(loads.columns, drive[0])
        elif not loads.has_unit_loads:
            term, first = np.unique(term, return_index=True)
            drive = drive[first]
        self._order = np.argsort(term, kind="stable")
        self.drive = drive[self._order]  # of each share, among `settings.demand_drives`
        self.start = np.append(0, np.cumsum(np.bincount(term))).astype(np.int32)  # of each term's shares

    def shares(self, point: int) -> np.ndarray:
        loads, flow = self.loads, self.problem.sweep.points[point].flow
        if loads.has_unit_loads:
            return self.problem.demands.flows(flow)[self._order] ** loads.norm
        return np.resize(loads.weights(flow, self.problem.sinks_at(point)), len(self.drive))

    def at(self, point: int, step: int) -> np.ndarray:
        settings = self.problem.settings_at(point)
        factors = factors_at(settings.demand_drives, settings.time.step, np.array([step]))[self.drive, 0]
        return np.add.reduceat(self.shares(point) * factors**self.loads.norm, self.start[:-1])
