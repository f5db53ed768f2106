"""The result of `rates`, which is its checkpoint too. It is small, and one rank replaces it as a whole."""

import io
import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..dynamics.problem import Problem
from ..errors import InputError
from ..study.document import Origin
from ..study.settings import RatesSettings
from ..study.validation import validated
from . import layout
from .files import atomic_write_any
from .manifest import Identity
from .named_problem import NamedProblem
from .opening import open_result
from .samples import Course, Repeat, Samples, Size

VERSION = 1
OF_REPEAT = "number", "steps", "watched", "hopped", "moved", "tails"

Place = tuple[int, str]  # a point, and the name of a state


@dataclass
class RatesFile(NamedProblem):
    name: str
    problem: Problem
    identity: Identity
    samples: dict[Place, Samples]
    provenance: dict[str, Any]

    @property
    def states(self) -> list[str]:
        return list(self.problem.settings.rates.states)

    @property
    def input_files(self) -> list[Path]:
        return [*self.problem.settings.files, *self.problem.settings.rates.files]

    @property
    def input(self) -> str:
        """The study, as YAML."""
        settings = self.problem.settings
        keys = settings.resolved() | {
            "rates": settings.rates.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        }
        return yaml.safe_dump(keys, sort_keys=False, allow_unicode=True, default_flow_style=None)

    def swept(self, point: int) -> dict[str, float]:
        sweep = self.problem.sweep
        return {key: sweep.points[point].value(key) for key in sweep.keys}

    def write(self, path: Path) -> None:
        raw = io.BytesIO()
        with layout.hdf5().File(raw, "w") as file:
            file.attrs.update(self.provenance, format=layout.RATES_FORMAT, format_version=VERSION)
            file.attrs["identity"] = json.dumps(self.identity)
            file.attrs["rates"] = self.problem.settings.rates.model_dump_json(by_alias=True, exclude_defaults=True)
            layout.write_problem(file, self.problem)
            for (point, state), samples in self.samples.items():
                _write_samples(file.create_group(f"samples/{point}/{state}"), samples)
        with atomic_write_any(path) as draft:
            draft.write_bytes(raw.getvalue())


def read_rates(path: Path) -> RatesFile:
    name = str(path)
    with open_result(path, name, layout.RATES_FORMAT, VERSION) as file:
        try:
            rates = validated(RatesSettings, json.loads(file.attrs["rates"]), Origin(f"{name}: rates"))
            problem = layout.read_problem(file, layout.read_settings(file, name).model_copy(update={"rates": rates}))
            places = [(point, state) for point in range(len(problem.sweep.points)) for state in rates.states]
            samples = {(point, state): _read_samples(file[f"samples/{point}/{state}"]) for point, state in places}
            provenance = {key: np.asarray(value).tolist() for key, value in file.attrs.items()}
            return RatesFile(name, problem, json.loads(provenance.pop("identity")), samples, provenance)
        except InputError:
            raise
        except Exception as error:  # h5py reports damage in many ways
            raise InputError(f"{name}: is damaged: {' '.join(str(error).split())}") from None


def _write_samples(group: Any, samples: Samples) -> None:
    repeats = [samples.repeats[key] for key in sorted(samples.repeats)]
    destinations = sorted({name for repeat in repeats for name in repeat.arrived})
    networks = sorted(samples.networks.items())
    arrays = {
        "size": [repeat.size for repeat in repeats],
        "arrived": [[repeat.arrived.get(name, (0.0, 0.0)) for name in destinations] for repeat in repeats],
        **{name: [getattr(each, name) for each in repeats] for name in OF_REPEAT},
        "networks": [conductivity for _, (_, conductivity) in networks],
        "network_ranks": [rank for _, (rank, _) in networks],
    }
    for target, course in samples.courses.items():
        arrays |= {f"paths/{target}/{name}": values for name, values in vars(course).items()}
    for name, values in sorted(arrays.items()):
        is_large = name in ("networks", "tails") and values != []
        group.create_dataset(name, data=values, compression="gzip" if is_large else None)
    names = {"destinations": destinations, "networks": [name for name, _ in networks], "paths": sorted(samples.courses)}
    group.attrs.update(segment=samples.segment, names=json.dumps(names))
    group.attrs["checksum"] = _checksum(group)


def _checksum(group: Any) -> int:
    parts = [f"{group.attrs['names']} {float(group.attrs['segment'])}".encode()]
    group.visititems(lambda _, item: parts.append(item[()].tobytes()) if hasattr(item, "shape") else None)
    return zlib.crc32(b"".join(parts))


def _read_samples(group: Any) -> Samples:
    if group.attrs["checksum"] != _checksum(group):
        raise ValueError(f"{group.name} does not fit its checksum")
    names, samples = json.loads(group.attrs["names"]), Samples(float(group.attrs["segment"]))
    columns = (group[name][()] for name in ("size", "arrived", *OF_REPEAT))
    for size, weights, number, steps, watched, hopped, moved, tails in zip(*columns, strict=True):
        arrived = {name: pair for name, pair in zip(names["destinations"], weights, strict=True) if pair.any()}
        repeat = Repeat(Size(*size.tolist()), int(number), int(steps), watched, arrived, hopped, moved, tails)
        samples.repeats[repeat.size, repeat.number] = repeat
    networks = zip(group["network_ranks"][()].tolist(), group["networks"][()], strict=True)
    samples.networks = dict(zip(names["networks"], networks, strict=True))
    for target in names["paths"]:
        fields = {name: values[()] for name, values in group[f"paths/{target}"].items()}
        samples.courses[target] = Course(rank=tuple(fields.pop("rank").tolist()), **fields)
    return samples
