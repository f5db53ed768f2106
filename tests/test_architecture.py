"""The packages are those that docs/developer/architecture.md lists, and imports run one way."""

import ast
import functools
import graphlib
import importlib.util
import re

from helpers import FRESH_PYTHON, ROOT, cli

import physarum_hpc

SOURCE = ROOT / "physarum_hpc"
PACKAGE_TABLE = (ROOT / "docs/developer/architecture.md").read_text().partition("## Packages")[2].partition("##")[0]
PACKAGES = re.findall(r"^\| `(\w+)/` \|", PACKAGE_TABLE, re.MULTILINE)


@functools.cache
def imports():
    """What each module imports, inside functions too."""
    found = {}
    for path in SOURCE.rglob("*.py"):
        name, package = (".".join(part.relative_to(ROOT).parts) for part in (path.with_suffix(""), path.parent))
        found[name] = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                found[name] |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
    return found


def test_the_documented_packages_are_the_folders():
    assert sorted(PACKAGES) == sorted(path.parent.name for path in SOURCE.glob("*/__init__.py"))


def test_imports_run_one_way():
    graph = imports()
    graphlib.TopologicalSorter(graph).prepare()
    for name, used in graph.items():
        if (package := name.split(".")[1]) in PACKAGES:
            later = tuple(f"physarum_hpc.{other}" for other in PACKAGES[PACKAGES.index(package) + 1 :])
            assert not [target for target in used if target.startswith(later)], name


def test_each_library_stays_in_its_package():
    for library, home in (
        ("petsc4py", "solvers"),
        ("h5py", "results"),
        ("mpi4py", "parallel"),
        ("matplotlib", "plots"),
        ("cuda.bindings", "devices"),
    ):
        assert {name.split(".")[1] for name, used in imports().items() if library in used} == {home}


def test_a_run_on_a_grid_loads_no_heavy_library(tmp_path):
    unneeded = {"scipy", "matplotlib", "networkx", "cuda", "physarum_hpc.analysis", "physarum_hpc.devices.driver"}
    script = (
        "import sys; from physarum_hpc.cli.main import main; main(sys.argv[1:]);"
        f"assert not {unneeded} & set(sys.modules)"
    )
    words = ROOT / "input/tokyo_short.yaml", "--set", "time.end=1"
    assert "wrote" in cli(*words, program=("-c", script), python=FRESH_PYTHON, cwd=tmp_path).out


def test_the_public_api_is_the_documented_one():
    page = (ROOT / "docs/reference/api.md").read_text()
    documented = re.findall(r"^(?:::: |.*`)physarum_hpc\.(\w+)(?:$|`)", page, re.MULTILINE)
    assert set(documented) == set(physarum_hpc.__all__)
    assert all(getattr(physarum_hpc, name) for name in documented)
