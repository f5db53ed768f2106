"""Studies as users write them, good and bad."""

import re

import pytest
from helpers import INPUT, cli, sets, slow_case, small, write_study

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.results.several import named_results
from physarum_hpc.study.examples import example_studies
from physarum_hpc.study.sweep import Sweep

HEAD = "network:\n  grid: [5, 5]\ndemands:\n  pairs:\n    - {source: [0, 0], sink: [4, 4]}\n"
BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 8}]\n" for n in range(12))


def read(tmp_path, text, *overrides):
    (tmp_path / "s.yaml").write_text(text)
    return Study.from_file(tmp_path / "s.yaml", overrides)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (HEAD + "model:\n  nosie: 1", 7, "model.nosie: unknown key; did you mean 'noise'"),
        (HEAD + "noise: 1", 6, "it belongs under 'model'"),
        (HEAD.replace("network", "netwrok"), 1, "did you mean 'network'"),
        (HEAD.replace("sink", "snik"), 5, "did you mean 'sink'"),
        (HEAD + "model:\n  noise: 1\n  noise: 2", 8, "duplicate key 'noise'"),
        (HEAD.replace("[4, 4]", "[5, 4]"), 5, "[5, 4] is off the grid"),
        (HEAD.replace("[4, 4]", "[0, 0]"), 5, "the same node"),
        (HEAD.replace("[4, 4]", "[4, 4.5]"), 5, "whole number"),
        (HEAD + "model: {noise: -1}", 6, "greater than or equal to 0"),
        (HEAD + "model: {kappa: .inf}", 6, "finite"),
        (HEAD + "model: {kappa: nan}", 6, "finite"),
        (HEAD + "model:\n  noise: 0,002", 7, "decimal point"),
        (HEAD + "model:\n  noise:", 7, "not empty"),
        (HEAD + "model: {activation: hil}", 6, "'hill' or 'power'"),
        (HEAD + "time: {step: 1}", 6, "unstable"),
        (HEAD + "time: {step: 0.1}\nsweep:\n  model.gamma: [1, 10]", 6, "time.step=0.01 would do"),
        (HEAD + "sweep:\n  model.nose: [1]", 7, "did you mean 'model.noise'"),
        (HEAD + "sweep:\n  model.noise: [0, -1]", 7, "must not be negative"),
        (HEAD + "sweep:\n  model.noise: {from: 0, to: 1, cuont: 3}", 7, "did you mean 'count'"),
        (
            HEAD + "sweep:\n  model.noise: {from: 0, to: 1, count: 999}\n  model.kappa: {from: 1, to: 2, count: 999}",
            8,
            "limit",
        ),
        (HEAD + "ensemble: {members: 0}", 6, "greater than or equal to 1"),
        (HEAD + "run: {wall_time: '1:99'}", 6, "neither seconds nor a time"),
        (HEAD + "solver: {precision: single, preconditioner: amg}", 6, "single needs the preconditioner lanes"),
        (HEAD + "solver: {ranks_per_member: 2}", 6, "does not divide"),
        (HEAD + "solver: {petsc_options: -ksp_type nonsense}", 6, "nonsense"),
        (HEAD + "solver: {preconditioner: lanes, petsc_options: -ksp_type cg}", 6, "lanes is a direct solver"),
        (HEAD + "solver: {preconditioner: cholesky, petsc_options: -pc_type jacobi}", 6, "does not solve"),
        (HEAD + "model:\n\tnoise: 1", 7, "spaces, not tabs"),
        (HEAD + "model: !!python/object:os.system {}", 6, "not supported"),
        (HEAD + "model: " + "[" * 100 + "]" * 100, 6, "nested deeper"),
        (HEAD + "model: &m {noise: *m}", 6, "alias"),
        (HEAD + BOMB, 6, "aliases expanded"),
        (HEAD + "---\nmodel: {}", 7, "second YAML document"),
        (HEAD.replace("[5, 5]", "[15000, 15000]"), 1, "of memory"),
        (HEAD.replace("[5, 5]", "[1000, 1000]") + "model: {noise: 1e-3}\nensemble:\n  members: 1e7", 8, "of disk"),
        ("", 1, "a study is a mapping"),
    ],
)
def test_bad_input_names_file_line_and_cause(tmp_path, text, line, cause):
    with pytest.raises(InputError, match=rf"s\.yaml:{line}: .*{re.escape(cause)}"):
        physarum.run(read(tmp_path, text), tmp_path / "out.h5")
    assert [path.name for path in tmp_path.iterdir()] == ["s.yaml"]


def test_scalars_mean_what_they_look_like(tmp_path):
    text = (
        HEAD + "model: {noise: 1e-3}\nensemble: {members: 5e3, seed: 010}\ntime:\nsweep:\nrun:\n  wall_time: 12:00:00"
    )
    settings = read(tmp_path, text).settings
    assert (settings.model.noise, settings.ensemble.members, settings.ensemble.seed) == (0.001, 5000, 10)
    assert (settings.run.wall_time, settings.time.steps) == (43200, 2500)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("30:00", 1800), ("1-02", 93600), ("1-02:03", 93780), ("1-0:0:5", 86405), ("1e-3", 1e-3)],
)
def test_durations(tmp_path, text, seconds):
    assert read(tmp_path, HEAD, f"run.wall_time={text}").settings.run.wall_time == seconds


def test_overrides(tmp_path):
    text = (
        HEAD
        + "sweep:\n  model.noise: {from: 0, to: 0.005, count: 51}\n  demands.flow: [0.3, 0.45]\nensemble: {members: 3}"
    )
    sweep = Sweep(read(tmp_path, text).settings)
    assert (len(sweep.points), sweep.members, sweep.points[7].noise, sweep.points[7].flow) == (102, 302, 0.0003, 0.45)
    assert [point.noise for point in Sweep(read(tmp_path, text, "model.noise=2e-3").settings).points] == [0.002] * 2
    assert len(Sweep(read(tmp_path, text, "sweep.model.noise.count=2", "sweep.demands.flow=[1]").settings).points) == 2
    with pytest.raises(InputError, match=r"--set model\.nois=1: model\.nois: unknown key; did you mean 'noise'"):
        read(tmp_path, text, "model.nois=1")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_yaml_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "w.yaml").write_bytes(("# Zürich – Genève\n" + HEAD).replace("\n", "\r\n").encode(encoding))
    assert Study.from_file(tmp_path / "w.yaml").settings == read(tmp_path, HEAD).settings


@pytest.mark.parametrize("name", [slow_case(name) if name == "huge_grid" else name for name in example_studies()])
def test_init_gives_a_study_that_runs(tmp_path, name):
    cli("init", name, cwd=tmp_path)
    cli(f"{name}.yaml", *sets(time__end=0.1, ensemble__members=1), cwd=tmp_path)
    assert all(result.complete for result in named_results(tmp_path / f"{name}.h5").values())
    (tmp_path / f"{name}.yaml").write_text("mine")
    assert "will not be overwritten" in cli("init", name, cwd=tmp_path, status=2).err


def test_the_shipped_studies_have_the_papers_size():
    tokyo, two = (Study.from_file(INPUT / f"{name}.yaml").settings for name in ("tokyo", "two_demands"))
    assert (tokyo.ensemble.members, tokyo.model.exponent, two.ensemble.members) == (50, 1.6, 5000)
    assert Sweep(tokyo).members >= 256


@pytest.mark.parametrize("output", ["nowhere/out.h5", ".", "study.yaml"])
def test_an_unwritable_output_is_bad_input(tmp_path, output):
    study = write_study(tmp_path, small())
    done = cli(study, "-o", output, "--overwrite", cwd=tmp_path, status=2)
    assert done.err.startswith(f"error: {output}: ") and not done.out
    assert Study.from_file(study)


def test_check_estimates_the_size_and_writes_nothing(tmp_path):
    study = write_study(tmp_path, small(ensemble={"members": 300}))
    out = cli("check", study, "--ranks", 4, cwd=tmp_path).out
    assert list(tmp_path.iterdir()) == [study] and "4 ranks have work" in out
    cli(study, cwd=tmp_path)
    assert float(re.search(r"file size: (\S+) kB", out)[1]) * 1000 == pytest.approx(
        (tmp_path / "study.h5").stat().st_size, rel=0.1
    )
