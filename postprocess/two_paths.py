"""How well the flow follows the drive in input/two_paths.yaml, against the noise."""

import argparse

import numpy as np
from matplotlib.figure import Figure

import physarum_hpc as physarum

PERIOD, NOISE = "model.gamma_drive.period", "model.noise"


def upper_lead(result: physarum.Result) -> np.ndarray:
    """[snapshot, member]: 1 where all flow takes the upper path, and -1 where all takes the lower."""
    is_upper = (result.names[result.edges] == "north").any(axis=1)
    resistance = result.length / np.maximum([snapshot[:] for snapshot in result.snapshots], 1e-12)
    upper, lower = resistance[..., is_upper].sum(axis=-1), resistance[..., ~is_upper].sum(axis=-1)
    return (lower - upper) / (lower + upper)


def responses(result: physarum.Result) -> np.ndarray:
    """At each point, the amplitude of the lead at the drive's frequency, and its standard error."""
    wave = np.exp(2j * np.pi * result.snapshot_times[:, None] / result.sweep[PERIOD][result.point])
    of_members, found = 2 * (upper_lead(result) * wave).mean(axis=0), []
    for point in range(len(result.sweep[PERIOD])):
        amplitudes = of_members[result.point == point]
        in_phase = (amplitudes * np.exp(-1j * np.angle(amplitudes.mean()))).real
        found.append((in_phase.mean(), in_phase.std(ddof=1) / np.sqrt(len(amplitudes)) if len(amplitudes) > 1 else 0))
    return np.array(found).T


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("result")
parser.add_argument("-o", "--output", default="two_paths.png")
options = parser.parse_args()

with physarum.script(), physarum.load(options.result) as result:
    if not result.snapshots or not {PERIOD, NOISE} <= result.sweep.keys():
        raise physarum.InputError(f"{result.name}: needs snapshots, and a sweep of {PERIOD} and {NOISE}")
    response, error = responses(result)
    figure = Figure((6, 3.8), dpi=130, layout="constrained")
    panel = figure.subplots()
    for period in np.unique(result.sweep[PERIOD]):
        points = np.flatnonzero(result.sweep[PERIOD] == period)
        points = points[np.argsort(result.sweep[NOISE][points])]
        noise, best = result.sweep[NOISE], points[response[points].argmax()]
        panel.errorbar(noise[points], response[points], error[points], fmt=".-", label=f"period {period:g}")
        print(f"period {period:g}: best at noise {noise[best]:g}, with {response[best]:.3f} ± {error[best]:.3f}")
    panel.set(xlabel="noise α", ylabel="response at the drive's frequency")
    panel.legend(frameon=False)
    figure.savefig(options.output)
