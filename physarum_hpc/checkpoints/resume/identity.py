"""What makes two runs the same study, so that one may resume or extend the other."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass, replace
from functools import partial
from types import CodeType
from typing import Any

import numpy as np

from ...dynamics.problem import Activation, Problem
from ...network.graph import Graph
from ...network.grid import Grid
from ...network.mask import NODES_AT_A_TIME, Mask
from ...results.manifest import CUSTOM_RULE, Identity, Manifest
from ...solvers.choice import DIRECT
from ...solvers.ksp import options
from . import extension

# These do not change a member. Files count by what was read from them, so a study may move.
FREE = ("run", "ensemble.members", "solver.ranks_per_member", "solver.device", "network.price")
USERS_NAMES = ("model.edges.", "demands.phases.", "model.parameters.")
PRECISION, START = "solver.precision", "model.initial_conductivity"
FILE_KEYS = (
    *("mask", "file", "nodes", "all_pairs", "places", "result", "land", "zones", "existing"),
    *("encoding", "decimal", "columns", "header", "crs", "length_unit", "ids", "merge_places"),
    *("quote", "accept", "join_within"),
)


@dataclass(frozen=True)
class RequestedStudy:
    """The study that a run was asked for."""

    identity: Identity
    members: int
    outside_options: str

    def continuing(self, earlier: Manifest) -> "RequestedStudy":
        """Return the request with `solver.precision: auto` replaced by the precision of the stored study."""
        if self.identity[PRECISION] != json.dumps("auto"):
            return self
        return replace(self, identity=self.identity | {PRECISION: earlier.identity[PRECISION]})

    def differences_from(self, earlier: Manifest) -> list[str]:
        """Return the keys in which earlier work differs, so that its members would differ too."""
        before = earlier.identity
        now = self.continuing(earlier).identity
        keys = sorted(key for key in before.keys() | now.keys() if before.get(key) != now.get(key))
        recorded = earlier.outside_options
        if recorded is None or earlier.preconditioner in DIRECT:
            return keys
        if options.affecting_members(recorded) != options.affecting_members(self.outside_options):
            keys.append(f"{options.OUTSIDE} (was {recorded!r})")
        return keys

    def conflicts_with(self, earlier: Manifest, is_result: bool = False) -> list[str]:
        """Return the keys that forbid continuing earlier work. Only a result can be continued to a later end."""
        before = earlier.identity
        may_differ = extension.sweep_keys(earlier.identity, self.identity)
        error_messages = extension.lost_values(before, self.identity)
        if extension.ends_later(before, self.identity):
            may_differ |= {extension.END, extension.SNAPSHOTS, extension.FINAL_STATE}
            obstacles = extension.obstacles_to_later_end(before, self.identity)
            if not obstacles and not is_result:
                obstacles = [f"{extension.END} (first finish the run to {before[extension.END]})"]
            error_messages += obstacles
        if self.members < earlier.members:
            error_messages.append(f"ensemble.members (was {earlier.members})")
        keys = [key for key in self.differences_from(earlier) if key not in may_differ]
        if START in keys and _is_digest(before.get(START)) and _is_digest(self.identity.get(START)):
            keys[keys.index(START)] = f"{START} (the file that it starts from has changed or grown)"
        return keys + error_messages

    def settings_that_keep(self, earlier: Manifest) -> list[str]:
        """Return the overrides, as `key=value`, that make this the earlier study, or none if no keys can."""
        before = earlier.identity
        of_sweep = extension.sweep_keys(before, self.identity)
        keys = [key for key in self.differences_from(earlier) if key not in of_sweep]
        overrides = extension.settings_that_keep(before, self.identity)
        if overrides is None or any(_is_digest(side.get(key)) for key in keys for side in (before, self.identity)):
            return []
        if not set(keys) <= before.keys() | {extension.SNAPSHOTS}:
            return []
        overrides += [f"{key}={_as_written(before.get(key, '[]'))}" for key in keys]
        return overrides + [f"ensemble.members={earlier.members}"] * (self.members < earlier.members)

    def matches(self, earlier: Manifest) -> bool:
        return self.members == earlier.members and not self.differences_from(earlier)


def _is_digest(value: str | None) -> bool:
    return bool(re.fullmatch("[0-9a-f]{16}", value or ""))


def _as_written(value: str) -> str:
    """Turn a value of an identity into one for `--set`."""
    return "" if value == "[]" else value.strip('"') if re.fullmatch(r'"\w+"', value) else value.removesuffix(".0")


def identify(problem: Problem, activation: Activation | None) -> Identity:
    resolved = problem.settings.resolved()
    network = problem.network
    demands = problem.demands
    identity = _flattened(resolved, "") | {"sweep": json.dumps(list(resolved["sweep"]))}
    identity.pop(extension.SNAPSHOTS, None)
    if times := problem.settings.snapshot_times:
        identity[extension.SNAPSHOTS] = json.dumps(times)
    if not isinstance(network, Grid):
        identity[_file_key(resolved, "network", "mask", "file")] = _digest_of(_contents(network))
    key = _file_key(resolved, "demands", "pairs", "all_pairs", "file")
    identity[key] = _digest(*astuple(demands))
    for number, pair in enumerate(resolved["demands"].get("pairs", ())):
        identity |= _flattened(pair.get("drive", {}), f"demands.pairs.{number}.drive.")
    for name, values in problem.edge_values.items():
        identity[f"each edge's {name}"] = _digest(values)
    if problem.initial is not None:
        identity[START] = _digest(problem.initial)
    if problem.starts:
        identity[START] = _digest(problem.starts.digest, *problem.starts.swept.values())
    if activation:
        identity[CUSTOM_RULE] = _digest(*_code_and_constants(activation))
    return identity


def fingerprint(identity: Identity) -> int:
    return int(_digest(sorted(identity.items())), 16) >> 1


def journal_key(manifest: Manifest) -> int:
    """Return the fingerprint of the study's records. It changes when the sweep grows, since the member ids do."""
    if not manifest.streams:
        return manifest.fingerprint
    return fingerprint(manifest.identity | {"streams": json.dumps(list(manifest.streams))})


def _file_key(resolved: dict[str, Any], section: str, *names: str) -> str:
    return next((f"{section}.{name}" for name in names if name in resolved[section]), section)


def _flattened(tree: dict[str, Any], prefix: str) -> Identity:
    flat: Identity = {}
    for name, value in tree.items():
        if prefix + name in FREE or (name in FILE_KEYS and prefix not in USERS_NAMES):
            continue
        is_section = isinstance(value, dict) and prefix != "sweep."
        flat |= _flattened(value, f"{prefix}{name}.") if is_section else {prefix + name: json.dumps(value)}
    return flat


def _contents(network: Graph | Mask) -> Iterator[Any]:
    """Yield the edges, lengths and names. A mask gives the bytes that it would give as a graph, in small pieces."""
    if isinstance(network, Graph):
        yield from (network.edges, network.length, network.names.tolist())
        return
    yield from (ends for ends, _ in network.edges_in_order())
    yield from (np.full(len(ends), length) for ends, length in network.edges_in_order())
    for first in range(0, network.node_count, NODES_AT_A_TIME):
        names = repr(network.labels(np.arange(first, min(first + NODES_AT_A_TIME, network.node_count))).tolist())
        yield np.frombuffer(f"{', ' if first else '['}{names[1:-1]}".encode(), np.uint8)
    yield np.frombuffer(b"]", np.uint8)


def _digest(*items: Any) -> str:
    return _digest_of(items)


def _digest_of(items: Iterable[Any]) -> str:
    hashed = hashlib.blake2b(digest_size=8)
    for item in items:
        hashed.update(item.tobytes() if isinstance(item, np.ndarray) else repr(item).encode())
    return hashed.hexdigest()


def _code_and_constants(function: Callable[..., Any]) -> list[Any]:
    """Return a function's code and the numbers that it refers to. The functions that it calls are not followed."""
    if isinstance(function, partial):
        return [*_code_and_constants(function.func), *function.args, function.keywords]
    code = getattr(function, "__code__", None)
    if code is None:
        return [type(function).__qualname__, getattr(function, "__name__", ""), getattr(function, "__dict__", {})]
    outer = [function.__globals__.get(name) for name in code.co_names]
    captured = [cell.cell_contents for cell in function.__closure__ or ()]
    numbers = [value for value in (*outer, *captured) if isinstance(value, int | float | np.ndarray)]
    constants = [value for value in code.co_consts if not isinstance(value, CodeType)]
    return [code.co_code, code.co_names, constants, function.__defaults__, *numbers]
