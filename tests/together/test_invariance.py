"""What must not matter, over random mixes of features."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
import shapely
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from map_files import geojson, write_geotiff
from scipy.spatial import Delaunay

import physarum_hpc as physarum
from physarum_hpc import Study

pytestmark = pytest.mark.filterwarnings("ignore")
seeds = st.integers(0, 10**6)
NODES, TOWNS = 12, 4
SPUR = [(0, NODES), (NODES, NODES + 1)]  # a dead end, which carries nothing


def some(rng, **choices):
    """One of each key's values, leaving out None."""
    chosen = {key: values[rng.integers(len(values))] for key, values in choices.items()}
    return {key: value for key, value in chosen.items() if value is not None}


def model_of(rng):
    """A noiseless model. Noise is keyed by the numbers of the edges, so only its statistics are invariant."""
    model = some(rng, exponent=[0.8, 1.4], norm=[1, 2], boundary=["clamp", "truncate"], gamma=[1, 0.7])
    return model | some(rng, gamma_drive=[None, {"amplitude": 0.3, "period": 4}])


def measures(data):
    result = physarum.run(Study.from_dict(data | {"time": {"end": 30}}))  # by then an idle edge has died
    return np.concatenate([result.robustness, result.efficiency, result.cost])


@dataclass(frozen=True)
class Roads:
    """A random study on a network from tables. The seed fixes the study, and the other fields how it is written."""

    seed: int
    order: int = 0
    prefix: str = "n"
    unit: float = 1
    has_idle_line: bool = False

    def name(self, node):
        return f"{self.prefix}{node if self.prefix == 'n' else 99 - node}"

    def write(self, path, header, rows):
        rows = np.random.default_rng(self.order).permutation(np.array(rows, object)) if self.order else rows
        path.write_text("\n".join(",".join(map(str, row)) for row in (header, *rows)))
        return path

    def measures(self, folder):
        rng, name = np.random.default_rng(self.seed), self.name
        spots = rng.uniform(0, 100, (NODES + 2, 2))
        triangles = Delaunay(spots[:NODES]).simplices.tolist()
        pairs = sorted({tuple(sorted((each[at - 1], each[at]))) for each in triangles for at in range(3)})
        rows = [
            [
                *map(name, pair[:: -1 if self.order and sum(pair) % 2 else 1]),
                rng.uniform(1, 3) * self.unit,
                rng.choice(["road", "rail"]) if number else "rail",
                rng.uniform(1, 2),
            ]
            for number, pair in enumerate(pairs + SPUR)
        ]
        network = {
            "file": self.write(folder / "links.csv", ["from", "to", "length", "mode", "price"], rows),
            "nodes": self.write(
                folder / "nodes.csv", ["id", "x", "y"], [[name(n), *xy * self.unit] for n, xy in enumerate(spots)]
            ),
            "columns": {"layer": "mode"} | some(rng, cost_factor=[None, "price"]),
            "positions": "plane",
        }
        lines = [pairs[0]] * rng.integers(2) + [SPUR[1]] * self.has_idle_line
        if lines:
            network["existing"] = self.write(
                folder / "old.csv", ["from", "to"], [list(map(name, pair)) for pair in lines]
            )

        towns = [[name(n), *spots[n] * self.unit, rng.integers(1, 9)] for n in range(1, TOWNS + 1)]
        trips = [[name(a), name(b), rng.uniform(1, 2)] for a, b in ((1, 2), (1, 3), (4, 2), (1, 2), (3, 1))]
        if rng.integers(2):
            demands = {"all_pairs": self.write(folder / "towns.csv", ["name", "x", "y", "people"], towns)}
            demands |= some(rng, gravity=[None, "people"], distance_exponent=[None, 1])
        else:
            demands = {"file": self.write(folder / "trips.csv", ["origin", "destination", "volume"], trips)}
        demands |= some(rng, total=[0.1, 1], commodities=["pairs", "origins"])
        if rng.integers(2):
            demands |= {"drive": {"amplitude": 0.8, "period": 5}, "phases": {name(1): 0.4}}
        model = model_of(rng) | some(rng, edges=[None, {"rail": {"cost_factor": 0.5, "exponent": 1.1}}])
        backbone = some(rng, method=["spanning", "disparity", "threshold"])
        return measures({"network": network, "demands": demands, "model": model, "backbone": backbone})


@pytest.mark.parametrize(
    "change",
    [{"order": 7}, {"prefix": "Straße "}, {"has_idle_line": True}, {"unit": 1609.344}],
    ids=lambda each: next(iter(each)),
)
@given(seed=seeds)
def test_how_a_network_is_written_does_not_matter(tmp_path, change, seed):
    plain = Roads(seed)
    changed = replace(plain, **change)
    in_plain_units = changed.measures(tmp_path) * changed.unit ** np.array([1.0, 1, -1])
    np.testing.assert_allclose(in_plain_units, plain.measures(tmp_path), rtol=1e-6)


def spelt(changes, rng):
    """The changes as a case would have them, each dotted or in its section."""
    case = {}
    for key, value in changes.items():
        section, inner = key.split(".", 1)
        if rng.integers(2):
            case[key] = value
        else:
            case.setdefault(section, {})[inner] = value
    return case


@given(seed=seeds)
def test_the_spelling_of_a_key_does_not_matter(tmp_path, seed):
    rng = np.random.default_rng(seed)
    common = {
        "network": {"grid": [9, 7]},
        "demands": {"pairs": [{"source": [1, 3], "sink": [7, 3]}], "drive": {"amplitude": 0.5, "period": 9}},
        "model": {"edges": {"rail": {"links": [[[0, 0], [1, 0]]], "gamma": 2}}},
        "sweep": some(
            rng, **{key: [None, [1, 2]] for key in ("model.kappa", "demands.drive.period", "model.edges.rail.gamma")}
        ),
    }
    values = {"model.kappa": 3, "demands.drive.period": 7, "model.edges.rail.gamma": 4, "model.boundary": "reflect"}
    changes = {key: value for key, value in values.items() if rng.integers(2)}
    drive = {"demands.drive": {"amplitude": 0.5, "period": 7}} if "demands.drive.period" in changes else {}
    cases = {
        "dotted": changes,
        "mixed": spelt(changes, rng),
        "mapping": spelt({key: value for key, value in changes.items() if "drive" not in key} | drive, rng),
        "overruled": spelt(dict.fromkeys(changes, "wrong"), rng),
    }
    (tmp_path / "cases.yaml").write_text(yaml.safe_dump(common | {"cases": cases}))
    (tmp_path / "plain.yaml").write_text(yaml.safe_dump(common))
    words = [f"{key}={json.dumps(value)}" for key, value in changes.items()]
    expected = Study.from_file(tmp_path / "plain.yaml", words).settings
    found = Study.from_file(tmp_path / "cases.yaml", [f"cases.overruled.{word}" for word in words]).cases
    assert all(case.settings == expected for case in found.values()) and not expected.sweep.keys() & changes


def measures_of_region(folder, seed, west, is_cut):
    """A random study on a map one degree wide. Its files have longitudes up to 180, and are cut there or not."""
    rng = np.random.default_rng(seed)

    def wrapped(places):
        return np.stack([(places[:, 0] + west + 180) % 360 - 180, places[:, 1] + 40], axis=1)

    def write(name, shapes, **properties):
        if is_cut:
            seam = 180 - west
            halves = [(shapely.box(-9, -9, seam, 9), west), (shapely.box(seam, -9, 400, 9), west - 360)]
            parts = [
                shapely.transform(shape & half, lambda xy, by=by: xy + np.array([by, 40]))
                for shape in shapes
                for half, by in halves
            ]
            shapes = [part for part in parts if not part.is_empty]
        else:
            shapes = [shapely.transform(shape, wrapped) for shape in shapes]
        (folder / name).write_text(geojson(*shapes, **properties))
        return folder / name

    towns = rng.uniform(0, 0.1, (4, 2)) + np.array([(0.05, 0.05), (0.85, 0.05), (0.05, 0.45), (0.85, 0.45)])
    (folder / "towns.csv").write_text(
        "name,lon,lat\n" + "".join(f"T{n},{x},{y}\n" for n, (x, y) in enumerate(wrapped(towns)))
    )
    lake, hills = (shapely.Point(rng.uniform(0.35, 0.65), rng.uniform(0.2, 0.4)).buffer(0.15, 3) for _ in range(2))
    write_geotiff(folder / "slope.tif", rng.uniform(1, 2, (8, 12)), "EPSG:4326", (west - 0.71, 41.1), 0.2)
    zones = [{"file": write("hills.json", [hills], price=3)}, {"file": folder / "slope.tif"}]
    network = {"spacing": 7, "land": write("land.json", [shapely.box(-1, -1, 2, 2) - lake]), "accept": ["short_way"]}
    line = write("line.json", [shapely.LineString(towns[[0, 3]])])
    network |= some(rng, water=[None, 2], zones=[None, zones[:1], zones], existing=[None, line], neighbours=[4, 8])
    return measures(
        {"network": network, "demands": {"all_pairs": folder / "towns.csv", "total": 1}, "model": model_of(rng)}
    )


@settings(max_examples=12)
@given(seed=seeds, west=st.sampled_from([179.5, 179.9, 179.2]), is_cut=st.booleans())
def test_a_shift_across_the_180th_meridian_does_not_matter(tmp_path, seed, west, is_cut):
    at_home = measures_of_region(tmp_path, seed, 10, is_cut=False)
    np.testing.assert_allclose(measures_of_region(tmp_path, seed, west, is_cut), at_home, rtol=1e-4)
