"""Small studies whose files invite a misreading, each run to its right result."""

from pathlib import Path

import pytest

import physarum_hpc as physarum

CASES = Path(__file__).parent / "cases"
pytestmark = pytest.mark.filterwarnings("ignore")


def run(case, *overrides):
    return physarum.run(physarum.Study.from_file(CASES / case / "study.yaml", ["time.end=50", *overrides]))


@pytest.mark.parametrize(
    ("case", "cost", "said"),
    [
        ("cost-column-as-length", 18, "length = 'length_km'"),
        ("gmns-zone-shadowed", 700, "both for zones"),
        ("graphml-capitalised", 16, "length = 'Length'"),
        ("graphml-crs-degrees", 11_119.5, "NAD83"),
        ("graphml-default", 2, "GraphML"),
        ("graphml-named-gml", 2, "net.gml: GraphML"),
        ("graphml-node-names", 3, "name = 'name'"),
        ("graphml-unused-attribute", 2, "2 nodes"),
        ("mixed-length-units", 1.4295, "lengths are in km"),
        ("od-blank-volume", 2, "1 blank volume"),
        ("od-square-matrix", 3, "12 demands"),
        ("projected-with-lonlat", 1500, "moved 2 places"),
        ("title-with-from-to", 3, "header on line 2, 1 rows, skipped 1 leading"),
        ("tntp-nodes-headerless", 9, "no header"),
    ],
)
def test_cost(case, cost, said):
    result = run(case)
    assert result.cost[0] == pytest.approx(cost, rel=1e-4) and said in result.provenance["notes"]


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("mask-jpeg", "a JPEG image"),
        ("snap-far", "'Oak' lies 706.4 km from its node, 1"),
    ],
)
def test_note(case, said):
    assert said in run(case).provenance["notes"]


def test_places_are_not_stretched_over_a_mask_unasked():
    with pytest.raises(physarum.InputError, match=r"network\.bounds.*accept: \[stretched_mask\]"):
        run("mask-with-degrees")
    assert run("mask-with-degrees", "network.accept=[stretched_mask]").connected.all()


def test_a_row_is_not_taken_for_the_header():
    result = run("row-a-b-taken-for-header")
    assert (len(result.edges), result.cost[0]) == (6, 2)
