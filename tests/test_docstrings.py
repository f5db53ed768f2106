"""Every public function describes its arguments and its result, and every example in a docstring runs."""

import doctest
import importlib
import inspect
import re

import pytest
from helpers import ROOT

import physarum_hpc as physarum
from physarum_hpc.analysis.member import Member
from physarum_hpc.analysis.tables import Table
from physarum_hpc.results.result import StoredResult

PUBLIC = {name: getattr(physarum, name) for name in physarum.__all__ if name != "__version__"}
METHODS = {
    f"{kind.__name__}.{name}": method
    for kind in (physarum.Study, physarum.Result, StoredResult, Member, Table)
    for name, method in inspect.getmembers(kind, inspect.isroutine)
    if name in vars(kind) and not name.startswith("_") and callable(method)
}
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "physarum_hpc").rglob("*.py"))
    if ">>>" in path.read_text() and path.name != "__init__.py"
]


def run_examples(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed


@pytest.fixture(scope="module")
def example_folder(tmp_path_factory):
    """The folder in which the package's own example has left example.yaml and example.h5."""
    folder = tmp_path_factory.mktemp("examples")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        run_examples(physarum)
    return folder


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_examples_run(module, example_folder, monkeypatch):
    monkeypatch.chdir(example_folder)
    run_examples(importlib.import_module(module))


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_a_public_name_has_its_arguments_its_result_and_an_example(name):
    item = (PUBLIC | METHODS)[name]
    text = inspect.getdoc(item)
    assert "\nExamples:\n    >>> " in text
    if inspect.isclass(item):
        return
    signature = inspect.signature(item)
    arguments = text.partition("\nArgs:\n")[2].partition("\n\n")[0]
    described = re.findall(r"^    \**(\w+): ", arguments, re.MULTILINE)
    assert described == [parameter for parameter in signature.parameters if parameter != "self"]
    assert signature.return_annotation is None or "\nReturns:\n" in text or "\nYields:\n" in text
