"""The terms that reports use, each in a sentence or two."""

from collections.abc import Iterable

from ...designs.scoring.scoreboard import Scoreboard
from ...topology.naming import UNCONNECTED
from ..plot_data import PlotData

PAPER = (
    "The model and its first three measures are those of F. Folz, K. Mehlhorn and G. Morigi, “Noise-induced network "
    "topologies”, Physical Review Letters 130, 267401 (2023), doi:10.1103/PhysRevLett.130.267401."
)
MEASURES = {
    "robustness": "1 over the demands' mean effective resistance, where each line resists as its length. "
    "Short routes raise it, and so do several routes side by side.",
    "efficiency": "1 over the mean length of the demands' shortest routes.",
    "cost": "the length of the new lines, each multiplied by the price of its ground.",
    "relative_length": "the length over that of the spanning tree, which joins the terminals by their shortest paths.",
    "relative_distance": "the demands' mean shortest route over their mean route along the spanning tree.",
    "cut_tolerance": "the share of links that can be cut, one at a time, with every demand still connected.",
    "loops": "the number of independent loops. A tree has none.",
    "dissipation": "the power that the flows lose in the whole network, at its true conductivities.",
    "robustness_by_conductivity": "like the robustness, but each edge resists as its length over its conductivity.",
}
OF_STUDY = {
    "member": "one run of the model, with its own noise.",
    "α": "the strength of the noise.",
    "backbone": "the edges of a member that the filter keeps. The measures are taken on it.",
    "slice": "the points of the sweep that differ only in the noise.",
    "class": "backbones that join the same terminals and junctions in the same way, however their lines bend. "
    "One without a letter is named by its loops and a made-up word.",
    UNCONNECTED: "a backbone in which some demand has no route. Its robustness is 0.",
}
OF_DESIGN = {
    "link": "a line from one place or junction to the next.",
    "demand": "the trips between two places.",
    "traffic": "the trips on a link in both directions, if each takes its shortest route.",
    "mean trip": "the mean length of those routes.",
    "detour": "how much longer the mean trip is than along straight lines.",
    "single failure": "the loss of one link, junction, place or crossing. A lost place's own trips do not count.",
    "most after a failure": "the largest traffic that a link has to carry after any single failure, or with none.",
    "survives a cut": "every demand stays connected when any one link is lost.",
    "spanning tree": "the cheapest network that joins the places two by two. “1.5x” is one and a half times its cost.",
    "plain heuristic": "what a planner might do by hand: keep adding the line that gains most for its cost.",
}
OF_SEPARATION = {
    "separation": "the distance that lines keep from each other, except where they meet.",
    "twin track": "lines that run closer than the separation, so that whatever cuts one is likely to cut both.",
    "survives a disc": "every demand stays connected when all within a disc as wide as the separation is destroyed, "
    "unless the disc lies near a place.",
}


def of_study(data: PlotData, measures: Iterable[str]) -> list[str]:
    terms = OF_STUDY | {name.replace("_", " "): MEASURES[name] for name in measures}
    letters = {f"class {known.label}": known.description for known in data.survey.classifier.catalogue}
    return _lines(terms | letters)


def of_design(board: Scoreboard) -> list[str]:
    terms = {name: MEASURES[name] for name in ("cost", "robustness", "efficiency")}
    if board.problem.currency is not None:
        terms["cost"] = "the money for building the new lines."
    if board.is_weighted:
        terms["weighted"] = "each demand counts by its number of trips. Otherwise all count alike."
    if "least" in (board.design_data.asked if board.design_data else ()):
        terms["least"] = (
            "the budget of the cheapest network that was found. No network costs less than its lower bound."
        )
    return _lines(terms | OF_DESIGN | (OF_SEPARATION if board.planner.separation else {}))


def _lines(terms: dict[str, str]) -> list[str]:
    return [f"{term}: {meaning}" for term, meaning in terms.items()]
