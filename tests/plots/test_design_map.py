"""A design's maps: the figures, and the report's map in a real browser."""

import csv
import math

import networkx as nx
import numpy as np
import pytest
import shapely
from helpers import INPUT, write_study
from matplotlib.collections import LineCollection

import physarum_hpc as physarum

pytestmark = pytest.mark.xdist_group("design map")
# Markup, a script's end and a template's braces are just names.
SCRIPT, IMAGE = "</script><script>window.ran=1</script>", '"><img src=x onerror=window.ran=1>{{7*7}}'
TOWNS = {"Ash": (1, 1, 9), SCRIPT: (18, 2, 1), "Cedar": (10, 8, 1), IMAGE: (2, 14, 1), "Fir & Søn": (19, 15, 4)}
SHOWN = "g[data-layer]:not(.hidden)"
MIDDLE = """line => {
    const point = line.getPointAtLength(line.getTotalLength() / 2).matrixTransform(line.getScreenCTM());
    return [point.x, point.y];
}"""
VIEW = "(({x, y, width}) => [x, y, width])(document.querySelector('#map svg').viewBox.baseVal)"
NAMES_DOTS_AND_INK = f"""() => {{
    const all = selector => [...document.querySelectorAll(selector)];
    const box = name => (({{left, top, right, bottom}}) => [left, top, right, bottom])(name.getBoundingClientRect());
    const along = line => Array.from({{length: 200}}, (_, at) =>
        line.getPointAtLength(line.getTotalLength() * at / 199).matrixTransform(line.getScreenCTM()));
    return [
        all(".place text").map(name => name.style.visibility === "hidden" ? null : box(name)),
        all(".place").map(place => [place.getScreenCTM().e, place.getScreenCTM().f]),
        all("{SHOWN} .line").flatMap(along).map(point => [point.x, point.y]),
    ];
}}"""


@pytest.fixture(scope="module")
def danish(tmp_path_factory):
    page = tmp_path_factory.mktemp("danish") / "d.html"
    physarum.report(physarum.design(INPUT / "denmark.yaml", "2.2x", survive_cut=True, effort=0.05), page)
    return page


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    with (folder / "towns.csv").open("w", encoding="utf-8") as file:
        csv.writer(file).writerows([("name", "x", "y", "people"), *((name, *row) for name, row in TOWNS.items())])
    demands = {"all_pairs": "towns.csv", "gravity": "people"}
    study = write_study(folder, {"network": {"grid": [21, 17]}, "demands": demands})
    result = physarum.design(study, ["least", "2.2x"], folder / "d.h5", separation=3, effort=0.05)
    physarum.report(result, folder / "d.html")
    return result, folder / "d.html"


def links_of(result, member, tmp_path):
    physarum.export(result, tmp_path / "l.csv", member=member, links=True)
    return list(csv.DictReader((tmp_path / "l.csv").read_text("utf-8").splitlines()))


def test_the_map_switches_budgets_and_names_each_link(designed, browse, tmp_path):
    result, page = designed
    with browse(page) as tab:
        for member, budget in enumerate(["least", "2.2x"]):
            tab.get_by_role("button", name=f"budget {budget}").click()
            links, lines = links_of(result, member, tmp_path), tab.locator(f"{SHOWN} .line").all()
            assert f"Cost {result.cost[member]:.5g}" in tab.locator("p[data-layer]:visible").inner_text()
            assert tab.locator(".failure:visible").count() == (physarum.score(result)["lost_share"][2 * member] > 0)
            if budget == "least":
                for link, line in zip(links, lines, strict=True):
                    tab.mouse.move(*line.evaluate(MIDDLE))
                    assert tab.get_by_role("tooltip").inner_text().startswith(f"{link['from']} – {link['to']}\n")
            widths = [float(line.get_attribute("stroke-width")) for line in lines]
            assert np.corrcoef(widths, [float(link["traffic"]) for link in links])[0, 1] > 0.999
        assert sorted(tab.locator(".place text").all_text_contents()) == sorted(TOWNS)
        assert tab.evaluate("window.ran") is None and not tab.locator("img[src=x]").count()


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 844)])
def test_the_map_zooms_and_moves_while_places_keep_their_size(designed, browse, width, height):
    with browse(designed[1], width, height) as tab:

        def state():
            first, second = (tab.locator(".place circle").nth(at).bounding_box() for at in (0, 1))
            return np.array([first["x"] + first["width"] / 2, second["x"] - first["x"], first["width"]])

        before, frame = state(), tab.locator("#map svg").bounding_box()
        assert frame["y"] + frame["height"] < height and tab.evaluate("document.documentElement.scrollWidth") <= width
        tab.get_by_role("button", name="zoom in").click()
        zoomed = state()
        assert zoomed[1:] / before[1:] == pytest.approx([2, 1], rel=0.02)
        x, y = frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2
        tab.mouse.move(x, y)
        tab.mouse.down()
        tab.mouse.move(x + 40, y)
        tab.mouse.up()
        assert state() - zoomed == pytest.approx([40, 0, 0], abs=0.5)
        tab.keyboard.down("Control")
        tab.mouse.wheel(0, -300)
        tab.keyboard.up("Control")
        tab.wait_for_function("document.querySelector('#map svg').viewBox.baseVal.width < 4000")
        tab.get_by_role("button", name="whole map").click()
        assert state() == pytest.approx(before, abs=0.5)


def test_the_wheel_alone_scrolls_the_page(designed, browse):
    with browse(designed[1], 1000, 500) as tab:
        tab.mouse.move(500, 200)
        tab.mouse.wheel(0, 100)
        tab.wait_for_function("scrollY > 50")
        assert tab.evaluate(VIEW)[2] == 10_000


def test_the_map_works_by_keyboard(designed, browse, tmp_path):
    with browse(designed[1]) as tab:
        tab.get_by_role("button", name="budget least").focus()
        for key in ["Enter", *["Tab"] * 5, "+"]:
            tab.keyboard.press(key)
        x, _, width = tab.evaluate(VIEW)
        tab.keyboard.press("ArrowRight")
        assert width == 5000 and tab.evaluate(VIEW)[0] == pytest.approx(x + width / 8)
        links, frame, named = links_of(designed[0], 0, tmp_path), tab.locator("#map svg").bounding_box(), []
        for _ in range(len(links) + len(TOWNS)):
            tab.keyboard.press("Tab")
            named.append(tab.get_by_role("tooltip").inner_text().partition("\n")[0])
            assert frame["y"] < tab.get_by_role("tooltip").bounding_box()["y"] < frame["y"] + frame["height"] + 15
        assert sorted(named) == sorted([*(f"{link['from']} – {link['to']}" for link in links), *TOWNS])
        for key in ("Escape", "0"):
            tab.keyboard.press(key)
        assert not tab.get_by_role("tooltip").is_visible() and tab.evaluate(VIEW) == [0, 0, 10_000]


def test_a_tooltip_outlasts_a_wobbling_finger_but_not_its_budget(designed, browse):
    with browse(designed[1], 390, 844) as tab:
        screen, tooltip = tab.context.new_cdp_session(tab), tab.get_by_role("tooltip")
        screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

        def touch(x, y, *moves):
            for kind, shift in [("touchStart", 0), *(("touchMove", move) for move in moves)]:
                screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x + shift, "y": y}]})
            screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        touch(*tab.locator(f"{SHOWN} .line").first.evaluate(MIDDLE), 2, -3, 7)
        assert tooltip.is_visible() and "Ash" in tooltip.inner_text()
        tab.get_by_role("button", name="budget least").dispatch_event("click")
        assert not tooltip.is_visible()
        tab.get_by_role("button", name="zoom in").dispatch_event("click")
        before = tab.evaluate(VIEW)[0]
        touch(150, 200, 20, 40, 60)
        tab.wait_for_function(f"({VIEW})[0] < {before}")


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (390, 844)])
def test_names_cover_no_line_and_stand_by_their_own_dots_above_a_true_scale(danish, browse, width, height):
    with browse(danish, width, height) as tab:
        for least in (5, 3):
            boxes, dots, ink = tab.evaluate(NAMES_DOTS_AND_INK)
            shown = {at: shapely.box(*box) for at, box in enumerate(boxes) if box}
            assert len(shown) >= least
            for at, box in shown.items():
                assert not shapely.contains_xy(box, *np.transpose(ink)).any()
                assert shapely.distance(box, shapely.points(dots)).argmin() == at
                assert sum(box.intersects(other) for other in shown.values()) == 1
            scale = tab.locator("#map .scale")
            per_pixel = float(scale.inner_text().removesuffix(" km")) / scale.bounding_box()["width"]
            assert per_pixel * math.dist(*dots[:2]) == pytest.approx(157, rel=0.02)  # from Copenhagen to Aarhus
            tab.get_by_role("button", name="zoom in").click()


def test_the_key_lists_only_the_marks_that_are_there(designed, danish, browse):
    with browse(designed[1]) as tab:
        tab.get_by_role("button", name="budget least").click()
        assert (
            "✖" in tab.locator(".key:visible").inner_text() and "Orange" not in tab.locator(".key:visible").inner_text()
        )
    with browse(danish) as tab:
        key = tab.locator(".key:visible").inner_text()
        assert not tab.locator(".failure").count() and "traffic" in key and "✖" not in key and "purple" not in key


def test_the_figure_shows_traffic_weights_and_the_worst_failure(designed, tmp_path):
    result, _ = designed
    panel = physarum.plot(result, "network", member=0).axes[0]
    lines, places, _, cross = panel.collections
    assert isinstance(lines, LineCollection) and cross.get_gid() == "worst failure"
    assert len(set(np.round(lines.get_linewidths(), 6))) == len(
        {row["traffic"][:8] for row in links_of(result, 0, tmp_path)}
    )
    assert places.get_sizes().argsort()[-2:].tolist() == [4, 0]


@pytest.mark.parametrize("kind", ["region", "mask", "graph without positions"])
def test_the_map_shows_any_ground(browse, tmp_path, kind):
    study = INPUT / ("kanto.yaml" if kind == "region" else "maze.yaml")
    if kind.startswith("graph"):
        graph = nx.wheel_graph(7)
        nx.set_edge_attributes(graph, 1, "length")
        study = physarum.Study.from_networkx(graph, [(1, 3), (3, 5)])
    physarum.report(physarum.design(study, "least", effort=0.01), tmp_path / "d.html")
    with browse(tmp_path / "d.html") as tab:
        assert tab.locator("#map .roads" if kind.startswith("graph") else "#map image").is_visible()
        assert tab.locator(".failure").is_visible()
