"""Turns words of the command line into an operation's arguments."""

from __future__ import annotations

import argparse
import ast
import json
import os
import re
import warnings
from typing import Any

import numpy as np
import pyarrow as pa

from . import _operations as pp
from ._cli_registry import READING, Entry, choose, operations
from ._cli_shared import integer, number, options
from ._errors import InputError, PunctumWarning
from ._read import is_binary, is_standard_input, read_file
from ._read_json import json_columns
from ._table import Table

_CALL = re.compile(r"\w+\(.*\)", re.DOTALL)
_FILE = re.compile(r".*\.(csv|tsv|txt|jsonl?|parquet|arrow|feather|gz|punctum)", re.IGNORECASE)
_WORDS = {"true": True, "false": False, "null": None}

METAVARS = {
    "integer": "N",
    "number": "X",
    "array": "NUMBERS",
    "vector": "LIST",
    "mapping": "ROLE=COLUMN",
    "table": "FILE",
    "any": "VALUE",
}


def _warn(message: str) -> None:
    warnings.warn(message, PunctumWarning, stacklevel=1)


def _scalar(text: str) -> int | float | str:
    if re.fullmatch(r"[-+]?(0|[1-9][0-9]*)", text):
        return int(text)
    try:
        return text if re.fullmatch(r"0\d+", text) or "_" in text else number(text)
    except ValueError:
        return text


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{text!r:.60} is not valid JSON: {error}") from None


def _numbers(text: str) -> Any:
    """Reads 1 or 1,2 or the rows 1,2;3,4 or the ranges 0:1,0:2. Returns None for other text."""
    between, within = (",", ":") if ":" in text else (";", ",")
    try:
        rows = [[number(cell) for cell in row.split(within)] for row in text.split(between)]
    except ValueError:
        return None
    if len(rows) > 1 or ":" in text:
        return rows
    return rows[0] if "," in text else rows[0][0]


def _evaluate(node: ast.expr) -> Any:
    """Takes literals and calls of operations that touch no file; nothing is run as Python."""
    if isinstance(node, ast.Name):
        return _WORDS.get(node.id, node.id)
    if isinstance(node, ast.List | ast.Tuple):
        return [_evaluate(item) for item in node.elts]
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name)):
        return ast.literal_eval(node)
    op = choose("operation", node.func.id, operations(), "punctum help")
    if any(p["kind"] == "path" for p in op["params"]):
        raise InputError(f"{op['name']} cannot be a value; run it first, and give its file")
    named = {str(keyword.arg): _evaluate(keyword.value) for keyword in node.keywords}
    return getattr(pp, op["name"])(*map(_evaluate, node.args), **named)


def _call(text: str) -> Any:
    try:
        return _evaluate(ast.parse(text, mode="eval").body)
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else str(error).partition(": <")[0]
        raise InputError(f"{text!r:.60} is not like exponential(decay=2): {cause}") from None


def _start(path: str) -> bytes:
    """Returns the first bytes of a file; none of a pipe, which could not be read again."""
    if not os.path.isfile(path):
        return b""
    with open(path, "rb") as file:
        return file.read(8)


def _array(table: Table, path: str) -> Any:
    columns = table.to_arrow().columns
    for name, column in zip(table.columns, columns, strict=True):
        if pa.types.is_string(column.type):
            raise InputError(f"{path!r} must hold only numbers, but its column {name!r} has text")
    array = np.array([np.asarray(column, dtype=float) for column in columns]).T
    return array.ravel() if 1 in array.shape else array


class Values:
    """Converts arguments, and remembers the files that they came from."""

    def __init__(self, given: argparse.Namespace) -> None:
        self.reading = options(given, READING)
        self.unused = set(self.reading)
        self.files: list[str] = []
        self.tables: list[tuple[str, int]] = []
        self.labels: list[str] = []  # the columns that --columns gives labels for a role
        self.headings: dict[str, list[str]] = {}  # of the square matrices

    def table(self, path: str) -> Table:
        reading = dict(self.reading)
        if self.tables:  # the layout is that of the first file
            reading = {k: v for k, v in reading.items() if k not in ("delimiter", "header")}
        if is_binary(_start(path)):
            reading = {k: v for k, v in reading.items() if k == "date_order"}
        self.unused -= set(reading)
        if is_standard_input(path) and any(path == earlier for earlier, _ in self.tables):
            raise InputError("only one table can come from the standard input")
        table = read_file(path, self.labels, **reading)
        self.files.append("/dev/stdin" if is_standard_input(path) else path)
        self.tables.append((path, len(table)))
        return table

    def model(self, path: str) -> Any:
        self.files.append(path)
        return pp.load(path)

    def convert(self, param: Entry, text: Any) -> Any:
        kind = param["kind"]
        if kind in ("integer", "number"):
            try:
                return integer(text) if kind == "integer" else number(text)
            except ValueError:
                wanted = "a whole number" if kind == "integer" else "a finite number"
                raise InputError(f"must be {wanted}, not {text!r}") from None
        if kind == "time":
            return self._time(text)
        if kind == "mapping":
            roles = self._mapping(text)
            self.labels += (str(roles[role]) for role in ("node", "seq") if roles.get(role))
            return roles
        if kind in ("bool", "text", "path"):
            return text
        if kind in ("array", "any") and (numbers := _numbers(text)) is not None:
            return numbers
        exists = os.path.exists(text) and not os.path.isdir(text)
        if not exists and text.lstrip().startswith(("[", "{")):
            value = _json(text)
            records = isinstance(value, list) and value and isinstance(value[0], dict)
            return json_columns(text, _warn) if records else value
        if not exists and kind in ("model", "any") and _CALL.fullmatch(text):
            return _call(text)
        piped = kind in ("array", "any") and is_standard_input(text)
        if exists or piped or kind in ("table", "model") or _FILE.fullmatch(text):
            return self._file(kind, text)
        if kind == "array":
            raise InputError(f"must be numbers like 1,2 or [[1,2],[3,4]], or a file, not {text!r}")
        return self._list(text, param["name"] in ("nodes", "types")) if kind == "vector" else text

    def _file(self, kind: str, path: str) -> Any:
        if kind == "model" or (kind == "any" and _start(path).startswith(b"PK\x03\x04")):
            return self.model(path)
        table = self.table(path)
        if kind == "vector":
            if len(table.columns) != 1:
                raise InputError(f"{path!r} must have one column, not {len(table.columns)}")
            return table.to_arrow().column(0)
        if kind == "array" and len(table) == len(table.columns):
            self.headings[path] = table.columns
        unnamed = all(re.fullmatch(r"column\d+", name) for name in table.columns)
        return _array(table, path) if kind == "array" or (kind == "any" and unnamed) else table

    def check_order(self, nodes: Any) -> None:
        """Warns of a matrix whose headings seem to list the nodes in another order."""
        listed = nodes.to_pylist() if isinstance(nodes, pa.ChunkedArray) else nodes
        for path, names in self.headings.items():
            order = list(map(str, listed)) if isinstance(listed, list) else sorted(names)
            counted = listed is None and all(re.fullmatch(r"(column|V|X)?\d+", n) for n in names)
            if names != order and set(names) == set(order) and not counted:
                _warn(
                    f"{path!r} is read by position, but its headings are not in the order of the "
                    "nodes, which are sorted unless the option nodes lists them"
                )

    def _time(self, text: str) -> Any:
        if "date_order" in self.reading:
            from ._read_dates import order_date

            text = order_date(text, self.reading["date_order"])
        return _scalar(text)

    def _list(self, text: str, labels: bool) -> Any:
        words = [word.strip() for word in text.split(",")]
        items = [self._time(word) for word in words]
        wells = len(words) > 1 and any(re.fullmatch(r"\d+E\d+", word) for word in words)
        spoilt = labels and (wells or len(set(items)) < len(set(words)))  # as 1.1 and 1.10
        if spoilt or len({isinstance(item, str) for item in items}) > 1:
            return words
        return items if len(items) > 1 else items[0]

    @staticmethod
    def _mapping(texts: list[str]) -> dict[str, str | None]:
        mapping: dict[str, str | None] = {}
        for text in texts:
            if text.startswith("{"):
                mapping |= _json(text)
                continue
            for pair in re.split(r",(?=\s*\w+=)", text):
                role, equals, column = pair.partition("=")
                if not equals:
                    raise InputError(f"must be like t=stamp,node=symbol, not {text!r}")
                mapping[role.strip()] = column or None
        return mapping
