"""Turns the results of validation_runs.sh into the tables and figures of docs/methods/validation/."""

import argparse
import csv
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy import stats

import physarum_hpc as physarum
from physarum_hpc.analysis.member_map import make_filter
from physarum_hpc.fixed_points.settling import settle
from physarum_hpc.measures.convergence import PAPERS_TIMES
from physarum_hpc.measures.definitions import MAIN_MEASURES
from physarum_hpc.measures.statistics import by_point, unconnected
from physarum_hpc.plots.figures.findings import findings
from physarum_hpc.plots.plot_data import PlotData, plot_data_of
from physarum_hpc.plots.registry import draw, save
from physarum_hpc.plots.view import View
from physarum_hpc.results.result_file import ResultFile
from physarum_hpc.topology.classifier import Classifier
from physarum_hpc.topology.shares import rows_at
from physarum_hpc.topology.survey import ClassSurvey

ROOT = Path(__file__).parents[1]
LETTERS = "ABCDEFG"
BOUNDARIES = ("clamp", "truncate")
STUDIES = ("two_demands", "tokyo", "variants", "unequal_flows", "grids")
FIGURES: dict[str, tuple[str, dict[str, Any]]] = {
    "two_demands_truncate": ("distributions gallery shares rates", {}),
    "tokyo_truncate": ("difference", {"yscale": "log"}),
    "metastability": ("history", {}),
}
CONTROLS = ("controls", "controls_tokyo")
FLOW_SPAN = 0.1, 0.6
SETTLED_MEMBERS, SETTLING_TIME = 32, 250
Row = dict[str, object]


def write(rows: list[Row], path: Path) -> None:
    def rounded(value: object) -> str:
        return f"{round(value, 10):.4g}" if isinstance(value, float) else str(value)

    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n")
        writer.writeheader()
        writer.writerows({name: rounded(value) for name, value in row.items()} for row in rows)


def rows_of(columns: dict[str, np.ndarray]) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*(c.tolist() for c in columns.values()), strict=True)]


def summary(data: PlotData) -> list[Row]:
    """Means relative to the noiseless point with the same other keys, and the share of each letter."""
    result, quiet = data.result, np.zeros(len(data.result.precision), int)
    for line in data.slices.lines_along("model.noise"):
        quiet[line.points] = line.points[0]
    columns = {
        **result.sweep,
        "members": np.bincount(result.point),
        "unconnected": unconnected(result, data.measured["connected"]),
    }
    for name in MAIN_MEASURES:
        spread = by_point(result, data.measured[name])
        unit = spread.mean[quiet]
        columns |= {f"{name}_unit": unit, name: spread.mean / unit, f"{name}_error": spread.error / unit}
        columns[f"{name}_deviation"] = spread.deviation / unit
    for name in PAPERS_TIMES if data.measured.is_runs_filter else ():
        spread, rates = by_point(result, getattr(result, name)), by_point(result, 1 / getattr(result, name))
        columns |= {name: spread.mean, f"{name}_error": spread.error}
        columns[name.replace("time", "rate_deviation")] = rates.deviation * spread.mean[quiet]
    if data.survey.classifier.labels:
        grouping = data.survey.grouping(data.records, "class")
        columns |= {
            letter: by_point(result, 1.0 * (grouping.labels == letter)[grouping.index]).mean for letter in LETTERS
        }
    return rows_of(columns)


def best_noises(data: PlotData) -> list[Row]:
    """The gain is in robustness, over the noiseless value."""
    rows: list[Row] = []
    for found in sorted(findings(data), key=lambda found: found.line.points[0]):
        unit, winners = found.samples[0].mean, [rows_at(data.shares, point)[0] for point in found.line.points]
        gains = dict(
            zip(
                ("gain", "gain_low", "gain_high"),
                np.divide([found.gain.value, *found.interval], unit).tolist(),
                strict=True,
            )
        )
        noises = {"best_noise": float(found.line.values[found.best]), "as_good": " ".join(map(str, found.rivals))}
        noises |= {"helps": found.helps, "cost_change": found.cost_text}
        noiseless, best = (data.shares["caption"][winners[at]] for at in (0, found.best))
        classes = {
            "noiseless": noiseless,
            "commonest": best,
            "share": float(data.shares["share"][winners[found.best]]),
        }
        rows.append({"slice": found.line.title, **noises, **gains, **classes})
    return rows


def precision(single: ResultFile, double: ResultFile) -> list[Row]:
    """p-values that both precisions sample the same distributions."""
    labels = [physarum.classify(result).members["label"] for result in (single, double)]
    rows = []
    for noise in double.sweep["model.noise"][1:]:
        chosen = [result.sweep["model.noise"][result.point] == noise for result in (single, double)]
        row: Row = {"model.noise": noise, "single_members": chosen[0].sum(), "double_members": chosen[1].sum()}
        for name in (*MAIN_MEASURES, "robustness_time", "cost_time"):
            samples = [
                getattr(result, name)[rows].round(9) for result, rows in zip((single, double), chosen, strict=True)
            ]
            row |= {f"{name}_mean_p": stats.ttest_ind(*samples).pvalue, f"{name}_ks_p": stats.ks_2samp(*samples).pvalue}
        counts = np.array(
            [
                [(letters[among] == letter).sum() for letter in LETTERS]
                for letters, among in zip(labels, chosen, strict=True)
            ]
        )
        counts = counts[:, counts.sum(axis=0) >= 20]
        rest = np.array([among.sum() for among in chosen]) - counts.sum(axis=1)
        counts = np.column_stack([counts, rest]) if rest.sum() >= 20 else counts
        rows.append(row | {"classes_p": stats.chi2_contingency(counts)[1]})
    return rows


def fixed_points(result: ResultFile) -> list[Row]:
    """Members of each letter, from the point where it is commonest: their stability, and a run on without noise."""
    labels, rows = physarum.classify(result).members["label"], []
    survey = ClassSurvey(result, make_filter(result), Classifier(result))
    for letter in LETTERS:
        point = by_point(result, 1.0 * (labels == letter)).mean.argmax()
        members = np.flatnonzero((labels == letter) & (result.point == point))[:SETTLED_MEMBERS].tolist()
        found = physarum.stability(result, members)
        lowest, median, highest = np.nanpercentile(found["leading_eigenvalue"], [0, 50, 100]).tolist()
        after = [settled.caption for settled in settle(survey, members, SETTLING_TIME)]
        place = {"label": letter, "model.noise": result.sweep["model.noise"][point]}
        rows.append(
            place
            | {
                "members": len(members),
                "unchanged": after.count(letter),
                "became": "; ".join(sorted(set(after) - {letter})),
                "stable": int((found["status"] == "stable").sum()),
                "fixed_point_in_class": int((found["fixed_point_class"] == letter).sum()),
                "eigenvalue_lowest": lowest,
                "eigenvalue_median": median,
                "eigenvalue_highest": highest,
            }
        )
    return rows


def controls(path: Path) -> list[Row]:
    """Each case's means over those of the noiseless one, and its commonest kinds of network."""
    named_data, rows = plot_data_of(path, View()), []
    for case, data in named_data.items():
        row: Row = {"study": path.stem, "case": case, "members": len(data.result)}
        for name in ("robustness", "cost"):
            spread, unit = by_point(data.result, data.measured[name]), named_data["noiseless"].measured[name][0]
            row |= {name: float(spread.mean[0] / unit), f"{name}_error": float(spread.error[0] / unit)}
        kinds = zip(data.shares["caption"][:2], data.shares["share"], strict=False)
        rows.append(row | {"commonest": "; ".join(f"{caption}: {share:.0%}" for caption, share in kinds)})
    return rows


def beyond_the_paper(folder: Path, out: Path) -> None:
    write([row for study in CONTROLS for row in controls(folder / f"{study}.h5")], out / "controls.csv")
    cases = plot_data_of(folder / "rules.h5", View()) | plot_data_of(folder / "other_models.h5", View())
    write([{"case": case} | row for case, data in cases.items() for row in best_noises(data)], out / "other_models.csv")
    save_small(physarum.plot(folder / "rules.h5", measure="robustness"), out / "rules.png")

    two = PlotData(ResultFile(folder / "two_demands_truncate.h5"), View(member=0))
    save_small(draw({"": two}, "mode"), out / "mode.png")
    two = PlotData(two.result, View(span=FLOW_SPAN, ramp=folder / "ramp.h5"))
    write(rows_of(two.branches.ranges), out / "branches.csv")
    write(rows_of(two.branches.saddles), out / "saddles.csv")
    save_small(draw({"": two}, "branches"), out / "branches.png")
    for script in ("two_paths", "leaf"):
        words = ROOT / f"postprocess/{script}.py", folder / f"{script}.h5", "-o", out / f"{script}.png"
        subprocess.run([sys.executable, *words], check=True)


def save_small(figure: Figure, path: Path) -> None:
    save(figure, [path])
    Image.open(path).convert("RGB").quantize(256).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", type=Path, default=Path("results/validation"))
    folder, out = parser.parse_args().results, ROOT / "docs/methods/validation"
    out.mkdir(exist_ok=True)
    best: list[Row] = []
    for study in STUDIES:
        rows: list[Row] = []
        for boundary in BOUNDARIES:
            named_data = plot_data_of(folder / f"{study}_{boundary}.h5", View())
            for case, data in named_data.items():
                place: Row = {"boundary": boundary, "case": case if len(named_data) > 1 else ""}
                rows += [place | row for row in summary(data)]
                best += [{"study": study} | place | row for row in best_noises(data)]
        write(rows, out / f"{study}.csv")
    write(best, out / "best_noise.csv")
    write(summary(PlotData(ResultFile(folder / "reflection.h5"), View())), out / "reflection.csv")
    two = {boundary: ResultFile(folder / f"two_demands_{boundary}.h5") for boundary in BOUNDARIES}
    filtered = {level: PlotData(two["truncate"], View(filter={"significance": level})) for level in (0.2, 0.35)}
    write(
        [{"significance": level} | row for level, data in filtered.items() for row in summary(data)],
        out / "significance.csv",
    )
    write(precision(two["truncate"], ResultFile(folder / "double.h5")), out / "precision.csv")
    write(
        [{"boundary": name} | row for name, result in two.items() for row in fixed_points(result)],
        out / "fixed_points.csv",
    )
    moves = physarum.classify(folder / "metastability.h5").transitions
    assert moves is not None
    write([row for row in rows_of(moves) if {row["from"], row["to"]} <= set(LETTERS)], out / "transitions.csv")
    for name, (figures, options) in FIGURES.items():
        for figure in figures.split():
            save_small(
                physarum.plot(folder / f"{name}.h5", figure, **options),
                out / f"{name.removesuffix('_truncate')}_{figure}.png",
            )
    save_small(physarum.plot(two), out / "boundaries.png")
    beyond_the_paper(folder, out)


if __name__ == "__main__":
    main()
