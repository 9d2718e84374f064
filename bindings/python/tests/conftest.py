import os
import shlex
import sys
from pathlib import Path

import pytest

import punctum as pp
from punctum._cli import main

ROOT = Path(__file__).resolve().parents[3]
os.environ["MPLBACKEND"] = "Agg"


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::punctum.PunctumWarning")
    config.addinivalue_line("markers", "long: run by make test-long")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def data():
    """The public data sets, which live beside the checkout."""
    directory = ROOT.parent / "shared" / "data"
    if not directory.is_dir():
        (pytest.fail if os.environ.get("PUNCTUM_NO_SKIPS") else pytest.skip)(f"no {directory}")
    return directory


@pytest.fixture(scope="session")
def model():
    return pp.hawkes([0.5, 0.2], [[0.3, 0.05], [0.2, 0.4]], pp.exponential(2.0))


@pytest.fixture(scope="session")
def events(model):
    return pp.simulate(model, end=500, seed=1)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the `punctum` command in an empty directory."""

    def command(line, code=0):
        try:
            got = main(shlex.split(line))
        except SystemExit as stop:
            got = stop.code
        out, err = capsys.readouterr()
        assert got == code, err
        return err if code else out

    monkeypatch.chdir(tmp_path)
    return command
