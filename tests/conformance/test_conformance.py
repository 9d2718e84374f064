"""Every host gives the same bits, and reads the models that the others save."""

import importlib
from pathlib import Path

import pytest
from suite import CASES, registry

HOSTS = sorted(path.stem.removeprefix("host_") for path in Path(__file__).parent.glob("host_*.py"))
OTHERS = [name for name in HOSTS if name != "python"]


def host(name):
    return importlib.import_module(f"host_{name}")


def run(name, cases, directory):
    if reason := host(name).missing():
        pytest.skip(f"{name}: {reason}")
    pairs = (line.partition("\t") for line in host(name).run(cases, directory))
    return {key: cells.split() for key, _, cells in pairs}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    done = {}

    def outcome(name):
        if name not in done:
            directory = tmp_path_factory.mktemp(name)
            done[name] = run(name, CASES, directory), sorted(directory.glob("*.punctum"))
        return done[name]

    return outcome


def assert_same(got, want):
    assert sorted(got) == sorted(want)
    assert [key for key in want if got[key] != want[key]] == []


def test_every_operation_has_a_case():
    assert {step["op"] for steps in CASES.values() for step in steps} == set(registry())


@pytest.mark.parametrize("name", OTHERS)
def test_same_bits_as_python(name, outcomes):
    (got, files), (want, python_files) = outcomes(name), outcomes("python")
    assert len(want["workflow/e/events/t"]) > 100
    assert_same(got, want)
    assert [f.read_bytes() for f in files] == [f.read_bytes() for f in python_files]


@pytest.mark.parametrize("name", HOSTS)
def test_loads_the_models_of_every_host(name, outcomes, tmp_path):
    writers = [writer for writer in HOSTS if not host(writer).missing()]
    cases = {
        f"{writer}_{file.stem}": [
            {"as": "m", "op": "load", "args": {"path": {"file": str(file)}}},
            {"as": "d", "op": "describe_model", "args": {"model": {"ref": "m"}}},
        ]
        for writer in writers
        for file in outcomes(writer)[1]
    }
    got = run(name, cases, tmp_path)
    for writer in writers:
        for output in ("baseline", "adjacency", "decay"):
            assert got[f"{writer}_fit/d/{output}"] == outcomes("python")[0][f"workflow/f/{output}"]
    assert_same(got, run("python", cases, tmp_path))
