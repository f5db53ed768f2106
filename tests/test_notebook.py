"""The example notebook, in a real Jupyter kernel."""

import nbformat
import pytest
from helpers import ENVIRONMENT, ROOT
from nbclient import NotebookClient


class WatchingClient(NotebookClient):
    """Keeps the lines that replace each other in place."""

    def process_message(self, message, cell, index):
        if message["msg_type"] == "update_display_data":
            self.updates.append(message["content"]["data"]["text/plain"])
        return super().process_message(message, cell, index)


@pytest.mark.slow
def test_the_notebook_runs_and_shows_progress_figures_and_tables(tmp_path):
    notebook = nbformat.read(ROOT / "postprocess/example.ipynb", as_version=4)
    client = WatchingClient(notebook, timeout=200, resources={"metadata": {"path": tmp_path}})
    client.updates = []
    client.execute(env=ENVIRONMENT)
    shown = {cell.source.splitlines()[-1]: cell.outputs[-1].get("data") for cell in notebook.cells if "outputs" in cell}
    assert all("image/png" in data for line, data in shown.items() if line.startswith("physarum.plot("))
    assert "grid: [31, 31]" in shown["study"]["text/plain"] and "Settings(" not in shown["study"]["text/plain"]
    assert "<th>leading_eigenvalue</th>" in shown["physarum.stability(result)"]["text/html"]
    assert "<th>robustness</th>" in shown["result"]["text/html"]
    assert "49 member(s) at 4 point(s)" in " ".join(client.updates) and client.updates[-1] == "finished 49 member(s)"
