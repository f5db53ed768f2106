"""`rates` as a job: on several ranks, stopped, killed, continued and drawn."""

import csv
import shutil
import signal

import h5py
import pytest
from helpers import (
    after,
    cli,
    finish,
    launch,
    overwrite,
    routes,
    sets,
    small_repeats,
    stored_samples,
    wait_until,
    write_study,
)
from PIL import Image

import physarum_hpc as physarum
from physarum_hpc import InputError, Study

pytestmark = pytest.mark.xdist_group("rates")
PROGRAM = after(small_repeats(32, 100))


def run(folder, *words, **options):
    return cli("rates", "study.yaml", *words, cwd=folder, program=PROGRAM, **options)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rates")
    sections = {"sweep": {"model.noise": [0.035, 0.04]}, "run": {"checkpoint_every": 1e-9}}
    write_study(folder, routes(folder, 1, 1.2, **sections))
    run(folder, "-o", "whole.h5", "--csv", "rates.csv", "--weights", "weights.csv")
    return folder


@pytest.fixture
def folder(finished, tmp_path, repeats_of):
    repeats_of(32, 100)
    return shutil.copytree(finished, tmp_path, dirs_exist_ok=True)


def test_three_ranks_give_the_same_bits_and_the_tables_their_columns(folder):
    out = run(folder, "--csv", "again.csv", ranks=3).out
    assert stored_samples(folder / "study_rates.h5") == stored_samples(folder / "whole.h5")
    assert (folder / "again.csv").read_text() == (folder / "rates.csv").read_text()
    assert out.count("escape from a at model.noise = 0.035: ") == 1
    headers = [next(csv.reader((folder / name).read_text().splitlines())) for name in ("rates.csv", "weights.csv")]
    assert headers[0][:6] == ["model.noise", "from", "to", "rate", "rate_low", "rate_high"]
    assert headers[1][:5] == ["model.noise", "state", "weight", "weight_low", "weight_high"]


def test_a_job_that_is_timed_out_warned_and_killed_ends_with_the_same_bits(folder):
    path = folder / "study_rates.h5"
    out = run(folder, *sets(run__wall_time=0), status=75).out
    assert "not sampled" in out and "stopped by run.wall_time" in out and "INCOMPLETE" in cli("info", path).out

    def repeats():
        return len(b"".join(values for name, values in stored_samples(path).items() if name.endswith("number"))) // 8

    for number, status in ((signal.SIGUSR1, 75), (signal.SIGKILL, None)):
        wanted, process = repeats() + 2, launch("rates", "study.yaml", "--overwrite", cwd=folder, program=PROGRAM)
        wait_until(lambda wanted=wanted: repeats() >= wanted)
        process.send_signal(number)
        finish(process, status)
    assert not physarum.rates(path).complete
    assert "repeat(s) already" in run(folder).out and stored_samples(path) == stored_samples(folder / "whole.h5")


def test_it_goes_on_to_a_smaller_error_and_a_wider_sweep_and_loses_nothing(folder):
    def again(*overrides, **options):
        return physarum.rates(Study.from_file(folder / "study.yaml", overrides), folder / "whole.h5", **options)

    content, first = (folder / "whole.h5").read_bytes(), again().lifetimes
    assert (folder / "whole.h5").read_bytes() == content
    for change, key in (("model.kappa=1.01", r"model\.kappa"), ("sweep.model.noise=[0.04]", "sweep, which had other")):
        with pytest.raises(InputError, match=f"exists, from rates that differ in {key}"):
            again(change)
    with pytest.raises(InputError, match="holds rates, and no members"):
        physarum.run(folder / "study.yaml", folder / "whole.h5")
    assert (folder / "whole.h5").read_bytes() == content

    error, wider = 0.99 * first["error"].max(), "sweep.model.noise=[0.05, 0.035, 0.04]"
    second = again(f"rates.error={error}", wider).lifetimes
    assert second["error"].max() <= error and (second["steps"][2:] >= first["steps"]).all()
    assert (second["lifetime"][2:] == first["lifetime"]).any()
    assert again(wider).lifetimes["lifetime"].tolist() == second["lifetime"].tolist()


def test_other_files_and_damage_are_refused(folder, finished):
    cli("study.yaml", *sets(time__end=1), cwd=folder)
    assert "holds the members of a study or a design" in run(folder, "-o", "study.h5", status=2).err
    with pytest.raises(InputError, match=r"a\.csv: is an input"):
        physarum.rates(folder / "whole.h5").rates.to_csv(finished / "a.csv")
    with h5py.File(folder / "whole.h5") as file:
        position = file["samples/0/a/arrived"].id.get_offset()
    overwrite(folder / "whole.h5", position, b"damage")
    assert (
        "whole.h5: is damaged: /samples/0/a does not fit its checksum" in cli("info", folder / "whole.h5", status=2).err
    )


def test_the_result_is_read_drawn_and_filmed(folder):
    found = physarum.rates(folder / "whole.h5")
    assert str(found) in cli("info", "whole.h5", cwd=folder, program=PROGRAM).out
    figure = physarum.plot(found, "paths", at={"noise": 0.04}, transition=("b", "a"))
    assert figure.axes[0].get_title() == "b → a\nnoise 0.04"
    assert found.rates["fails_first"][6] in [text.get_text() for text in figure.axes[-1].get_legend().texts]
    out = cli("plot", "whole.h5", "all", "-o", "f.png", cwd=folder, program=PROGRAM).out
    assert "wrote f_escapes.png" in out and "left out elsewhere" in out
    physarum.movie(folder / "whole.h5", folder / "path.gif", transition=("a", "b"))
    with Image.open(folder / "path.gif") as gif:
        assert gif.n_frames > 10
    for options, message in (({"member": 1}, "does not apply"), ({"transition": "ac"}, "has no path a c")):
        with pytest.raises(InputError, match=message):
            physarum.plot(found, "paths", **options)


@pytest.mark.slow
def test_the_report_shows_the_winner_and_plays_the_paths(folder, browse):
    physarum.report(folder / "whole.h5", folder / "r.html")
    with browse(folder / "r.html", 375, 667) as tab:
        assert "model.noise = 0.035: a wins" in tab.locator(".findings").inner_text()
        tab.get_by_text("Paths", exact=True).click()
        assert tab.locator('img[alt="movie"]').evaluate_all("all => all.map(each => each.naturalWidth)") == [320, 320]
        assert tab.evaluate("document.documentElement.scrollWidth") <= 375
