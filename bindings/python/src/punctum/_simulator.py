"""The stepping simulator."""

from __future__ import annotations

import ctypes
import math
import threading
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from ._call import POLL_MILLISECONDS
from ._errors import InputError, LimitError
from ._handle import Handle, batch, call, count, number, open_with
from ._inputs import TableLike
from ._model import Model
from ._result import Result, Source
from ._table import Table

FIRST_PART, LARGEST_PART, MOST_EVENTS = 256, 1 << 20, 200_000_000


class Event(NamedTuple):
    """A time and a node's label."""

    t: float
    node: Any


class _Part:
    """Room for events, and how many the library has written there."""

    def __init__(self, size: int) -> None:
        self.times, self.nodes = np.empty(size), np.empty(size, np.int32)
        self.count = ctypes.c_size_t()


class Simulator(Handle):
    """A simulation that the caller moves on, and can change as it goes.

    Left alone it gives the events of `simulate(method="local_graph")`, however it is stepped.
    Times are plain numbers, and nodes go by their labels. It can be pickled and copied.

    Parameters
    ----------
    model
        A model, a fit, or the `checkpoint()` of a simulator.
    start
        When to start; by default 0, or the last event of the history.
    history
        Earlier events to continue from.
    columns
        Names the history's columns `t` and `node`.
    seed
        Fixes the random numbers. A checkpoint goes on as it would have, unless a seed gives it
        another future.

    Examples
    --------
    >>> import punctum as pp
    >>> simulator = pp.Simulator(pp.hawkes(0, 0.5, pp.box(width=0.1)), seed=1)
    >>> simulator.inject(0)
    >>> simulator.intensity()
    array([5.])
    >>> events = simulator.advance(until=10)
    """

    nodes: NDArray[Any]
    seed: int | None

    def __init__(
        self,
        model: Model | Result,
        *,
        start: float | None = None,
        history: TableLike | None = None,
        columns: Mapping[str, str | None] | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__("simulator")
        given = (
            ("model", "model", model),
            ("start", "time", start),
            ("history", "table", history),
            ("columns", "mapping", columns),
            ("seed", "integer", seed),
        )
        opened = open_with(self._library.punctum_simulator_open, "simulator", given, self._handle)
        self.nodes, self.seed = getattr(opened, "nodes"), getattr(opened, "seed", None)  # noqa: B009
        self.nodes.flags.writeable = False
        numbered = self.nodes.dtype.kind == "i"
        self._counting = numbered and np.array_equal(self.nodes, np.arange(len(self.nodes)))
        self._text = None if numbered else pa.array(self.nodes, pa.string())
        self._parts: list[_Part] = []
        self._advancing = threading.Lock()

    @cached_property
    def _code_of(self) -> dict[str, int]:
        return {str(label): code for code, label in enumerate(self.nodes.tolist())}

    def _codes(self, nodes: Any) -> NDArray[np.int32]:
        labels = np.asarray(nodes)
        if labels.dtype.kind == "f":
            labels = batch("nodes", labels, np.int64)
        if labels.ndim > 1 or (self._counting and labels.dtype.kind in "iu"):
            return batch("nodes", labels, np.int32)
        try:
            return np.array([self._code_of[str(x)] for x in labels.ravel().tolist()], np.int32)
        except KeyError as label:
            raise InputError(f"there is no node {label}") from None

    @property
    def time(self) -> float:
        """The time that the simulator has reached."""
        now = ctypes.c_double()
        call(self._library.punctum_simulator_time, self._handle, ctypes.addressof(now))
        return now.value

    def advance(self, until: float | None = None, *, events: int | None = None) -> Table:
        """Moves on to a time or by a number of events, whichever comes first, and returns them.

        If Ctrl-C or an error stops it, the events drawn so far are added to the next call's.
        """
        if until is None and events is None:
            raise InputError("advance needs until or events")
        end = math.inf if until is None else number("until", until)
        left = MOST_EVENTS + 1 if events is None else count("events", events)
        with self._advancing:
            size, reached = FIRST_PART, False
            while not reached:
                part = _Part(min(size, left))
                self._parts.append(part)  # first, so that Ctrl-C cannot lose its events
                reached = self._fill(part, end)
                left -= part.count.value
                if part.count.value == len(part.times):
                    size, reached = min(4 * size, LARGEST_PART), left == 0
                else:
                    size = max(2 * part.count.value, FIRST_PART)
            if events is None and left == 0:
                raise LimitError(
                    f"advance passed {MOST_EVENTS} events at time {self.time}; give events to go "
                    "further, or events=0 to get those drawn"
                )
            return self._collect()

    def _fill(self, part: _Part, until: float) -> bool:
        advance, written = self._library.punctum_simulator_advance, ctypes.addressof(part.count)
        room = part.times.ctypes.data, part.nodes.ctypes.data, len(part.times)
        return call(advance, self._handle, until, POLL_MILLISECONDS, *room, written)

    def _collect(self) -> Table:
        times = np.concatenate([part.times[: part.count.value] for part in self._parts])
        codes = np.concatenate([part.nodes[: part.count.value] for part in self._parts])
        if self._text is None:
            nodes = pa.array(codes if self._counting else self.nodes[codes])
        else:
            nodes = pa.DictionaryArray.from_arrays(codes, self._text)
        table = Table(pa.RecordBatch.from_arrays([pa.array(times), nodes], ["t", "node"]))
        self._parts = []
        return table

    def peek(self, until: float = math.inf) -> Event | None:
        """Returns the next event if nothing is changed before it, or None if none is by `until`."""
        t, node, end = ctypes.c_double(), ctypes.c_int32(), number("until", until)
        peek, patience = self._library.punctum_simulator_peek, POLL_MILLISECONDS
        found = ctypes.addressof(t), ctypes.addressof(node)
        while not call(peek, self._handle, end, patience, *found):
            patience = min(2 * patience, 2**31 - 1)
        return None if node.value < 0 else Event(t.value, self.nodes.item(node.value))

    def inject(self, nodes: Any, times: ArrayLike | None = None) -> None:
        """Adds outside events, now or at later times. `advance` does not report them."""
        codes = self._codes(nodes)
        if np.ndim(nodes) == 0 and times is not None:
            codes = np.repeat(codes, np.size(times))
        at = None if times is None else batch("times", times, np.float64, len(codes))
        inject, when = self._library.punctum_simulator_inject, at is not None and at.ctypes.data
        call(inject, self._handle, codes.ctypes.data, when or None, len(codes))

    def set_baseline(self, nodes: Any, rates: ArrayLike) -> None:
        """Gives nodes constant baselines from now on, in place of the model's."""
        codes = self._codes(nodes)
        values = batch("rates", rates, np.float64, len(codes))
        change = self._library.punctum_simulator_set_baseline
        call(change, self._handle, codes.ctypes.data, values.ctypes.data, len(codes))

    def intensity(self, nodes: Any = None) -> Any:
        """Returns the intensities just after the present: of all nodes, some, or one."""
        codes = None if nodes is None else self._codes(nodes)
        rates = np.empty(len(self.nodes if codes is None else codes))
        read, chosen = self._library.punctum_simulator_intensity, None
        if codes is not None:
            chosen = codes.ctypes.data
        call(read, self._handle, chosen, rates.ctypes.data, len(rates))
        return float(rates[0]) if nodes is not None and np.ndim(nodes) == 0 else rates

    def checkpoint(self) -> Model:
        """Returns the model and the whole state as a value, for `save` and for `Simulator`."""
        source = Source()
        call(self._library.punctum_simulator_checkpoint, self._handle, source.address)
        return Model._take(source.struct.model)

    def __reduce__(self) -> tuple[type[Simulator], tuple[Model], dict[str, int | None]]:
        return Simulator, (self.checkpoint(),), {"seed": self.seed}

    def __repr__(self) -> str:
        state = f"at time {self.time:g}" if self._close.alive else "closed"
        return f"Simulator of {len(self.nodes)} node(s), {state}"


# Pickles name the public class, so that this module can be reorganised.
Simulator.__module__ = Event.__module__ = "punctum"
