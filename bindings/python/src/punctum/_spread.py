"""Runs a divisible operation on an executor, by the protocol of docs/distributed.md."""

from __future__ import annotations

import concurrent.futures
import contextlib
import os
import queue
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ._call import R, _execute, warn
from ._errors import InputError
from ._inputs import Arguments
from ._progress import Progress
from ._result import Source
from ._table import Tabular

# A dask.distributed.Client, or a concurrent.futures.Executor.
Executor: TypeAlias = Any
Given: TypeAlias = list[tuple[str, str, Any]]
Words: TypeAlias = NDArray[np.float64]

PARTS_FOR_A_THREAD = 4


@dataclass(repr=False, eq=False)
class _Parcel:
    """Hides its content from Dask, which would search lists and dicts for tasks."""

    content: Any

    def open(self) -> Any:
        return self.content


def _is_dask(executor: Executor) -> bool:
    return hasattr(executor, "nthreads") and hasattr(executor, "gather")


def _portable(kind: str, value: Any) -> Any:
    """Returns a value that can be read more than once, and sent to another process."""
    if kind == "model":
        return getattr(value, "model", value)
    if hasattr(value, "__arrow_c_stream__") and not isinstance(value, Tabular):
        reusable = hasattr(value, "__len__")
        return value if reusable else pa.RecordBatchReader.from_stream(value).read_all()
    return list(value) if isinstance(value, Iterator) else value


def _load(shard: Any) -> Any:
    shard = shard.open() if isinstance(shard, _Parcel) else shard
    return _portable("table", shard()) if callable(shard) else shard


def _work(operation: str, shared: _Parcel, part: int, request: Words, *shards: Any) -> Words:
    arguments, names = shared.open()
    own = [(name, "table", _load(shard)) for name, shard in zip(names, shards, strict=True)]
    asked = [("part", "integer", part), ("request", "array", request)]
    source = _execute(operation, Arguments(operation, [*arguments, *own, *asked]), False)
    return np.asarray(source.take("piece"))


def _same(value: Any) -> Any:
    return value


def _place(executor: Executor, shard: Any) -> Any:
    """Returns what a part's task is given for its table."""
    if isinstance(shard, concurrent.futures.Future):
        shard = shard.result()
    elif hasattr(type(shard), "add_done_callback"):
        return shard
    elif hasattr(type(shard), "__dask_graph__"):
        if _is_dask(executor):
            return executor.compute(shard)
        shard = shard.compute
    parcel = _Parcel(_portable("table", shard))
    # The result of a task stays on its worker and, unlike scattered data, is made again if lost.
    return executor.submit(_load, parcel, pure=False) if _is_dask(executor) else parcel


def _shards(operation: str, given: Given, parts: int | None) -> list[tuple[Any, ...]]:
    """Returns each part's own values."""
    for name, _, value in given:
        if not isinstance(value, list | tuple) or not value or np.isscalar(value[0]):
            raise InputError(
                f"{operation}: with an executor, {name} must be a list with a table, a future "
                "or a function that loads a table for each part"
            )
        if len(value) != (parts := len(value) if parts is None else parts):
            raise InputError(f"{operation}: {name} has {len(value)} parts, not {parts}")
    return list(zip(*(value for _, _, value in given), strict=True))


class _Division:
    def __init__(self, operation: str, executor: Executor, arguments: Given) -> None:
        self.operation, self.executor, self.arguments = operation, executor, arguments
        self.options = {"pure": False} if _is_dask(executor) else {}
        self.futures: list[Any] = []
        self.warnings: list[str] = []

    def merge(self, pieces: Sequence[Words]) -> Source:
        words = np.concatenate(pieces) if pieces else None
        given = Arguments(self.operation, [*self.arguments, ("pieces", "array", words)])
        self.warnings = given.warnings
        return _execute(self.operation, given, False)

    def default(self, name: str, value: object) -> Given:
        return [(n, k, value if n == name and v is None else v) for n, k, v in self.arguments]

    def share(self, names: list[str]) -> Any:
        """Sends the common arguments once. The executor has the threads, so a part takes one."""
        parcel = _Parcel((self.default("threads", 1), names))
        return self.executor.submit(_same, parcel, pure=False) if self.options else parcel

    def finished(self, tasks: list[tuple[Any, ...]]) -> Iterator[Words]:
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.futures = []
        for task in tasks:
            self.futures.append(self.executor.submit(_work, self.operation, *task, **self.options))
            self.futures[-1].add_done_callback(done.put)
        for _ in tasks:
            yield done.get().result()

    def cancel(self) -> None:
        for future in self.futures:
            if not future.done():
                future.cancel()

    def run(self, names: list[str], shards: list[tuple[Any, ...]], bar: Progress) -> Source:
        reply, count = self.merge([]), 0
        if "seed" in reply.names():
            self.arguments = self.default("seed", reply.take("seed"))
        shared = self.share(names)
        shards = [tuple(_place(self.executor, value) for value in own) for own in shards]
        while "pending" in reply.names():
            pending = np.asarray(reply.take("pending"), int).tolist()
            request, saving = reply.take("request"), reply.take("saving")
            pieces = [np.asarray(reply.take("state"))]
            tasks = [(shared, i, request, *(shards[i] if shards else ())) for i in pending]
            for piece in self.finished(tasks):
                if saving:
                    reply = self.merge([piece])
                    if "pending" not in reply.names():
                        break
                else:
                    pieces.append(piece)
                bar.update(count := count + 1, 0 if shards else len(pending))
            if not saving:
                reply = self.merge(pieces)
        return reply


def spread(
    result_type: type[R],
    operation: str,
    arguments: Sequence[tuple[str, str, Any]],
    progress: bool | None,
    executor: Executor,
    parts: int | None,
    sharded: Sequence[str],
) -> R:
    if executor is None:
        raise InputError(f"{operation}: parts does not apply without an executor")
    if not hasattr(executor, "submit"):
        wanted = "a Dask client or a concurrent.futures executor"
        raise InputError(f"{operation}: executor must be {wanted}, not {executor!r:.60}")
    own = [(n, k, v) for n, k, v in arguments if n in sharded and v is not None]
    if sharded and not any(name == sharded[0] for name, _, _ in own):
        raise InputError(f"{operation}: {sharded[0]} is required")
    if shards := _shards(operation, own, parts):
        parts = len(shards)
    elif parts is None:
        threads = sum(executor.nthreads().values()) if _is_dask(executor) else 0
        parts = PARTS_FOR_A_THREAD * (threads or os.cpu_count() or 1)
    common = [(n, k, _portable(k, v)) for n, k, v in arguments if n not in sharded]
    division = _Division(operation, executor, [*common, ("parts", "integer", parts)])
    try:
        with contextlib.closing(Progress(operation, progress)) as bar:
            source = division.run([name for name, _, _ in own], shards, bar)
    finally:
        division.cancel()
    return result_type(source, warn(source, *division.warnings))
