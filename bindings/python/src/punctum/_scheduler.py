"""The event queue."""

from __future__ import annotations

import ctypes
import math
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from ._handle import Handle, batch, call, count, number
from ._table import Table


def _like(given: ArrayLike, found: NDArray[np.int64]) -> Any:
    return int(found[0]) if np.ndim(given) == 0 else found


class Scheduler(Handle):
    """A queue of events in order of time, and at one time in order of insertion.

    An event has a time `t`, an integer `value` of the caller's, and an `id` that counts
    insertions from 0. Each method takes one item or a batch; a bad batch changes nothing.

    Examples
    --------
    >>> import punctum as pp
    >>> queue = pp.Scheduler()
    >>> ids = queue.insert([3.0, 1.0, 2.0], values=[30, 10, 20])
    >>> queue.reschedule(ids[0], 0.5)
    >>> queue.pop(until=1.0)["value"]
    array([30, 10])
    """

    def __init__(self) -> None:
        super().__init__("scheduler")
        call(self._library.punctum_scheduler_open, ctypes.addressof(self._handle))

    def _batched(self, function: Any, *arrays: NDArray[Any]) -> None:
        call(function, self._handle, *(array.ctypes.data for array in arrays), len(arrays[0]))

    def _counted(self, function: Any, *arguments: object) -> int:
        found = ctypes.c_size_t()
        call(function, self._handle, *arguments, ctypes.addressof(found))
        return found.value

    def _events(self, function: Any, where: float, most: int) -> Table:
        columns = np.empty(most), np.empty(most, np.int64), np.empty(most, np.int64)
        n = self._counted(function, where, *(column.ctypes.data for column in columns), most)
        arrays = [pa.array(column[:n]) for column in columns]
        return Table(pa.RecordBatch.from_arrays(arrays, ["t", "value", "id"]))

    def __len__(self) -> int:
        return self._counted(self._library.punctum_scheduler_size)

    def insert(self, times: ArrayLike, values: ArrayLike = 0) -> Any:
        """Adds events, and returns their ids."""
        at = batch("times", times, np.float64)
        carried, ids = batch("values", values, np.int64, len(at)), np.empty(len(at), np.int64)
        self._batched(self._library.punctum_scheduler_insert, at, carried, ids)
        return _like(times, ids)

    def remove(self, ids: ArrayLike) -> None:
        """Takes events out."""
        self._batched(self._library.punctum_scheduler_remove, batch("ids", ids, np.int64))

    def reschedule(self, ids: ArrayLike, times: ArrayLike) -> None:
        """Moves events to new times."""
        moved = batch("ids", ids, np.int64)
        at = batch("times", times, np.float64, len(moved))
        self._batched(self._library.punctum_scheduler_reschedule, moved, at)

    def pop(self, until: float | None = None, *, events: int | None = None) -> Table:
        """Removes and returns the events up to a time, or a number of them, or by default one."""
        end = math.inf if until is None else number("until", until)
        most = self.upper_bound(end)
        if events is not None or until is None:
            most = min(most, 1 if events is None else count("events", events))
        return self._events(self._library.punctum_scheduler_pop, end, most)

    def read(self, rank: int = 0, *, events: int | None = None) -> Table:
        """Returns the events from a rank on, all or a number of them, and removes none."""
        most = len(self) if events is None else min(len(self), count("events", events))
        return self._events(self._library.punctum_scheduler_read, count("rank", rank), most)

    def prune(self, until: float) -> int:
        """Removes the events up to and including a time, and returns their number."""
        return self._counted(self._library.punctum_scheduler_prune, number("until", until))

    def _bound(self, function: Any, times: ArrayLike) -> Any:
        at = batch("times", times, np.float64)
        ranks = np.empty(len(at), np.int64)
        self._batched(function, at, ranks)
        return _like(times, ranks)

    def lower_bound(self, times: ArrayLike) -> Any:
        """Returns the rank of the first event at or after each time, or else the length."""
        return self._bound(self._library.punctum_scheduler_lower_bound, times)

    def upper_bound(self, times: ArrayLike) -> Any:
        """Returns the rank of the first event after each time, or else the length."""
        return self._bound(self._library.punctum_scheduler_upper_bound, times)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Scheduler cannot be pickled or copied; keep its read() instead")

    def __repr__(self) -> str:
        return f"Scheduler of {len(self)} event(s)" if self._close.alive else "Scheduler, closed"
