"""The contract between the conformance test and its hosts.

`cases.json` maps a case to its steps. A step calls `op` with `args` and names the result `as`.
An argument is a JSON scalar, a list (nested for a matrix, rows first), or one of

    {"ref": name}         the result of an earlier step of the case; for a parameter of the
                          kind any, its model if it has one, and otherwise its main table
    {"table": columns}    a table
    {"mapping": roles}    a mapping
    {"file": name}        that path, taken relative to the host's directory

Each `host_*.py` has `missing()`, which says what must be installed before it can run or returns
None, and `run(cases, directory)`, which runs the cases as a user of that language would and returns
a line for each output other than a model:

    case/as/name <TAB> cells          a scalar, vector or array, in row-major order
    case/as/name#shape <TAB> cells    the extents of an array of two or more axes
    case/as/name/column <TAB> cells   a column of a table

Cells are separated by spaces, as `cell` writes them. The order of the lines is free.
"""

import ctypes
import functools
import json
import math
import struct
from pathlib import Path

from punctum import _abi, _library

ROOT = Path(__file__).resolve().parents[2]
CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))


def cell(value):
    """Text is "s" and its UTF-8 in hex; NaN and null are "nan"; the rest are a double's bits."""
    if isinstance(value, str):
        return "s" + value.encode().hex()
    if value is None or math.isnan(value):
        return "nan"
    return struct.pack(">d", value).hex()


@functools.cache
def registry():
    """The operations by name, as `punctum_describe` lists them."""
    result = _abi.Result()
    assert _library.get().punctum_describe(ctypes.byref(result), None) == _abi.OK
    operations = json.loads(result.values[0].text)
    result.release(ctypes.addressof(result))
    return {operation["name"]: operation for operation in operations}


def reported(case, step):
    """The key and the name of each output that a host reports for a step."""
    outputs = registry()[step["op"]]["outputs"]
    names = (output["name"] for output in outputs if output["kind"] != "model")
    return [(f"{case}/{step['as']}/{name}", name) for name in names]
