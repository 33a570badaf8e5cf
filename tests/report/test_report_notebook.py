"""The tutorial, run in a Jupyter kernel."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

from tests.report import consumers

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.ipynb"


def test_each_cell_of_the_tutorial_shows_mathematics_or_a_figure(tmp_path):
    notebook = nbformat.read(TUTORIAL, as_version=4)
    nbformat.validate(notebook)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code" and cell.id != "install"]
    assert [[output.output_type for output in cell] for cell in outputs] == [["execute_result"]] * len(outputs)
    kinds = [kind for (output,) in outputs for kind in output.data if kind != "text/plain"]
    assert kinds == ["text/markdown", *["text/latex"] * 3, "text/markdown", *["image/png"] * 3, *["text/markdown"] * 2]
    shown = [output.data["text/markdown"] for (output,) in outputs if "text/markdown" in output.data]
    assert "refuted" in shown[2].lower()
    formulas = consumers.markdown_formulas("\n\n".join(shown), "commonmark_x")
    assert len(formulas) > 100
    assert consumers.katex_complaints(formulas) == []
