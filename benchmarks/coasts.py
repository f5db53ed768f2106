"""Time and memory of laying a grid over a detailed coast, in each format and at several sizes.

    coasts.py [--vertices 200000 2000000] [--formats geojson shp gpkg kml] [--against OTHER_CHECKOUT]

The coast is a made-up fractal island that juts out of the region. Like many real ones it crosses itself, and so has to
be repaired. Every row is a fresh process.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely
from harness import print_table

STUDY = "network: {{spacing: 1, land: coast.{}, water: 3, bounds: [8.6, 48.9, 11.4, 51.2]}}\n"
DEMANDS = "demands: {pairs: [{source: [90, 120], sink: [110, 130]}]}\n"
READ = """
import json, re, time, physarum_hpc
from physarum_hpc.ensemble.preparation import prepare
start = time.perf_counter()
prepare(physarum_hpc.Study.from_file("study.yaml"))
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())
print(json.dumps([time.perf_counter() - start, int(peak[1]) * 1024 / 1e6]))
"""


def write_coast(path: Path, vertices: int) -> None:
    angle = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    radius = 1 + sum(0.15 / waves**0.8 * np.sin(waves * (angle + 1)) for waves in 3 ** np.arange(1, 11))
    outline = np.round(np.stack([10 + 1.5 * radius * np.cos(angle), 50 + radius * np.sin(angle)], axis=1), 8)
    outline[[1000, 1040]] = outline[[1040, 1000]]
    island = shapely.Polygon(outline)
    if path.suffix == ".geojson":
        path.write_text(shapely.to_geojson(island))
    else:
        options = {"driver": "KML" if path.suffix == ".kml" else None, "geometry_type": "Polygon", "crs": "EPSG:4326"}
        pyogrio.raw.write(path, np.array([island.wkb], object), [], [], **options)


def measure(folder: Path, checkout: Path | None) -> list[str]:
    environment = dict(os.environ) | ({"PYTHONPATH": str(checkout.resolve())} if checkout else {})
    printed = subprocess.check_output([sys.executable, "-c", READ], cwd=folder, env=environment)
    seconds, megabytes = json.loads(printed)
    return [f"{seconds:.1f}", f"{megabytes:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--vertices", type=int, nargs="+", default=[200_000, 2_000_000])
    parser.add_argument("--formats", nargs="+", default=["geojson", "shp", "gpkg", "kml"])
    parser.add_argument("--against", type=Path, help="a built checkout of another release, which reads the GeoJSON too")
    arguments = parser.parse_args()
    rows = []
    for ending in arguments.formats:
        for vertices in arguments.vertices:
            with tempfile.TemporaryDirectory() as name:
                folder = Path(name)
                write_coast(folder / f"coast.{ending}", vertices)
                (folder / "study.yaml").write_text(STUDY.format(ending) + DEMANDS)
                other = measure(folder, arguments.against) if arguments.against and ending == "geojson" else ["", ""]
                rows.append([ending, f"{vertices:,}", *measure(folder, None), *other])
    print_table(["format", "vertices", "seconds", "MB", "other: seconds", "other: MB"], rows)


if __name__ == "__main__":
    main()
