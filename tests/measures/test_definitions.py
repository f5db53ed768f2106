"""One entry defines a measure."""

import networkx as nx
import numpy as np
from helpers import small

import physarum_hpc as physarum
from physarum_hpc.measures.definitions import MAIN_MEASURES, MEASURES, Measure
from physarum_hpc.results import layout


def test_a_new_entry_reaches_tables_comparisons_exports_and_figures(monkeypatch, tmp_path):
    monkeypatch.setitem(MEASURES, "edges", Measure(lambda backbone: len(backbone.kept), True, dtype=int, symbol="e"))
    first, second = (
        physarum.run(physarum.Study.from_dict(small(model={"noise": 0.01}, ensemble={"members": 4, "seed": seed})))
        for seed in (1, 2)
    )
    counts = physarum.measure(first)["edges"]
    assert np.ptp(counts) > 0
    physarum.export(first, tmp_path / "best.graphml", best="edges")
    assert nx.read_graphml(tmp_path / "best.graphml").number_of_edges() == counts.max()
    assert physarum.compare([first, second], measures=["edges"])["reference_mean"].tolist() == [counts.mean()]
    assert physarum.plot(first, "means", measure="edges").axes[0].get_ylabel() == "edges e"


def test_the_stored_measures_are_those_of_the_file_format():
    assert layout.MEASURES[: len(MAIN_MEASURES)] == MAIN_MEASURES
