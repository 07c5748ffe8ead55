"""The example notebook and the manual's page run as they are."""

import re

import nbformat
from nbclient import NotebookClient


def test_the_notebook_picks_a_design_that_holds(repository, folder):
    notebook = nbformat.read(repository / "python/examples/backbone.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)
    NotebookClient(notebook, resources={"metadata": {"path": str(folder)}}).execute()
    outputs = [output.get("data", {}) for cell in code for output in cell.outputs]
    shown = "".join(output.get("text/html", "") for output in outputs)
    assert re.search(r'<progress value="1.000"></progress> (\d+) of \1 runs', shown)
    assert re.search(r">HOLDS</b>.*<svg", shown, re.DOTALL)
    assert any("image/png" in output for output in outputs)


def test_the_manuals_examples_run(repository):
    page = (repository / "docs/python.md").read_text()
    blocks, names = re.findall(r"```python\n(.*?)```", page, re.DOTALL), {}
    for block in blocks:
        exec(block, names)
    assert len(blocks) > 3 and names["report"].ok
