"""The examples, the docstrings and the manual's Python all run, and print what the manual shows.

That keeps the manual from going stale; other tests say whether the numbers are right.
With PUNCTUM_REFRESH=1 the outputs, and the pictures that a page's own code draws, are rewritten.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys

import manual
import pytest
from manual import ROOT

import punctum as pp
from punctum import _operations, _scheduler, _stream

# The reference's examples are those of the docstrings.
PAGES = [p for p in manual.PAGES if p.name != "reference.md" and manual.blocks(p, "python")]
# These may print without showing it.
UNSHOWN = {"command.md", "distributed.md", "input.md"}
# Other tests run these, with arguments or with checks of their own.
APART = {"diagnostic", "learners", "spikes", "spread", "with_cffi"}
EXAMPLES = sorted({path.stem for path in ROOT.glob("examples/python/*.py")} - APART)


def run_example(name, *arguments, directory):
    command = [sys.executable, ROOT / "examples" / "python" / name, *arguments]
    return subprocess.run(command, cwd=directory, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("name", EXAMPLES)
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


def test_the_reference_has_the_docstrings_examples():
    tests = doctest.DocTestFinder().find(_operations) + doctest.DocTestFinder().find(_stream)
    tests += doctest.DocTestFinder().find(pp.Simulator)
    run = "".join("".join(example.source.split()) for test in tests for example in test.examples)
    unrun = [c for c in manual.code("docs/reference.md", "python") if "".join(c.split()) not in run]
    assert unrun == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual(page, request, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, outputs = {}, []
    for block in manual.blocks(page, "python"):
        code = block.code
        if "../shared/data" in code:
            code = code.replace("../shared/data", str(request.getfixturevalue("data")))
        exec(code, names)
        output = capsys.readouterr().out
        outputs.append("" if page.name in UNSHOWN and block.shown is None else output)

    links = re.findall(r"\]\(([\w/]+\.png)\)", page.read_text(encoding="utf-8"))
    pictures = [page.parent / link for link in links]
    drawn = [picture for picture in pictures if (tmp_path / picture.name).exists()]
    if os.environ.get("PUNCTUM_REFRESH"):
        manual.show(page, outputs)
        for picture in drawn:
            shutil.copy(tmp_path / picture.name, picture)

    assert all(picture.stat().st_size < 60_000 for picture in drawn)
    for block, output in zip(manual.blocks(page, "python"), outputs, strict=True):
        assert manual.agree(block.shown or "", output), (
            f"{block.code}\nprints\n{output}\nand the page shows\n{block.shown}\n"
            "To rewrite it, run this test with PUNCTUM_REFRESH=1."
        )


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("rate  [0.3 2.00]\n12 1e-05", True),
        ("rate [0.31 1.99] 12 2e-05", True),
        ("rate [0.32 2.00] 12 1e-05", False),
        ("rate [0.3 -2.00] 12 1e-05", False),
        ("rate [0.3 2.00] 13 1e-05", False),
        ("rate [0.3 2.00] 12 1e-04", False),
        ("rate [0.3 nan] 12 1e-05", False),
        ("rate [0.3 2.00] 12", False),
        ("mean [0.3 2.00] 12 1e-05", False),
        ("", False),
    ],
)
def test_only_the_last_digit_may_differ(printed, same):
    assert manual.agree("rate [0.3  2.00]\n12 1e-05\n", printed) == same
