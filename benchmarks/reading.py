"""Time and memory to load large inputs: trips against pandas.read_csv, and networks against their size."""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from harness import DATA, has_data, in_turns, print_table, python, run

# Each in a process of its own, timed after its imports. The memory is the whole process's peak.
MEASURED = """
import json, re, sys, time
{imports}
start = time.perf_counter()
{work}
seconds = time.perf_counter() - start
print(json.dumps([seconds, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024 / 1e6]))
"""
OURS = MEASURED.format(
    imports="import scipy.sparse.csgraph\nfrom physarum_hpc import Study\n"
    "from physarum_hpc.ensemble.preparation import prepare\nstudy = Study.from_dict(json.loads(sys.argv[1]))",
    work="prepare(study)",
)
PANDAS = MEASURED.format(imports="import pandas", work="pandas.read_csv(sys.argv[1])")
NODE = '<node id="{0}"><data key="x">{1:.7f}</data><data key="y">{2:.7f}</data><data key="n">4</data></node>\n'
EDGE = (
    '<edge source="{0}" target="{1}" id="0"><data key="l">{2:.3f}</data><data key="n">Street {0}</data>'
    '<data key="g">LINESTRING (8.1234567 50.1234567, 8.1234568 50.1234568)</data></edge>\n'
)
PARIS = DATA / "networks/paris/mcopt_result.npz"
KEYS = {"x": "x", "y": "y", "l": "length", "n": "name", "g": "geometry"}


def load(study: dict[str, Any]) -> tuple[float, float]:
    """Seconds, and MB."""
    return tuple(json.loads(python("-c", OURS, json.dumps(study))))


def write_trips(folder: Path, trips: int, whole: bool) -> dict[str, Any]:
    """Between all zones of a ring, in random order."""
    import pandas

    zones, random = round(trips**0.5), np.random.default_rng(0)
    origin, destination = np.divmod(random.permutation(zones**2), zones)
    volume = random.integers(1, 100, zones**2) if whole else random.lognormal(0, 2, zones**2).round(6)
    table = pandas.DataFrame({"origin": origin + 1, "destination": destination + 1, "volume": volume})
    table.to_csv(folder / "trips.csv", index=False)
    (folder / "ring.csv").write_text("from,to\n" + "".join(f"{at + 1},{(at + 1) % zones + 1}\n" for at in range(zones)))
    return {"network": {"file": str(folder / "ring.csv")}, "demands": {"file": str(folder / "trips.csv")}}


def trips_row(folder: Path, trips: int, whole: bool, rounds: int) -> list[object]:
    study, peaks = write_trips(folder, trips, whole), []

    def ours() -> float:
        seconds, peak = load(study)
        peaks.append(peak)
        return seconds

    slow, fast, ratio = in_turns(ours, lambda: json.loads(python("-c", PANDAS, folder / "trips.csv"))[0], rounds)
    return [f"{trips:,}", "whole" if whole else "fractions", f"{fast:.2f}", f"{slow:.2f}", ratio, f"{max(peaks):,.0f}"]


def graphml_row(folder: Path, megabytes: float) -> list[object]:
    """A square of two-way streets, with attributes as OSMnx writes them."""
    side, path = round((megabytes * 1e6 / 870) ** 0.5), folder / "streets.graphml"
    with path.open("w") as file:
        file.write("<graphml>" + "".join(f'<key id="{key}" attr.name="{name}"/>' for key, name in KEYS.items()))
        file.write('<graph edgedefault="directed">\n')
        file.writelines(NODE.format(10**9 + at, 8 + at % side / 1e3, 50 + at // side / 1e3) for at in range(side**2))
        for step in (1, side):
            for at in range(10**9, 10**9 + side**2 - step):
                file.write(EDGE.format(at, at + step, 120 + at % 7) + EDGE.format(at + step, at, 120 + at % 7))
        file.write("</graph></graphml>")
    pair = {"source": str(10**9), "sink": str(10**9 + side)}
    seconds, peak = load({"network": {"file": str(path)}, "demands": {"pairs": [pair]}})
    size = path.stat().st_size / 1e6
    return [f"{size:,.0f}", f"{seconds:.1f}", f"{peak:,.0f}", f"{peak / size:.1f}×"]


def lines_row(folder: Path, lines: int) -> list[object]:
    """A square of bent streets in GeoJSON, which meet only by their vertices."""
    side, path = round((lines / 2) ** 0.5), folder / "streets.geojson"
    corners = np.stack(np.meshgrid(range(side), range(side)), axis=-1).reshape(-1, 1, 2)
    street = np.array([(0, 0), (0.3, 0.1), (0.6, 0.1), (1, 0)])
    shapes = (np.concatenate([corners + street, corners + street[:, ::-1]]) / 1000 + (8, 50)).round(7)
    features = [
        {"type": "Feature", "geometry": {"type": "LineString", "coordinates": each}} for each in shapes.tolist()
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    pair = {"source": "node 1", "sink": "node 2"}
    seconds, peak = load({"network": {"file": str(path)}, "demands": {"pairs": [pair]}})
    return [f"{len(shapes):,}", f"{path.stat().st_size / 1e6:,.0f}", f"{seconds:.1f}", f"{peak:,.0f}"]


def places_row(folder: Path, places: int) -> list[object]:
    cells = np.random.default_rng(0).permutation(50 * 50)[:places]
    (folder / "places.csv").write_text("x,y\n" + "".join(f"{cell % 50},{cell // 50}\n" for cell in cells))
    settings = {"network.grid": [50, 50], "demands.all_pairs": folder / "places.csv", "time.end": 0.1, "sweep": ""}
    timings = run("tokyo", settings)
    return [f"{places:,}", f"{timings['elapsed']:.1f}", f"{timings['peak_memory'] / 1e6:,.0f}"]


def paris_row(folder: Path) -> list[object]:
    """McOpt's metro, with a row for each pair of stations."""
    data = dict(np.load(PARIS))
    links = (f"{u},{v},{length!r}\n" for (u, v), length in zip(data["edges"], data["length"].tolist(), strict=True))
    (folder / "metro.csv").write_text("from,to,length\n" + "".join(links))
    trips = (f"{a},{b},{abs(data['forcing'][a, b]):.17g}\n" for a, b in np.argwhere(data["forcing"] < 0))
    (folder / "paris.csv").write_text("origin,destination,volume\n" + "".join(trips))
    network = {"file": str(folder / "metro.csv")}
    demands = {"file": str(folder / "paris.csv"), "commodities": "origins"}
    settings = {"network": json.dumps(network), "demands": json.dumps(demands), "time.end": 14.9, "sweep": ""}
    reading, steps = load({"network": network, "demands": demands})[0], run("tokyo", settings)["seconds"]["work"]
    return [f"{np.count_nonzero(data['forcing'] < 0):,}", f"{reading:.2f}", f"{steps:.2f}"]


def main(folder: Path, rounds: int) -> None:
    sizes = [(2_000_000, True), (2_000_000, False), (200_000, False), (20_000_000, False)]
    header = ["trips", "volumes", "pandas.read_csv, s", "ours, s", "ratio", "peak, MB"]
    print_table(header, [trips_row(folder, trips, whole, rounds) for trips, whole in sizes])
    print_table(["GraphML, MB", "s", "peak, MB", "ratio"], [graphml_row(folder, size) for size in (13, 130, 1000)])
    print_table(["drawn lines", "MB", "s", "peak, MB"], [lines_row(folder, count) for count in (20_000, 200_000)])
    print_table(["places", "a whole run of one step, s", "peak, MB"], [places_row(folder, 1900)])
    if has_data("the Paris metro"):
        print_table(["trips in Paris", "reading, s", "149 steps, s"], [paris_row(folder)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), parser.parse_args().rounds)
