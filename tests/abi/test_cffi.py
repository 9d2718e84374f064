"""The header's declarations load in cffi and describe the library."""

import array
import math
import runpy
import sys

import pytest
from native import HEADER, ROOT, SHARED, VERSION, check_example, run
from test_abi import SYMBOLS

EXAMPLE = ROOT / "examples/python/with_cffi.py"


@pytest.fixture(scope="module")
def pp():
    return runpy.run_path(str(EXAMPLE))["Punctum"](HEADER, SHARED)


def test_the_example():
    check_example(run(sys.executable, EXAMPLE, HEADER, SHARED))


def test_every_function_is_declared_and_found(pp):
    assert [name for name in dir(pp.lib) if callable(getattr(pp.lib, name))] == SYMBOLS
    assert pp.ffi.string(pp.lib.punctum_version()).decode() == VERSION


def test_the_structs_keep_their_size(pp):
    words = {"error": 2, "table": 25, "model": 3, "input": 5, "value": 5, "result": 11, "job": 4}
    assert {name: pp.ffi.sizeof(f"punctum_{name}") / 8 for name in words} == words


def test_a_poisson_likelihood(pp):
    inputs = {"model": pp.call("hawkes", baseline=2), "events": array.array("d", [1, 2, 4])}
    result = pp.call("loglik", inputs, end=5)
    assert pp.number(result, "loglik") == pytest.approx(3 * math.log(2) - 10, rel=1e-14)


def test_an_error_names_its_cause(pp):
    with pytest.raises(RuntimeError, match='did you mean "decay"'):
        pp.call("exponential", decy=2)
