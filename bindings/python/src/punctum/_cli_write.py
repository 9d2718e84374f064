"""Writes tables in the format that a file's name asks for."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from ._errors import InputError
from ._formulas import defuse
from ._table import Tabular


def as_table(name: str, value: Any) -> Any:
    """Returns an output as Arrow: a matrix row by row, and a higher array in long form."""
    if isinstance(value, Tabular):
        return value.to_arrow()
    array = np.atleast_1d(value)
    if array.ndim == 2:
        return pa.table({f"column{k + 1}": array[:, k] for k in range(array.shape[1])})
    indices: Any = np.indices(array.shape) if array.ndim > 2 else []
    axes = {f"axis{k}": index.ravel() for k, index in enumerate(indices)}
    return pa.table({**axes, name: array.ravel()})


def _as_text(column: Any) -> Any:
    """Decodes labels, and writes dates in full."""
    if pa.types.is_dictionary(column.type):
        return column.cast(column.type.value_type)
    if pa.types.is_timestamp(column.type):
        zoned = column.type.tz is not None
        return column.cast(pa.timestamp(column.type.unit, "UTC" if zoned else None)).cast("string")
    return column


def _defused(column: Any) -> Any:
    if not pa.types.is_string(column.type):
        return column
    encoded = column.combine_chunks().dictionary_encode()
    labels = pa.array(map(defuse, encoded.dictionary.to_pylist()), pa.string())
    return labels.take(encoded.indices)


def _csv(table: Any, file: BinaryIO, delimiter: str = ",") -> None:
    from pyarrow import csv

    columns = [_defused(_as_text(column)) for column in table.columns]
    names = [defuse(name) for name in table.column_names]
    quoted = (n if n.isidentifier() else '"' + n.replace('"', '""') + '"' for n in names)
    file.write(f"{delimiter.join(quoted)}\n".encode())
    options = csv.WriteOptions(include_header=False, delimiter=delimiter)
    csv.write_csv(pa.Table.from_arrays(columns, names), file, options)


def plain(value: Any) -> Any:
    """Returns what JSON can hold, with null for a number that is not finite."""
    if isinstance(value, np.ndarray):
        value = (value.astype(str) if value.dtype.kind == "M" else value).tolist()
    if isinstance(value, list):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _json_lines(table: Any, file: BinaryIO) -> None:
    table = pa.Table.from_arrays([_as_text(c) for c in table.columns], table.column_names)
    for batch in table.to_batches(1 << 16):
        for row in batch.to_pylist():
            file.write(f"{json.dumps({k: plain(v) for k, v in row.items()})}\n".encode())


def _parquet(table: Any, file: BinaryIO) -> None:
    from pyarrow import parquet

    parquet.write_table(table, file)


def _arrow(table: Any, file: BinaryIO) -> None:
    with pa.ipc.new_file(file, table.schema) as writer:
        writer.write_table(table)


_WRITERS = {
    ".csv": _csv,
    ".tsv": lambda table, file: _csv(table, file, "\t"),
    ".jsonl": _json_lines,
    ".parquet": _parquet,
    ".arrow": _arrow,
    ".feather": _arrow,
}


def writer_for(path: str) -> Any:
    suffix = ".csv" if path == "-" else Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"a table's name must end in one of {', '.join(_WRITERS)}, not {path!r}")
    return _WRITERS[suffix]
