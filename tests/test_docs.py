"""The examples of the README, the manual and the notebooks run, and their links lead somewhere."""

import inspect
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import nbclient
import nbformat
import pytest

from verify.cli import app
from verify.report.claims_page import page

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(language):
    found = (
        (name, re.findall(f"```{language}\n(.*?)```", path.read_text("utf-8"), re.DOTALL))
        for name, path in PAGES.items()
    )
    return [
        pytest.param(block, id=f"{name}-{place}") for name, part in found for place, block in enumerate(part)
    ]


def test_the_table_of_claims_is_current():
    assert PAGES["claims.md"].read_text("utf-8") == page(), "run `make docs`"


@pytest.mark.parametrize("example", blocks("python"))
def test_python_examples(example, tmp_path, monkeypatch, assert_claim):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copy(ROOT / "examples" / "inexact.py", tmp_path)  # the tutorial's file
    assert "assert" in example
    (tmp_path / "example.py").write_text(example, "utf-8")
    exec(compile(example, tmp_path / "example.py", "exec"), names := {"__name__": "example"})  # noqa: S102
    for test in (value for name, value in names.items() if name.startswith("test_")):
        test(*[assert_claim] * len(inspect.signature(test).parameters))


@pytest.mark.parametrize("example", blocks("sh"))
def test_shell_examples(example, tmp_path, monkeypatch, hitbound):
    """Targets of `make` are only planned, since one of them is this suite."""
    monkeypatch.chdir(tmp_path)
    for line in example.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program == "hitbound":
            done = hitbound(*arguments)
            assert done.status == 0, done
        else:
            command = (
                f"make --dry-run -C {shlex.quote(str(ROOT))} {arguments[0]}" if program == "make" else line
            )
            subprocess.run(command, shell=True, check=True, capture_output=True)


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((\S+?)\)", PAGES[name].read_text("utf-8"))
    ):
        path = PAGES[name].parent / (target or name)
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in (
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            )


def test_the_reference_has_every_command():
    text = PAGES["reference.md"].read_text("utf-8")
    assert [c.name for c in app.registered_commands if f"`hitbound {c.name}" not in text] == []


@pytest.mark.parametrize(("page", "file"), [("README.md", "heavy_ball.py"), ("tutorial.md", "inexact.py")])
def test_a_story_shows_the_code_of_its_file(page, file):
    shown = "".join(re.findall("```py\n(.*?)```", PAGES[page].read_text("utf-8"), re.DOTALL))
    lines = shown.replace("1.5/L", "1/L").splitlines()
    assert len(lines) > 10 and set(lines) <= set((ROOT / "examples" / file).read_text("utf-8").splitlines())


def test_the_tutorial_from_its_new_file(hitbound, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert hitbound("new", "inexact").status == 0
    hitbound("new", "inexact.py").refused("exists")
    hitbound("new", "verify").refused("hide")
    hitbound("new", "a b").refused("letters")
    results = hitbound("certify", "inexact.py", "L=1", "mu=0.1", "alpha=0.5", "sigma=1", "--json").json[
        "results"
    ]
    assert [result["evidence"] for result in results] == 2 * ["certified"]
    shutil.copy(ROOT / "examples" / "inexact.py", tmp_path)
    done = hitbound("certify", "inexact.py", "L=1", "mu=0.1", "alpha=1", "delta=0.3", "--out", "proofs")
    assert done.out in PAGES["tutorial.md"].read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("calculator", ["96006.0", "widget-view", "text/markdown", "text/latex", "text/html", "image/png"]),
        (
            "monte_carlo",
            ["(printed): refuted", "(corrected): supported", "(corrected): inconclusive", "image/png"],
        ),
        (
            "own_theorem",
            ["own.draft (printed): refuted", "own.theorem (printed): supported, certified", "image/png"],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_notebooks(name, shown, tmp_path):
    notebook = nbformat.read(ROOT / "examples" / f"{name}.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    outputs = str([output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())])
    assert [words for words in shown if words not in outputs] == [] and "FAILED" not in outputs


def test_the_cutest_example(outside):
    done = outside("python", ROOT / "examples" / "cutest.py", "ROSENBR", "BROWNDEN")
    assert "Solved of 2: ARC 2, ALAS 2" in done.out and "| BROWNDEN | 4 | 8; 85822.2 |" in done.out


def test_the_experiments_with_a_tiny_budget(outside, tmp_path, data_folder):
    studies = shutil.copytree(ROOT / "examples" / "experiments", tmp_path / "studies")
    for path in studies.glob("*.toml"):
        text = re.sub(r"(?m)^seeds = \d+", "seeds = 2", path.read_text("utf-8"))
        path.write_text(
            re.sub(
                r"budget = .*", "budget = 2e4", re.sub(r"max_iterations = \d+", "max_iterations = 3", text)
            ),
            "utf-8",
        )
    done = outside("python", studies, data_folder, "out")
    assert done.status == 0, done.err
    assert "0 of 2 runs do" in (tmp_path / "out" / "README.md").read_text("utf-8")
    assert len(list(tmp_path.glob("out/*.png"))) == 5
