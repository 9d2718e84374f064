"""What operations return."""

from __future__ import annotations

import ctypes
import json
import threading
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np

from . import _abi
from ._model import Model
from ._table import Table, Tabular, take_batch, to_numpy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A float or an array of them, as the model decides; a union would burden every use.
Numbers: TypeAlias = Any


def _scalar(value: _abi.Value) -> object:
    kind = value.kind
    if kind == _abi.NUMBER:
        return value.number
    if kind == _abi.INTEGER:
        return value.integer
    return bool(value.integer) if kind == _abi.BOOL else value.text.decode()


class Source:
    """A C result. Its parts are converted when first asked for, which keeps calls cheap."""

    def __init__(self) -> None:
        self.call = _abi.Call()
        self.struct: _abi.Result = self.call.result
        self.address = ctypes.addressof(self.call)
        self.lock = threading.Lock()

    def __del__(self) -> None:
        if release := self.struct.release:
            release(self.address)

    def warnings(self) -> list[str]:
        count = self.struct.n_warnings
        return [w.decode(errors="replace") for w in self.struct.warnings[:count]] if count else []

    def tables(self) -> list[_abi.Table]:
        return list(self.struct.tables[: self.struct.n_tables])

    def values(self) -> list[_abi.Value]:
        return list(self.struct.values[: self.struct.n_values])

    def names(self) -> list[str]:
        names = [v.name.decode() for v in self.values()] + [t.name.decode() for t in self.tables()]
        return [*names, "model"] if self.struct.model.spec else names

    def take(self, name: str) -> object:
        """Converts a part; a table or the model can be taken only once."""
        if name == "_summary":
            return self.struct.summary.decode(errors="replace")
        if name == "_main":
            return next((t.name.decode() for t in self.tables() if t.rank == 0), None)
        if name == "model" and self.struct.model.spec:
            return Model._take(self.struct.model)
        key, values = name.encode(), self.struct.values
        for i in range(self.struct.n_values):
            if values[i].name == key:
                return _scalar(values[i])
        for table in self.tables():
            if table.name == key:
                batch = take_batch(table)
                if table.rank == 0:
                    return Table(batch)
                return np.array(to_numpy(batch.column(0))).reshape(table.shape[: table.rank])
        raise KeyError(name)


class Result(Tabular):
    """The scalars, arrays and tables of one operation, as attributes.

    A result also stands for its main table, and a fit for its model.
    """

    warnings: list[str]

    _optional: ClassVar[frozenset[str]] = frozenset()
    _panels: ClassVar[str] = "[]"
    _source: Source | None = None
    _summary: str
    _main: str | None

    def __init__(self, source: Source, warnings: list[str]) -> None:
        self._source, self.warnings = source, warnings

    def _find(self, name: str) -> object:
        try:
            if self._source is None:
                raise KeyError(name)
            with self._source.lock:
                if name not in self.__dict__:
                    self.__dict__[name] = self._source.take(name)
        except KeyError:
            if name in self._optional:
                return None
            raise AttributeError(f"the result has no {name!r}; it has {self._names()}") from None
        return self.__dict__[name]

    if not TYPE_CHECKING:  # checkers see the attributes that each subclass declares
        __getattr__ = _find

    def _names(self) -> list[str]:
        if self._source is None:
            return [name for name in self.__dict__ if not name.startswith("_")]
        return self._source.names()

    def _batch(self) -> Any:
        if self._main is None:
            raise TypeError("this result has no table")
        return getattr(self, self._main)._batch()

    def plot(self, axes: Any = None) -> Figure:
        """Draws the result, on the given matplotlib axes (one a panel) or in a new figure."""
        from ._plot import draw

        return draw(self, json.loads(self._panels), axes)

    def __bool__(self) -> bool:
        return True

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names()]

    def __getstate__(self) -> dict[str, object]:
        names = [*self._names(), "warnings", "_summary", "_main"]
        return {name: getattr(self, name) for name in names}

    def __repr__(self) -> str:
        return "\n".join([self._summary, *(f"warning: {text}" for text in self.warnings)])
