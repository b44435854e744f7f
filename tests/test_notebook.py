"""The example notebook, in a real kernel."""

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import EXAMPLES


class Client(NotebookClient):
    """Also keeps what a cell shows only while it runs."""

    passing = ""

    def process_message(self, message, cell, index):
        if message["msg_type"] == "update_display_data":
            self.passing += message["content"]["data"].get("text/html", "")
        return super().process_message(message, cell, index)


@pytest.mark.system
def test_the_study_runs_from_an_idea_to_a_figure(work):
    notebook = nbformat.read(EXAMPLES / "study.ipynb", as_version=4)
    client = Client(notebook, timeout=250, resources={"metadata": {"path": work}})
    client.execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    tables = "".join(data.get("text/html", "") for data in shown)
    assert "Warning" not in "".join(output.get("text", "") for output in outputs)
    assert sum("image/png" in data for data in shown) == 2
    assert "difference from dbbb" in tables
    assert "the audit found 0 violations" in tables
    assert "<progress value=" in client.passing
    assert "<progress" not in tables
    assert next(work.glob("runs/*/blocking.pdf")).read_bytes().startswith(b"%PDF")
