"""Turns the results of validation_runs.sh into the tables and figures of docs/validation/."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import stats

import physarum_hpc as physarum
from physarum_hpc.analysis.sifting import make_filter
from physarum_hpc.analysis.statistics import by_point, unconnected
from physarum_hpc.analysis.tables import MAIN_MEASURES, Table
from physarum_hpc.topology.classifier import Classifier
from physarum_hpc.topology.stability import labels_after_settling

LETTERS = "ABCDEFG"
VARIANTS = ("flows", "exponents", "unequal_flows", "half_step", "floor", "reflection")
FIGURES = {"two_demands": ("distributions", "gallery", "shares", "rates"), "tokyo": ("difference",)}
SETTLED_MEMBERS, SETTLING_TIME = 32, 250
Row = dict[str, object]


def write(rows: list[Row], path: Path) -> None:
    def rounded(value: object) -> object:
        return float(f"{round(value, 10):.4g}") if isinstance(value, float) else value

    Table({name: np.array([rounded(row[name]) for row in rows]) for name in rows[0]}).to_csv(path)


def summary(result: physarum.Result, noiseless: physarum.Result, **options: float) -> list[Row]:
    """Means relative to the point of `noiseless` with the same other keys, and the share of each letter."""
    measures = physarum.measure(result, **options)
    labels = physarum.classify(result, **options).members["label"]  # type: ignore[arg-type]
    units = measures if noiseless is result else physarum.measure(noiseless, **options)
    keys, quiet = [key for key in result.sweep if key != "model.noise"], []
    for point in range(len(result.sweep["model.noise"])):
        alike = [units[key] == result.sweep[key][point] for key in keys]
        quiet.append(np.all([units.get("model.noise", units["point"] * 0) == 0, *alike], axis=0).argmax())
    lost = unconnected(result, measures["connected"])
    columns = {**result.sweep, "members": np.bincount(result.point), "unconnected": lost}
    for name in MAIN_MEASURES:
        spread, unit = by_point(result, measures[name]), units[name][quiet]
        columns |= {f"{name}_unit": unit, name: spread.mean / unit, f"{name}_error": spread.error / unit}
        columns[f"{name}_deviation"] = spread.deviation / unit
    for name in () if options else ("robustness_time", "cost_time"):
        spread = by_point(result, getattr(result, name))
        columns |= {name: spread.mean, f"{name}_error": spread.error, f"{name}_deviation": spread.deviation}
        rates = by_point(result, 1 / getattr(result, name))
        columns[name.replace("time", "rate_deviation")] = rates.deviation * getattr(noiseless, name)[quiet]
    if np.isin(labels, list(LETTERS)).any():
        columns |= {letter: by_point(result, 1.0 * (labels == letter)).mean for letter in LETTERS}
    return [dict(zip(columns, row, strict=True)) for row in zip(*(c.tolist() for c in columns.values()), strict=True)]


def precision(single: physarum.Result, double: physarum.Result) -> list[Row]:
    """p-values that both precisions sample the same distributions."""
    labels = [physarum.classify(result).members["label"] for result in (single, double)]
    rows = []
    for noise in double.sweep["model.noise"][1:]:
        chosen = [result.sweep["model.noise"][result.point] == noise for result in (single, double)]
        row: Row = {"model.noise": noise, "single_members": chosen[0].sum(), "double_members": chosen[1].sum()}
        for name in (*MAIN_MEASURES, "robustness_time", "cost_time"):
            samples = [
                getattr(result, name)[own].round(9) for result, own in zip((single, double), chosen, strict=True)
            ]
            row |= {f"{name}_mean_p": stats.ttest_ind(*samples).pvalue, f"{name}_ks_p": stats.ks_2samp(*samples).pvalue}
        counts = np.array(
            [[(own[among] == letter).sum() for letter in LETTERS] for own, among in zip(labels, chosen, strict=True)]
        )
        counts = counts[:, counts.sum(axis=0) >= 20]
        rest = np.array([among.sum() for among in chosen]) - counts.sum(axis=1)
        counts = np.column_stack([counts, rest]) if rest.sum() >= 20 else counts
        rows.append(row | {"classes_p": stats.chi2_contingency(counts)[1]})
    return rows


def fixed_points(result: physarum.Result) -> list[Row]:
    """Members of each letter, from the point where it is commonest, run on without noise."""
    labels, classifier, rows = physarum.classify(result).members["label"], Classifier(result), []
    for letter in LETTERS:
        point = by_point(result, 1.0 * (labels == letter)).mean.argmax()
        members = np.flatnonzero((labels == letter) & (result.point == point))[:SETTLED_MEMBERS].tolist()
        after = labels_after_settling(result, members, SETTLING_TIME, classifier, make_filter(result))
        place = {"label": letter, "model.noise": result.sweep["model.noise"][point]}
        rows.append(
            place
            | {
                "members": len(members),
                "unchanged": after.count(letter),
                "became": " ".join(sorted(set(after) - {letter})),
            }
        )
    return rows


def save_small(result: physarum.Result, figure: str, path: Path) -> None:
    physarum.plot(result, figure, path)
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="?", type=Path, default=Path("results/validation"))
    folder, out = parser.parse_args().results, Path(__file__).parents[1] / "docs" / "validation"
    out.mkdir(exist_ok=True)
    results = {name: physarum.load(folder / f"{name}.h5") for name in (*FIGURES, *VARIANTS, "double")}
    for name in (*FIGURES, *VARIANTS):
        noiseless = physarum.load(folder / f"{name}_noiseless.h5") if name in VARIANTS else results[name]
        write(summary(results[name], noiseless), out / f"{name}.csv")
    two = results["two_demands"]
    write(
        [{"significance": level} | row for level in (0.2, 0.35) for row in summary(two, two, significance=level)],
        out / "significance.csv",
    )
    write(precision(two, results["double"]), out / "precision.csv")
    write(fixed_points(two), out / "fixed_points.csv")
    for name, figures in FIGURES.items():
        for figure in figures:
            save_small(results[name], figure, out / f"{name}_{figure}.png")


if __name__ == "__main__":
    main()
