"""Every input key with its type, range and default. docs/reference/input.md explains them."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from . import limits
from .data_files import DataFiles
from .formula import checked_formula, parameter_name
from .growth_rules import GROWTH_RULES, GrowthRule, known_rule
from .money import Amount, Currency
from .section import Section, Terminal, form, one_or_mapping
from .values import (
    Bounds,
    Count,
    Duration,
    File,
    Land,
    Name,
    NotNegative,
    Positive,
    Price,
    Seed,
    Spacing,
    Whole,
    whole,
)
from .variation import Drive, EdgeGroup

PARAMETERS = "model.parameters."  # how the key of a formula's parameter starts
NOISE_TIME = "model.noise_time"
STEP, END = 0.1, 250.0  # the paper's, in units of 1 / gamma
METHOD_OF = {"offset": "disparity", "significance": "disparity", "threshold": "threshold", "fraction": "spanning"}
ELSEWHERE, ANYWHERE = "elsewhere", "anywhere"  # in the tables of rates, beside the names of states
FLUCTUATIONS = ("demands.moving_sink", "demands.open_probability")


class Zone(Section):
    file: File
    price: Price | None = None
    bounds: Bounds | None = None
    no_data: Price | None = None


class Money(Section):
    per_km: Amount | None = None
    currency: Currency = ""


class NetworkSettings(DataFiles):
    section = "network"

    grid: tuple[Count, Count] | None = None
    mask: File | None = None
    neighbours: Annotated[Literal[4, 8], BeforeValidator(whole)] = 8
    file: File | None = None
    nodes: File | None = None
    positions: Literal["auto", "degrees", "plane"] = "auto"
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    join_within: NotNegative | None = None
    bounds: Bounds | None = None
    spacing: Spacing | None = None
    land: Land | None = None
    water: Price | None = None
    zones: Annotated[tuple[Zone, ...], Field(min_length=1)] | None = None
    existing: File | None = None
    price: Money | None = None
    lattice: Annotated[
        Literal["square", "triangular", "hexagonal", "random"] | None,
        AfterValidator(lambda kind: None if kind == "square" else kind),
    ] = None
    seed: Seed | None = None

    @property
    def is_grid(self) -> bool:
        return bool(self.grid or self.mask or self.spacing)


class Pair(Section):
    source: Terminal
    sink: Terminal
    flow: Positive | None = None
    drive: Drive | None = None


class DemandSettings(DataFiles):
    section = "demands"

    pairs: Annotated[tuple[Pair, ...], Field(min_length=1)] | None = None
    all_pairs: File | None = None
    file: File | None = None
    places: File | None = None
    ids: Literal["nodes", "zones"] | None = None
    merge_places: bool | None = None
    gravity: str | None = None
    distance_exponent: NotNegative = 0
    commodities: Literal["pairs", "origins"] = "pairs"
    total: Positive | None = None
    flow: Positive = 0.45
    drive: Drive | None = None
    phases: dict[str, float] | None = None
    source: Terminal | None = None
    moving_sink: Annotated[float, Field(ge=0, le=1)] | None = None
    open_probability: Annotated[float, Field(gt=0, le=1)] | None = None

    @model_validator(mode="after")
    def _flow_is_a_factor_on_volumes(self) -> Self:
        if self.file or self.total:
            self.set_default("flow", 1.0)
        return self


def _row_or_each(value: Any) -> Any:
    row = whole(value)
    if value != "each" and not (isinstance(row, int | float) and row >= 0 and row == int(row)):
        raise ValueError(f"must be a member's row, counted from 0, or `each`, not {value!r}")
    return row


class InitialState(Section):
    random: tuple[Positive, Positive] | None = None
    file: File | None = None
    result: File | None = None
    member: Annotated[int | Literal["each"], BeforeValidator(_row_or_each)] = 0
    of_class: str | None = Field(None, alias="class")


class NamedState(Section):
    file: File | None = None
    result: File | None = None
    member: Annotated[Whole, Field(ge=0)] = 0
    of_class: str | None = Field(None, alias="class")
    whole_class: bool = False


class RatesSettings(Section):
    states: Annotated[dict[Name, NamedState], Field(max_length=limits.STATES)] = Field(default_factory=dict)
    error: Annotated[float, Field(ge=0.001, lt=1)] = 0.2
    effort: Positive = 1

    @property
    def files(self) -> list[Path]:
        return [path for state in self.states.values() if (path := state.file or state.result)]


FormulaText = Annotated[str, AfterValidator(checked_formula)]
Parameters = dict[Annotated[str, AfterValidator(parameter_name)], float]


class ModelSettings(Section):
    activation: Annotated[str, BeforeValidator(known_rule)] = "hill"
    exponent: Positive = 1.2
    conductivity_exponent: float = 0
    kappa: Positive = 1
    gamma: Positive = 1
    noise: NotNegative = 0
    noise_schedule: Annotated[tuple[tuple[NotNegative, NotNegative], ...], Field(min_length=1)] | None = None
    initial_conductivity: Annotated[
        Annotated[Positive, Tag("<one>")] | Annotated[InitialState, Tag("<mapping>")], Discriminator(one_or_mapping)
    ] = 0.5
    floor: Positive = 1e-12
    boundary: Literal["clamp", "reflect", "truncate"] = "truncate"
    norm: Annotated[Literal[1, 2], BeforeValidator(whole)] = 1
    demands_per_step: Literal["all", "one"] = "all"
    edges: dict[Name, EdgeGroup] | None = None
    gamma_drive: Drive | None = None
    formula: FormulaText | None = None
    parameters: Annotated[Parameters, BeforeValidator(lambda value: value or {})] = Field(default_factory=dict)
    noise_formula: FormulaText | None = None
    noise_time: NotNegative = 0

    @property
    def growth_rule(self) -> GrowthRule:
        return GROWTH_RULES[self.activation]


class TimeSettings(Section):
    step: Positive = STEP
    end: Positive = END

    @property
    def steps(self) -> int:
        return math.ceil(self.end / self.step * (1 - 1e-12))

    def after(self, steps: int) -> float:
        """Return the time after so many steps, rounded as a user would write it."""
        return round(steps * self.step, 12)

    def at(self, steps: np.ndarray) -> np.ndarray:
        """Return the time after each of these numbers of steps."""
        distinct, place = np.unique(steps, return_inverse=True)
        return np.array([self.after(count) for count in distinct.tolist()])[place]


class EnsembleSettings(Section):
    members: Annotated[Count, Field(le=limits.MEMBERS)] = 1
    seed: Seed = 1


class Range(Section):
    start: float = Field(alias="from")
    to: float
    count: Annotated[Count, Field(le=limits.SWEEP_POINTS)]
    spacing: Literal["linear", "log"] = "linear"


Axis = Annotated[
    Annotated[Range, Tag("<mapping>")]
    | Annotated[tuple[float, ...], Field(min_length=1), Tag("<list>")]
    | Annotated[float, Tag("<one>")],
    Discriminator(form),
]


def axis_values(axis: Range | tuple[float, ...] | float) -> list[float]:
    if not isinstance(axis, Range):
        return list(axis) if isinstance(axis, tuple) else [axis]
    space = np.geomspace if axis.spacing == "log" else np.linspace
    # Rounded, so that 0.0003 is the number that a user would type to select it.
    return [float(f"{value:.14g}") for value in space(axis.start, axis.to, axis.count)]


def _times(axis: Range | tuple[float, ...] | float) -> tuple[float, ...]:
    if isinstance(axis, Range) and axis.spacing == "log" and min(axis.start, axis.to) <= 0:
        raise ValueError("a log spacing needs positive ends")
    times = axis_values(axis)
    if times != sorted(set(times)) or times[0] < 0:
        raise ValueError("its times must rise, from 0 or later")
    if len(times) > limits.SNAPSHOTS:
        raise ValueError(f"has more than the limit of {limits.SNAPSHOTS} times")
    return tuple(times)


class BackboneSettings(Section):
    method: Literal["auto", "living", "disparity", "threshold", "spanning", "median"] = "auto"
    window: Positive = 1
    offset: NotNegative = 0.05
    significance: Annotated[float, Field(gt=0, le=1)] = 0.3
    threshold: NotNegative = 0.03
    fraction: Annotated[float, Field(ge=0, le=1)] = 0.05
    demands: Literal["active", "all"] = "active"


class SolverSettings(Section):
    preconditioner: Literal["auto", "lanes", "blocks", "fronts", "cholesky", "amg"] = "auto"
    precision: Literal["double", "single", "auto"] = "double"
    device: Literal["cpu", "cuda"] = "cpu"
    ranks_per_member: Annotated[Count, Field(le=limits.RANKS_PER_MEMBER)] = 1
    petsc_options: str = ""


class OutputSettings(Section):
    conductivity: Literal["float32", "float64"] = "float32"
    snapshots: Annotated[Axis, AfterValidator(_times)] | None = None
    final_state: bool = False


class RunSettings(Section):
    wall_time: Duration | None = None
    checkpoint_every: Annotated[Duration, Field(gt=0)] = 60


class Settings(Section):
    network: NetworkSettings
    demands: DemandSettings
    model: ModelSettings = Field(default_factory=ModelSettings)
    time: TimeSettings = Field(default_factory=TimeSettings)
    ensemble: EnsembleSettings = Field(default_factory=EnsembleSettings)
    sweep: Annotated[dict[str, Axis], BeforeValidator(lambda value: value or {})] = Field(default_factory=dict)
    backbone: BackboneSettings = Field(default_factory=BackboneSettings)
    solver: SolverSettings = Field(default_factory=SolverSettings)
    output: OutputSettings = Field(default_factory=OutputSettings)
    run: RunSettings = Field(default_factory=RunSettings)
    rates: RatesSettings = Field(default_factory=RatesSettings)

    @model_validator(mode="after")
    def _times_scale_with_gamma(self) -> Self:
        with suppress(ValueError):  # a bad sweep gets its own message later
            if min(rates := axis_values(self.sweep.get("model.gamma", self.model.gamma))) > 0:
                self.time.set_default("step", STEP / max(rates))
                self.time.set_default("end", END / min(rates))
        return self

    @property
    def files(self) -> list[Path]:
        """All files that a run of the study reads."""
        sections = self.network, *(self.network.zones or ()), self.demands, self.model.initial_conductivity
        values = (value for section in sections if isinstance(section, Section) for _, value in section)
        return [value for value in values if isinstance(value, Path)]

    @property
    def snapshot_times(self) -> list[float]:
        """The snapshot times that are not later than the end of the run."""
        return [time for time in axis_values(self.output.snapshots or ()) if time <= self.time.end]

    @property
    def decay_drives(self) -> list[Drive]:
        """The drive of the edges that are in no group, followed by the drive of each group."""
        common = self.model.gamma_drive or Drive()
        return [common, *(common.changed_by(group.gamma_drive) for group in (self.model.edges or {}).values())]

    @property
    def demand_drives(self) -> list[Drive]:
        """The common drive of the demands, followed by one for each listed phase and each pair with a drive."""
        common = self.demands.drive or Drive()
        phases = [Drive(phase=phase) for phase in (self.demands.phases or {}).values()]
        of_pairs = [pair.drive for pair in self.demands.pairs or () if pair.drive]
        return [common, *map(common.changed_by, [*phases, *of_pairs])]

    @property
    def drives_decay(self) -> bool:
        return any(drive != Drive() for drive in self.decay_drives)

    @property
    def drives_demands(self) -> bool:
        return any(drive != Drive() for drive in self.demand_drives)

    @property
    def has_noise_memory(self) -> bool:
        return bool(self.model.noise_time) or NOISE_TIME in self.sweep

    @property
    def fluctuations(self) -> list[str]:
        """Those keys that are given or swept, of the ones that make the sinks of `demands.source` fluctuate."""
        given = self.demands.moving_sink, self.demands.open_probability
        return [key for key, value in zip(FLUCTUATIONS, given, strict=True) if value is not None or key in self.sweep]

    def resolved(self) -> dict[str, Any]:
        """Return the settings of a run as plain data, with every default filled in."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True, exclude={"rates"})
