import re
from pathlib import Path

import nbclient
import nbformat

from verify.report.claims_page import page

ROOT = Path(__file__).parents[1]


def test_the_table_of_claims_is_current():
    assert (ROOT / "docs" / "claims.md").read_text("utf-8") == page(), "run `make docs`"


def test_the_readmes_example_runs():
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
    assert "assert" in example
    exec(example, {})  # noqa: S102


def test_the_calculator_notebook_runs():
    notebook = nbformat.read(ROOT / "examples" / "calculator.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=ROOT, timeout=120)
    outputs = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {"text/markdown", "text/latex", "text/html", "image/png"} <= {
        kind for data in outputs for kind in data
    }
    assert {"text/plain": "96006.0"} in outputs
