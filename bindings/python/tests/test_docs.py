"""The examples, the docstrings and the manual's Python all run."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import punctum as pp
from punctum import _operations, _scheduler, _stream

ROOT = Path(__file__).resolve().parents[3]
# The reference's examples are those of the docstrings.
MANUAL = [ROOT / "README.md", *sorted({*ROOT.glob("docs/*.md")} - {ROOT / "docs/reference.md"})]
PAGES = [page for page in MANUAL if "```python" in page.read_text(encoding="utf-8")]


def run_example(name, *arguments, directory):
    command = [sys.executable, ROOT / "examples" / "python" / name, *arguments]
    return subprocess.run(command, cwd=directory, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    "name",
    [
        "demo",
        "earthquakes",
        "em",
        "forecast",
        "galaxy",
        "graph_kernel",
        "lgcp",
        "network",
        "signed",
        "spatial",
        "spacetime",
    ],
)
def test_examples_write_their_plots(name, tmp_path):
    done = run_example(f"{name}.py", directory=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000


def test_the_example_on_a_pool(tmp_path):
    done = run_example("spread.py", directory=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"converged +true.*n_failed +0", done.stdout, re.DOTALL)


def test_the_demo_on_a_file(data, tmp_path):
    done = run_example("demo.py", data / "spikes" / "cockroach_citronellal.csv", directory=tmp_path)
    assert re.search(r"converged +true.*n_events +13426.*rejects.*Wrote", done.stdout, re.DOTALL)


def test_the_demo_explains_a_bad_file(tmp_path):
    (tmp_path / "bad.csv").write_text("a,b\n1,2\n")
    done = run_example("demo.py", "bad.csv", directory=tmp_path)
    assert done.returncode == 1
    assert done.stderr.startswith("fit_hawkes: events: no column is called t")


@pytest.mark.parametrize("module", [pp, _operations, _scheduler, _stream])
def test_docstrings(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(module)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_the_simulators_docstring():
    (example,) = (t for t in doctest.DocTestFinder().find(pp.Simulator) if t.examples)
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual(page, data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    exec("\n".join(blocks).replace("../shared/data", str(data)), {})
