import pytest
from helpers import between, prepared

from physarum_hpc import Study


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Writes files, with `_` for the dot in their names, and gives a study's problem and notes."""
    monkeypatch.chdir(tmp_path)

    def read(network, demands=None, **files):
        for name, content in files.items():
            (tmp_path / name.replace("_", ".")).write_bytes(content if isinstance(content, bytes) else content.encode())
        problem, notes = prepared(Study.from_dict({"network": network, "demands": demands or between("a", "c")}))
        return problem, "\n".join(notes)

    return read
