"""No command destroys what users have, and no start is taken from a file that does not fit."""

import h5py
import pyogrio
import pytest
import shapely
from helpers import cli, small

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

TOWNS = "name,lat,lon\nAsh,50.1,10.1\nElm,50.5,10.3\nOak,50.2,10.7\n"
BRIEF = small(time={"end": 30}, ensemble={"members": 2}, output={"snapshots": [10, 20]})
ON_MAP = {"network": {"spacing": 5, "bounds": [10, 50, 11, 50.6]}, "demands": {"all_pairs": "towns.csv", "total": 1}}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "towns.csv").write_text(TOWNS)
    return tmp_path


def run(data, *output, overwrite=False, **sections):
    return physarum.run(Study.from_dict(data | sections), *output, overwrite=overwrite)


def starting_from(**start):
    return {"noise": 0.002, "initial_conductivity": start}


def write_box(path, layer=None, append=False):
    box = shapely.to_wkb([shapely.box(10.2, 50.2, 10.4, 50.4)])
    pyogrio.raw.write(path, box, [], [], layer=layer, geometry_type="Polygon", crs="EPSG:4326", append=append)


def test_a_geopackage_keeps_its_other_layers():
    write_box("project.gpkg", "parcels")
    write_box("project.gpkg", "rivers", append=True)
    result = run(ON_MAP, time={"end": 30})
    for _ in range(2):
        physarum.export(result, "project.gpkg", member=0, links=True)
    counts = {name: pyogrio.read_info("project.gpkg", name)["features"] for name in ("parcels", "rivers", "links")}
    assert (
        counts == {"parcels": 1, "rivers": 1, "links": counts["links"]}
        and len(pyogrio.list_layers("project.gpkg")) == 5
    )
    physarum.export(result, "alone.gpkg", member=0, links=True)
    assert pyogrio.read_info("alone.gpkg", "links")["features"] == counts["links"]


def test_a_run_does_not_overwrite_its_own_start(folder):
    run(BRIEF, "r.h5").close()
    stored = (folder / "r.h5").read_bytes()
    with pytest.raises(InputError, match=r"r\.h5: is an input of the study"):
        run(BRIEF, "r.h5", overwrite=True, model=starting_from(result="r.h5", member="each"))
    assert (folder / "r.h5").read_bytes() == stored


@pytest.mark.parametrize("ending", ["dbf", "shx", "prj"])
def test_the_side_files_of_an_input_are_not_overwritten(folder, ending):
    write_box("zone.shp")
    run(
        ON_MAP, "r.h5", network=ON_MAP["network"] | {"zones": [{"file": "zone.shp", "price": 2}]}, time={"end": 1}
    ).close()
    stored = (folder / f"zone.{ending}").read_bytes()
    assert (
        "belongs to the study's input" in cli("stability", "r.h5", "--csv", f"zone.{ending}", status=2, cwd=folder).err
    )
    assert (folder / f"zone.{ending}").read_bytes() == stored


def test_two_tables_do_not_share_a_path(folder):
    run(BRIEF, "r.h5").close()
    assert "a.csv" in cli("lifetimes", "r.h5", "--csv", "a.csv", "--survival", "./a.csv", status=2, cwd=folder).err
    assert not (folder / "a.csv").exists()


def test_a_damaged_start_is_refused():
    run(BRIEF, "r.h5").close()
    with h5py.File("r.h5", "r+") as file:
        file["members/conductivity"][1, 5] = 1e6
    with pytest.raises(InputError, match=r"r\.h5: is damaged: member 1"):
        run(BRIEF, model=starting_from(result="r.h5", member="each"))


@pytest.mark.parametrize("ending", ["geojson", "graphml", "csv"])
def test_a_backbone_is_a_start_only_on_its_own_grid(ending):
    first = run(ON_MAP, time={"end": 60})
    physarum.export(first, f"start.{ending}", member=0)
    model = {"initial_conductivity": {"file": f"start.{ending}"}}
    assert run(ON_MAP, model=model, time={"end": 0.1}).conductivity[0].argmax() in first.member(0).backbone
    with pytest.raises(InputError, match="its edges lie elsewhere"):
        run(ON_MAP, model=model, network=ON_MAP["network"] | {"spacing": 2.5})


def test_a_refusal_says_that_the_start_has_grown():
    model = starting_from(result="r.h5", member="each")
    run(BRIEF, "r.h5").close()
    run(BRIEF, "next.h5", model=model).close()
    run(BRIEF, "r.h5", ensemble={"members": 4}).close()
    with pytest.raises(InputError, match="the file that it starts from has changed or grown"):
        run(BRIEF, "next.h5", model=model, ensemble={"members": 4})


def test_a_refused_merge_names_both_files():
    leaf = {"network": {"grid": [7, 6]}, "demands": {"source": [0, 2]}, "time": {"end": 2}}
    run(leaf, "a.h5").close()
    run(leaf, "b.h5", sweep={"demands.open_probability": [0.5, 1]}).close()
    with pytest.raises(InputError, match=r"b\.h5: differs from a\.h5"):
        physarum.merge(["a.h5", "b.h5"], "both.h5")
