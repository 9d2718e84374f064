"""Simulations that are read in batches."""

from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Mapping
from typing import Any, Literal

import pyarrow as pa

from . import _abi, _library
from ._errors import ForkError, InputError, InternalError, LimitError
from ._handle import open_with
from ._inputs import TableLike, TimeLike
from ._model import Model
from ._result import Result
from ._table import Table


class Stream:
    """Simulated events, read once: by iterating over tables, or by anything that takes Arrow."""

    seed: int
    method: str

    def __init__(self, reader: Any, opened: Any) -> None:
        self._reader, self.seed, self.method = reader, opened.seed, opened.method
        self._process, self._reading = os.getpid(), threading.Lock()

    def _open_reader(self) -> Any:
        if self._process != os.getpid():
            raise ForkError("the stream was opened before this process forked")
        if self._reader is None:
            raise InputError("the stream is closed, or has been handed on")
        return self._reader

    def __iter__(self) -> Stream:
        return self

    def __next__(self) -> Table:
        with self._reading:
            try:
                while not (batch := self._open_reader().read_next_batch()).num_rows:
                    pass
            except MemoryError as cause:
                raise LimitError(str(cause)) from None
            except OSError as cause:
                raise InternalError(str(cause)) from None
        return Table(batch)

    def to_reader(self) -> Any:
        """Hands on the batches that are left, as a `pyarrow.RecordBatchReader`."""
        with self._reading:
            reader, self._reader = self._open_reader(), None
        return reader

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_reader().__arrow_c_stream__(requested_schema)

    def close(self) -> None:
        """Frees the simulation now. Tables that were read stay valid."""
        self._reader = None

    def __enter__(self) -> Stream:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Stream of events by the method {self.method}, with seed {self.seed}"


def stream(
    model: Model | Result,
    end: TimeLike,
    *,
    start: TimeLike | None = None,
    history: TableLike | None = None,
    method: Literal["auto", "cluster", "local_graph", "full_scan"] = "auto",
    batch_size: int | None = None,
    max_events: int | None = None,
    columns: Mapping[str, str | None] | None = None,
    time_unit: str | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Stream:
    """Gives the events of `simulate` in batches, in memory that does not grow with their number.

    `batch_size` is the most events in a batch, by default 65,536. The other parameters are
    those of `simulate`.

    Examples
    --------
    >>> import punctum as pp
    >>> model = pp.hawkes(0.5, 0.4, pp.exponential(2.0))
    >>> count = sum(len(batch) for batch in pp.stream(model, end=1e6, seed=1))
    >>> count == len(pp.simulate(model, end=1e6, seed=1))
    True
    """
    given = (
        ("model", "model", model),
        ("end", "time", end),
        ("start", "time", start),
        ("history", "table", history),
        ("method", "text", method),
        ("batch_size", "integer", batch_size),
        ("max_events", "integer", max_events),
        ("columns", "mapping", columns),
        ("time_unit", "text", time_unit),
        ("seed", "integer", seed),
        ("threads", "integer", threads),
    )
    struct = _abi.ArrowArrayStream()
    opened = open_with(_library.get().punctum_stream, "stream", given, struct)
    return Stream(pa.RecordBatchReader._import_from_c(ctypes.addressof(struct)), opened)
