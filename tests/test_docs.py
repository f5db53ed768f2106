"""The docs' examples run, and their links and keys exist."""

import doctest
import re
import shlex

import pytest
from helpers import INPUT, ROOT, cli, sets

from physarum_hpc import Study
from physarum_hpc.study import settings

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def test_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "input").symlink_to(INPUT)
    text = "\n".join(block for page in PAGES for block in blocks(page, "pycon"))
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "docs", None, 0))
    assert outcome.attempted > 10 and not outcome.failed


def test_yaml_examples_are_valid(tmp_path):
    studies = [block for page in PAGES for block in blocks(page, "yaml") if "network:" in block]
    for text in studies:
        (tmp_path / "s.yaml").write_text(text)
        Study.from_file(tmp_path / "s.yaml")
    assert len(studies) >= 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "pages", ["tutorial postprocessing figures stability", "studies", "rules", "design deliverables", "rates"]
)
def test_the_docs_commands_run(tmp_path, pages):
    """In order, with the simulations cut short. Pages that build on each other run together."""
    for folder in ("input", "postprocess"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    lines = [
        line
        for name in pages.split()
        for block in blocks(ROOT / f"docs/guide/{name}.md", "sh")
        for line in block.splitlines()
    ]
    for line in lines:
        words, ranks = shlex.split(line.replace("$PWD", str(tmp_path)), comments=True), 0
        if words[0] == "mpirun":
            words, ranks = words[3:], 2
        program = ("-m", "physarum_hpc") if words[0] == "physarum-hpc" else ()
        short = sets(time__end=20) if any(word.endswith(".yaml") for word in words) else []
        if "tutorial.yaml" in words and "init" not in words:
            short = sets(ensemble__members=3)  # half-grown networks would take far longer to classify and to settle
        if "input/ramp.yaml" in words:
            short = sets(time__end=300, ensemble__members=2)  # its first snapshot is at t = 200
        if "design" in words:
            short = ["--effort", 0.02]
        if "two_routes.yaml" in words:
            short = sets(model__noise=0.025)
        cli(*words[1:], *short, program=program, ranks=ranks, cwd=tmp_path)
    assert len(lines) > 3


def test_the_guide_shows_the_shipped_study():
    assert blocks(ROOT / "docs/guide/tutorial.md", "yaml")[0] in (INPUT / "tutorial.yaml").read_text()


def test_every_input_key_is_documented():
    text = (ROOT / "docs/reference/input.md").read_text()
    sections = [
        value for value in vars(settings).values() if isinstance(value, type) and issubclass(value, settings.Section)
    ]
    keys = {field.alias or name for section in sections for name, field in section.model_fields.items()}
    assert not [key for key in keys if not re.search(rf"[`{{ .\n]{key}[`:.]", text)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text())
    assert not [target for target in targets if not (page.parent / target).exists()]
