"""Tables that the library returns."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from . import _abi


def take_batch(table: _abi.Table) -> Any:
    """Moves a table out of a C result, without copying its data."""
    return pa.RecordBatch._import_from_c(
        ctypes.addressof(table.array), ctypes.addressof(table.schema)
    )


def to_numpy(column: Any) -> NDArray[Any]:
    if pa.types.is_dictionary(column.type):
        if column.null_count == 0:
            return np.take(to_numpy(column.dictionary), to_numpy(column.indices))
        column = column.dictionary_decode()
    return np.asarray(column.to_numpy(zero_copy_only=False))


class Tabular:
    """Named columns: `table["t"]` is a read-only numpy array."""

    def _batch(self) -> Any:
        raise NotImplementedError

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self._batch().schema.names)

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise KeyError(f"no column {column!r}; there are {self.columns}")
        return to_numpy(self._batch().column(column))

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return int(self._batch().num_rows)

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The columns as numpy arrays."""
        return {name: self[name] for name in self.columns}

    def to_arrow(self) -> Any:
        """The table as a `pyarrow.Table`."""
        return pa.Table.from_batches([self._batch()])

    def to_pandas(self) -> Any:
        """The table as a `pandas.DataFrame`."""
        return self._batch().to_pandas()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)


class Table(Tabular):
    """One table of a result."""

    def __init__(self, batch: Any) -> None:
        self._data = batch

    def _batch(self) -> Any:
        return self._data

    def __repr__(self) -> str:
        head = self._data.slice(0, 5)
        lines = [f"Table of {len(self)} rows"]
        for name, column in zip(self.columns, head.columns, strict=True):
            lines.append(f"  {name}: {column.to_pylist()!r}{' ...' if len(self) > 5 else ''}")
        return "\n".join(lines)
