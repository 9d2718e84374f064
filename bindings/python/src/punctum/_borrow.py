"""Lends plain numpy columns to the library without pyarrow, which doubles a small call's cost."""

from __future__ import annotations

import array
import ctypes
import functools
from typing import Any

import numpy as np
import pyarrow as pa

from . import _abi

_PLAIN = frozenset(np.dtype(kind) for kind in ("f8", "f4", "i8", "i4"))

# A borrowed array is never released, but a null callback would mark it as released already.
_KEEP = _abi.Release(lambda _: None)
_KEEP_ADDRESS = ctypes.cast(_KEEP, ctypes.c_void_p).value or 0

# In 8-byte words: an ArrowArray, and a column's ArrowArray followed by its two buffers.
_STRUCT, _COLUMN = 10, 12


@functools.lru_cache(maxsize=64)
def _schema(fields: tuple[tuple[object, Any], ...]) -> tuple[int, object]:
    schema = pa.schema([(str(name), pa.from_numpy_dtype(kind)) for name, kind in fields])
    capsule = schema.__arrow_c_schema__()
    return _abi.capsule_address(capsule, b"arrow_schema"), capsule


def borrow(table: dict[Any, Any]) -> tuple[int, int, object] | None:
    """Returns the addresses of a schema and an array, and their owner, if the columns allow."""
    columns, fields, shape = list(table.values()), [], None
    for name, column in table.items():
        if type(column) is not np.ndarray or column.dtype not in _PLAIN:
            return None
        shape = shape or column.shape
        if column.shape != shape or column.strides != (column.itemsize,):
            return None
        fields.append((name, column.dtype))
    if shape is None:
        return None
    rows, count = shape[0], len(columns)
    memory = array.array("Q", bytes(8 * (_STRUCT + 1 + count * (_COLUMN + 1))))
    base = memory.buffer_info()[0]
    pointers = base + 8 * (_STRUCT + 1)
    children = range(pointers + 8 * count, base + 8 * len(memory), 8 * _COLUMN)
    words = [rows, 0, 0, 1, count, pointers - 8, pointers, 0, _KEEP_ADDRESS, 0, 0, *children]
    for child, column in zip(children, columns, strict=True):
        buffers, data = child + 8 * _STRUCT, column.ctypes.data
        words += (rows, 0, 0, 2, 0, buffers, 0, 0, _KEEP_ADDRESS, 0, 0, data)
    memory[:] = array.array("Q", words)
    schema, capsule = _schema(tuple(fields))
    return schema, base, (memory, columns, capsule)
