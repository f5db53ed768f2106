"""Names and versions of the result format, and how a problem is stored in it."""

import itertools
import math
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import yaml

from ..dynamics.backend import RanOn
from ..dynamics.problem import Problem
from ..dynamics.starts import Starts
from ..geo.region import Region
from ..launchers import starting_mpi
from ..network.demands import Demands
from ..network.graph import Graph
from ..network.grid import Grid
from ..network.kinds import Network
from ..network.mask import NODES_AT_A_TIME, Mask
from ..study.document import Origin
from ..study.settings import Settings, axis_values
from ..study.validation import validated
from . import migration
from .ground import read_ground, write_ground
from .manifest import Manifest

FORMAT = "physarum_hpc result"
CASES_FORMAT = "physarum_hpc cases"
RATES_FORMAT = "physarum_hpc rates"
FORMAT_VERSION = 7
MEASURES = ("robustness", "efficiency", "cost", "robustness_time", "cost_time")
MEMBER_COLUMNS = {"point": "i4", "number": "i4", **dict.fromkeys(MEASURES, "f8"), "connected": "?"}
SETTLING_TIME = "convergence/settling_time"
DEVICE = "provenance/device"
DEVICES = {device.name.lower(): device.value for device in RanOn}
DEMAND_ARRAYS = ("site_start", "site_nodes", "pairs", "fixed", "share")


def hdf5() -> Any:
    """Import and return h5py. Debian's h5py picks its parallel build only under mpirun, unless this variable is set."""
    if "mpi4py.MPI" in sys.modules:
        os.environ.setdefault("H5PY_ALWAYS_USE_MPI", "1")
    with starting_mpi():  # a parallel h5py starts MPI when it loads
        import h5py

    return h5py


def _encoded(names: Any) -> np.ndarray:
    """Return names as fixed-length UTF-8, which every HDF5 driver reads."""
    raw = np.array([name.encode() for name in names])
    return raw.view(hdf5().string_dtype("utf-8", raw.itemsize))


def _decoded(dataset: Any) -> list[str]:
    return [name.decode() for name in dataset[:].tolist()]


def write_problem(file: Any, problem: Problem, leaves_grid: bool = False) -> None:
    """If it `leaves_grid`, the datasets of `grid_slices` only get their space."""
    file.attrs["input"] = yaml.safe_dump(
        problem.settings.resolved(), sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    _write_network(file.create_group("network"), problem.network, leaves_grid)
    if problem.initial is not None:
        file["network/initial_conductivity"] = problem.initial
    if problem.starts:
        _write_starts(file.create_group("starts"), problem.starts)
    if problem.currency is not None:
        file["network"].attrs["currency"] = problem.currency
    if problem.ground_price is not None:
        file["network/ground_price"] = problem.ground_price
    for name, values in problem.edge_values.items():
        file[f"network/edge_values/{name}"] = values
    file["demands/site_names"] = _encoded(problem.demands.site_names)
    for name in DEMAND_ARRAYS:
        file[f"demands/{name}"] = getattr(problem.demands, name)
    file["precision"] = _encoded(problem.precisions)
    if problem.streams:
        file["streams"] = np.array(problem.streams, "i4")
    sweep = file.create_group("sweep")
    for key in problem.sweep.keys:
        sweep[key] = [point.value(key) for point in problem.sweep.points]


def _write_network(group: Any, network: Network, leaves_grid: bool) -> None:
    nodes, edges = network.node_count, network.edge_count
    if network.shape:
        group.attrs["grid"] = network.shape
    if network.degrees:
        group.attrs["degrees"] = network.degrees
    if isinstance(network, Grid):
        group.attrs["neighbours"] = network.neighbours
    elif isinstance(network, Graph) and network.globe is not None:
        group["longitude_latitude"] = network.globe
    if isinstance(network, Graph) and network.unit:
        group.attrs["unit"] = network.unit
    if isinstance(network, Graph) and network.region:
        _write_region(group.create_group("region"), network.region)
    if isinstance(network, Graph):
        write_ground(group, network)
        group["edges"], group["length"] = network.edges.astype("i4"), network.length.astype("f8")
        group["coordinates"], group["names"] = network.coordinates.astype("f8"), _encoded(network.names.tolist())
        return
    shapes = {"edges": (edges, 2), "length": (edges,), "coordinates": (nodes, 2), "names": (nodes,)}
    for (name, shape), dtype in zip(shapes.items(), ("i4", "f8", "f8", _type_of_names(network)), strict=True):
        group.create_dataset(name, shape, dtype, dcpl=placed_at_once())
    for name, index, values in grid_slices(network, range(0 if leaves_grid else nodes)):
        group[name][index] = values


def placed_at_once() -> Any:
    """Return the properties of a dataset that several ranks may fill."""
    h5py = hdf5()
    placed = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    placed.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    return placed


def _type_of_names(network: Grid | Mask) -> np.dtype:
    return _encoded(network.labels(np.array([network.node_count - 1]))).dtype


def grid_slices(network: Grid | Mask, nodes: range) -> Iterator[tuple[str, slice, np.ndarray]]:
    """Yield what these nodes put into the network's datasets, in slices, so that no rank holds a grid whole."""
    for start in nodes[::NODES_AT_A_TIME]:
        stop = min(start + NODES_AT_A_TIME, nodes.stop)
        part, numbers = network.part(range(start, stop)), np.arange(start, stop)
        yield "coordinates", slice(start, stop), network.positions(numbers)
        yield "names", slice(start, stop), network.labels(numbers).astype(bytes).astype(_type_of_names(network))
        owned = np.flatnonzero(part.owned)
        for source, target in runs(part.numbers[owned]):
            yield "edges", target, part.ends.take(owned[source], axis=0)
            yield "length", target, part.length[owned[source]]


def _read_mask(group: Any, shape: tuple[int, int], neighbours: int, demands: Demands) -> Mask | None:
    """Find the walls from the stored edges, a slice at a time. Return None if they would not give those edges."""
    walls, edges = np.ones(math.prod(shape), bool), group["edges"]
    for start in range(0, len(edges), NODES_AT_A_TIME):
        walls[edges[start : start + NODES_AT_A_TIME]] = False
    mask = Mask.of(walls.reshape(shape[::-1]), neighbours).serving(demands.site_nodes)
    return mask if mask.edge_count == len(edges) else None


def _write_starts(group: Any, starts: Starts) -> None:
    group["conductivity"], group.attrs["digest"] = starts.conductivity, np.uint64(starts.digest)
    for key, values in starts.swept.items():
        group[f"sweep/{key}"] = values


def _read_starts(group: Any) -> Starts:
    swept = {key: values[:] for key, values in group.get("sweep", {}).items()}
    return Starts(group["conductivity"][:], swept, int(group.attrs["digest"]))


def _write_region(group: Any, region: Region) -> None:
    group.attrs.update({name: getattr(region, name) for name in ("centre", "corner", "spacing", "is_water_open")})
    for name in ("land", "price"):
        group.create_dataset(name, data=getattr(region, name), compression="gzip")


def _read_region(group: Any, shape: tuple[int, int]) -> Region:
    centre, corner = (tuple(group.attrs[name].tolist()) for name in ("centre", "corner"))
    spacing = float(group.attrs["spacing"])
    is_water_open = bool(group.attrs["is_water_open"])
    return Region(centre, corner, spacing, shape, is_water_open, group["land"][:], group["price"][:])


def runs(numbers: np.ndarray) -> list[tuple[slice, slice]]:
    """Split rising numbers into stretches of consecutive ones.

    Return two slices for each stretch: its place in the list, and the numbers that it holds.
    """
    starts = [0, *(np.flatnonzero(np.diff(numbers) != 1) + 1).tolist(), len(numbers)]
    bounds = [(low, high) for low, high in itertools.pairwise(starts) if high > low]
    return [(slice(low, high), slice(int(numbers[low]), int(numbers[low]) + high - low)) for low, high in bounds]


def _parse_input(text: str) -> Any:
    """Parse the stored study. libyaml is several times faster, but refuses a path that is not valid UTF-8."""
    try:
        return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError:
        return yaml.safe_load(text)


def read_settings(file: Any, name: str) -> Settings:
    return validated(Settings, _parse_input(file.attrs["input"]), Origin(f"{name}: input"))


def read_study(file: Any, name: str) -> tuple[Problem, Manifest]:
    manifest, settings = migration.upgraded(file, Manifest.from_attributes(file.attrs), read_settings(file, name))
    problem = replace(read_problem(file, settings), has_python_rule=manifest.has_custom_rule)
    return problem, replace(manifest, precisions=problem.precisions, streams=problem.streams)


def read_problem(file: Any, settings: Settings) -> Problem:
    group = file["network"]
    degrees: Any = tuple(group.attrs["degrees"].tolist()) if "degrees" in group.attrs else None
    shape: Any = tuple(group.attrs["grid"].tolist()) if "grid" in group.attrs else None
    arrays = {array: file[f"demands/{array}"][:] for array in DEMAND_ARRAYS}
    demands = Demands(tuple(_decoded(file["demands/site_names"])), **arrays)
    is_square_mask = settings.network.mask and not settings.network.lattice
    network: Network
    if "neighbours" in group.attrs:
        network = Grid(shape[0], shape[1], int(group.attrs["neighbours"]), degrees)
    elif is_square_mask and (mask := _read_mask(group, shape, settings.network.neighbours, demands)):
        network = replace(mask, degrees=degrees)
    else:
        names = np.array(_decoded(group["names"]))
        globe = group["longitude_latitude"][:] if "longitude_latitude" in group else None
        network = Graph(group["edges"][:], group["length"][:], group["coordinates"][:], names, degrees, shape, globe)
        region = _read_region(group["region"], shape) if "region" in group else None
        network = replace(network, region=region, unit=group.attrs.get("unit"), **read_ground(group))
    initial = group["initial_conductivity"][:] if "initial_conductivity" in group else None
    points = math.prod(len(axis_values(axis)) for axis in settings.sweep.values())
    precisions = migration.precisions(file, settings, points)
    if len(precisions) != points or set(precisions) - {"single", "double", "mixed"}:
        raise ValueError("its precisions do not fit its sweep")
    edge_values = {name: values[:] for name, values in group.get("edge_values", {}).items()}
    streams = tuple(file["streams"][:].tolist()) if "streams" in file else ()
    if streams and sorted(streams) != list(range(points)):
        raise ValueError("its streams do not fit its sweep")
    ground_price = group["ground_price"][:] if "ground_price" in group else None
    starts = _read_starts(file["starts"]) if "starts" in file else None
    problem = Problem(
        settings, network, demands, initial, tuple(precisions), edge_values, streams, ground_price, starts
    )
    return replace(problem, currency=group.attrs.get("currency"))
