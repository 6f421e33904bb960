"""The tutorial that is a notebook runs in a real kernel, and shows what it says."""

import nbformat
from nbclient import NotebookClient
from pages import ROOT


def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "docs/tutorials/in-a-notebook.ipynb", as_version=4)
    NotebookClient(notebook, timeout=400, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    pages = [output.data["text/html"] for output in outputs if "text/html" in output.get("data", ())]
    assert "USD" in pages[0]
    assert "<img" in pages[0]
    assert any("image/png" in output.get("data", ()) for output in outputs)
    assert any("AgeWeighted" in page and "FZ0 loss" in page for page in pages)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
