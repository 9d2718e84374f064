"""Runs a divisible operation on an executor, by the protocol of docs/distributed.md."""

from __future__ import annotations

import concurrent.futures
import contextlib
import os
import queue
from collections.abc import Callable, Iterator, Sequence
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
POOLS = (concurrent.futures.ThreadPoolExecutor, concurrent.futures.ProcessPoolExecutor)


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
    shard = _portable("table", shard()) if callable(shard) else shard
    # Dask moves what it takes to be small, and it can weigh only the Arrow data.
    return shard._batch() if isinstance(shard, Tabular) else shard


def _work(operation: str, shared: _Parcel, part: int, request: Words, *shards: Any) -> Words:
    arguments, names = shared.open()
    own = [(name, "table", _load(shard)) for name, shard in zip(names, shards, strict=True)]
    asked = [("part", "integer", part), ("request", "array", request)]
    source = _execute(operation, Arguments(operation, [*arguments, *own, *asked]), False)
    return np.asarray(source.take("piece"))


def _same(value: Any) -> Any:
    return value


def _shards(operation: str, given: Given, parts: int | None) -> list[tuple[Any, ...]]:
    """Returns each part's own values."""
    for name, _, value in given:
        if not isinstance(value, list | tuple) or not value or np.isscalar(value[0]):
            raise InputError(
                f"{operation}: with an executor, {name} must be a list with a table, a future "
                "or a function that loads a table for each part"
            )
        if len(value) != (parts := len(value) if parts is None else parts):
            raise InputError(f"{operation}: {name} has {len(value)} parts, not {parts!r}")
    return list(zip(*(value for _, _, value in given), strict=True))


class _Division:
    def __init__(self, operation: str, executor: Executor, arguments: Given) -> None:
        self.operation, self.executor, self.arguments = operation, executor, arguments
        self.dask = _is_dask(executor)
        self.futures: list[Any] = []  # the tasks of this round
        self.kept: list[Any] = []  # what the workers hold for all rounds
        self.warnings: list[str] = []

    def merge(self, pieces: Sequence[Words]) -> Source:
        words = np.concatenate(pieces) if pieces else None
        given = Arguments(self.operation, [*self.arguments, ("pieces", "array", words)])
        self.warnings = given.warnings
        return _execute(self.operation, given, False)

    def default(self, name: str, value: object) -> Given:
        return [(n, k, value if n == name and v is None else v) for n, k, v in self.arguments]

    def keep(self, opener: Callable[[_Parcel], Any], content: Any) -> Any:
        """A task's result stays on its worker and, unlike scattered data, is made again if lost."""
        if not self.dask:
            return _Parcel(content)
        self.kept.append(self.executor.submit(opener, _Parcel(content), pure=False))
        return self.kept[-1]

    def place(self, shard: Any) -> Any:
        """Returns what a part's task is given for its table."""
        if hasattr(type(shard), "add_done_callback"):
            of_dask = not isinstance(shard, concurrent.futures.Future)
            if of_dask and not isinstance(self.executor, POOLS):
                return shard
            shard = shard.result()
        elif hasattr(type(shard), "__dask_graph__"):
            if self.dask:
                return self.executor.compute(shard)
            shard = shard.compute
        return self.keep(_load, _portable("table", shard))

    def options(self, pending: list[int], shards: list[tuple[Any, ...]]) -> list[dict[str, Any]]:
        """Sends each task to its events, or Dask would send the events to the idlest worker."""
        if not self.dask or not shards:
            return [{"pure": False} if self.dask else {}] * len(pending)
        tables = [shards[part][0] for part in pending]
        for table in tables:
            table.exception()  # waits without fetching; the part's task passes any failure on
        homes = self.executor.who_has(tables)
        # Held strictly, a task would wait for ever for a worker that has died.
        return [
            {"pure": False, "workers": list(home), "allow_other_workers": True}
            if (home := homes.get(table.key))
            else {"pure": False}
            for table in tables
        ]

    def finished(
        self, shared: Any, request: Any, pending: list[int], shards: list[tuple[Any, ...]]
    ) -> Iterator[Words]:
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.futures = []
        for part, options in zip(pending, self.options(pending, shards), strict=True):
            task = (self.operation, shared, part, request, *(shards[part] if shards else ()))
            self.futures.append(self.executor.submit(_work, *task, **options))
            self.futures[-1].add_done_callback(done.put)
        for _ in pending:
            yield done.get().result()

    def cancel(self) -> None:
        """A traceback would otherwise keep the tasks going, and the tables on the workers."""
        if self.dask:
            with contextlib.suppress(Exception):  # a client that has closed holds nothing
                self.executor.cancel([*self.futures, *self.kept])
        else:
            for future in self.futures:
                future.cancel()

    def run(self, names: list[str], shards: list[tuple[Any, ...]], bar: Progress) -> Source:
        reply, count = self.merge([]), 0
        if "seed" in reply.names():
            self.arguments = self.default("seed", reply.take("seed"))
        # The executor has the threads, so a part takes one.
        shared = self.keep(_same, (self.default("threads", 1), names))
        shards = [tuple(map(self.place, own)) for own in shards]
        while "pending" in reply.names():
            pending = np.asarray(reply.take("pending"), int).tolist()
            request, saving = reply.take("request"), reply.take("saving")
            pieces = [np.asarray(reply.take("state"))]
            for piece in self.finished(shared, request, pending, shards):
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
    if not hasattr(executor, "submit") or isinstance(executor, type):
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
