"""What a design's report tells a client."""

import html
import re
import shlex
from pathlib import Path

import pytest
from helpers import assert_identical, cli

import physarum_hpc as physarum


def text_of(result, **options):
    physarum.report(result, "d.html", **options)
    return html.unescape(Path("d.html").read_text("utf-8"))


def test_a_report_has_its_title_its_links_its_terms_and_a_command_that_repeats_it(case, links, browse, tmp_path):
    case("island-town-moved-ashore")
    keys = "--set", "network.price={per_km: 2M, currency: EUR}", "--set", "model.noise=0.123"
    cli("design", "study.yaml", *keys, "--budget", "least", "--budget", "€4bn", "--effort", 0.05, "-o", "d.h5")
    cli("report", "d.h5", "--title", "Ferries & <rails>")
    with browse(tmp_path / "d.html") as tab:
        assert tab.title() == tab.locator("h1").inner_text() == "Ferries & <rails>"
        findings = tab.locator(".findings").inner_text()
        assert re.search(
            r"Budget €4bn costs [\d,]+ EUR more than budget least, and for that shortens the mean", findings
        )
        assert re.search(r"spanning tree is [\d,]+ EUR\. The design for budget least costs \d\.\d % less", findings)
        for title in ("Links", "Terms", "How to repeat it"):
            tab.get_by_text(title, exact=True).click()
        tab.locator("summary", has_text="budget €4bn").click()
        rows = tab.locator("table:visible tr").all_inner_texts()
        assert len(rows) == 1 + len(links("d.h5", 1)) and "over water (km)\tcost (EUR)" in rows[0]
        terms = tab.locator("details", has=tab.get_by_text("Terms", exact=True)).inner_text()
        assert all(f"{term}: " in terms for term in ("robustness", "twin track", "spanning tree", "plain heuristic"))
        study, command = tab.locator("pre:visible").all_inner_texts()
    assert "water: 20" in study and not re.search("model|solver|time|backbone", study)
    cli(*shlex.split(command)[1:])
    assert_identical("d.h5", "repeated.h5")


@pytest.mark.parametrize("budget", ["least", "2.5x"])
def test_a_report_suggests_no_budget_that_would_be_refused(towns, budget):
    text = text_of(physarum.design(towns, budget, survive_cut=True, effort=0.05))
    assert (
        "as a budget" not in text and "less than for any design here that connects all places, but it does not" in text
    )
