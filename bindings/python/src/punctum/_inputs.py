"""Turns Python arguments into JSON options and Arrow inputs."""

from __future__ import annotations

import ctypes
import datetime
import functools
import json
import numbers
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from . import _abi, _geometry
from ._borrow import borrow
from ._errors import InputError
from ._model import Model
from ._result import Result
from ._table import Tabular

TimeLike: TypeAlias = float | str | datetime.date | np.datetime64
VectorLike: TypeAlias = TimeLike | Iterable[Any]
# A mapping of columns, a pandas, polars or pyarrow table, a result, or an array of times.
TableLike: TypeAlias = Any
# Text, a number, an array, a table, a model, a result, or geometries of shapely or geopandas.
AnyLike: TypeAlias = Any

_ANY = "be a name, a number, an array, a table or a model"
_ROLES = frozenset(("x", "y", "z", "mark", "seq"))
_SCALARS = (int, float, str, np.generic, datetime.date)
_ARROW_COLUMNS = (pa.Array, pa.ChunkedArray)
_ARROW_ERRORS = (pa.ArrowException, TypeError, ValueError, OverflowError)


def _plain(value: object) -> object:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        coarse = np.datetime_data(value.dtype)[0] in ("Y", "M", "W", "h")
        return str(value.astype("datetime64[s]") if coarse else value)
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufU":
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a {type(value).__name__} cannot be used here")


_encode = json.JSONEncoder(default=_plain, allow_nan=False).encode


def _column(values: Any) -> Any:
    if isinstance(values, np.ndarray):
        if not values.dtype.isnative:
            values = values.astype(values.dtype.newbyteorder("="))
        if values.dtype.kind in "mM" and np.datetime_data(values.dtype)[0][-1] != "s":
            values = values.astype(f"{values.dtype.kind}8[s]")
    elif isinstance(values, _ARROW_COLUMNS):
        return values
    elif isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise TypeError(f"a column must be an array, not a {type(values).__name__}")
    elif hasattr(values, "to_arrow"):
        return values.to_arrow()
    try:
        return pa.array(values)
    except _ARROW_ERRORS:
        # Mixed objects. As text they do no harm in a column that is never read.
        text = [str(value) for value in values]
        missing = ("None", "nan", "NaT", "<NA>")
        return pa.array([None if item in missing else item for item in text], pa.string())


def _named_columns(data: Any) -> list[tuple[object, Any]] | None:
    if isinstance(data, Mapping):
        return list(data.items())
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(data, pandas.Series) and data.dtype.kind != "M":
        data = data.to_frame() if isinstance(data.index, pandas.DatetimeIndex) else data
    if pandas is not None and isinstance(data, pandas.DataFrame):
        columns = list(data.items())
        for level, name in enumerate(data.index.names):
            dated = isinstance(data.index, pandas.DatetimeIndex)
            if (name is not None or dated) and name not in data.columns:
                columns.append((name or "index", data.index.get_level_values(level)))
        return columns
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    return None


def _table(data: Any) -> Any:
    """Returns something with one of Arrow's export methods."""
    if isinstance(data, Tabular):
        return data._batch()
    named = _named_columns(data)
    if named is not None:
        names, columns = [str(name) for name, _ in named], [_column(c) for _, c in named]
        if len({len(column) for column in columns}) > 1:
            lengths = dict(zip(names, map(len, columns), strict=True))
            raise ValueError(f"the columns differ in length: {lengths}")
        chunked = any(isinstance(column, pa.ChunkedArray) for column in columns)
        return (pa.Table if chunked else pa.RecordBatch).from_arrays(columns, names)
    if hasattr(data, "__arrow_c_array__") or hasattr(data, "__arrow_c_stream__"):
        return data
    if hasattr(data, "to_arrow"):
        return data.to_arrow()
    if isinstance(data, Model | str | os.PathLike) or getattr(data, "ndim", 1) != 1:
        found = type(data).__name__
        raise TypeError(f"expected a table such as a dict of columns or a DataFrame, not a {found}")
    return _column(data)


def _is_column(data: Any) -> bool:
    """Reports whether data is a typed vector, which Arrow carries with its nulls."""
    if isinstance(data, _ARROW_COLUMNS):
        return not pa.types.is_struct(data.type)
    return len(getattr(data, "shape", ())) == 1 and not getattr(data.dtype, "names", None)


def _is_table(data: Any) -> bool:
    exports = ("__arrow_c_array__", "__arrow_c_stream__", "to_arrow")
    return any(hasattr(data, name) for name in exports) or _named_columns(data) is not None


def _without_row_names(data: Any) -> Any:
    """Drops a pandas index that plays no role, lest it be taken for values or a covariate."""
    if hasattr(data, "iloc") and _ROLES.isdisjoint(str(n).lower() for n in data.index.names):
        data = data.copy(deep=False)
        data.index = range(len(data))
    return data


def _numbers(data: Any) -> Any:
    """Returns an array of floats. Unlike numpy, it takes no text for a number."""
    try:
        array = np.asanyarray(data)
    except ValueError:
        raise ValueError("must be rectangular; its rows differ in length") from None
    if array.dtype.kind not in "biuf":
        for item in array.ravel().tolist():
            if not isinstance(item, numbers.Real):
                wanted = "hold only numbers" if array.ndim else _ANY
                raise TypeError(f"must {wanted}, not {item!r:.60}")
    return np.ma.filled(array.astype(np.float64, copy=False), np.nan)


def _check_labels(data: Any, nodes: Any) -> None:
    """Arrays are read by position, so pandas labels must already be in the nodes' order."""
    labels = list(data.index)
    if all(isinstance(label, str) for label in labels):
        order = list(nodes) if isinstance(nodes, Iterable) else sorted(labels)
        columns = list(getattr(data, "columns", labels))
        if labels != order or (set(columns) == set(order) and columns != order):
            raise ValueError(
                "its labels are not in the order of the nodes, which are sorted unless nodes "
                "lists them; reindex it, or pass its labels as nodes"
            )


_names: dict[str, ctypes.Array[ctypes.c_char]] = {}


@functools.cache
def _name(name: str) -> int:
    """The address of a parameter's name, which lives as long as the process."""
    return ctypes.addressof(_names.setdefault(name, ctypes.create_string_buffer(name.encode())))


class Arguments:
    """The options and inputs of one call, and the objects that must outlive it."""

    def __init__(self, operation: str, arguments: Sequence[tuple[str, str, Any]]) -> None:
        self.options: list[str] = []
        self.inputs: list[int] = []  # the five pointers of each punctum_input
        self.given = arguments
        self.owners: list[object] = []
        self.warnings: list[str] = []
        self.systems: dict[str, Any] = {}  # the CRS of each argument that has one
        for name, kind, value in arguments:
            if value is not None:
                try:
                    _ADDERS.get(kind, Arguments.add_option)(self, name, value)
                except _ARROW_ERRORS as cause:
                    raise InputError(f"{operation}: {name}: {cause}") from None

    def json(self) -> bytes:
        return f"{{{','.join(self.options)}}}".encode()

    def add_option(self, name: str, value: object) -> None:
        if value is True or value is False:
            text = "true" if value else "false"
        elif type(value) is int:
            text = str(value)
        elif isinstance(value, float):
            if value - value != 0:
                raise ValueError(f"must be finite, not {value}")
            text = float.__repr__(value)
        elif isinstance(value, Model):
            self.add_model(name, value)  # so that the library says what it wanted
            return
        else:
            text = _encode(value)
        self.options.append(f'"{name}":{text}')

    def add_arrow(self, name: str, data: Any) -> None:
        if hasattr(data, "__arrow_c_array__"):
            owner = data.__arrow_c_array__()
            schema = _abi.capsule_address(owner[0], b"arrow_schema")
            array = _abi.capsule_address(owner[1], b"arrow_array")
            self.inputs += (_name(name), schema, array, 0, 0)
        else:
            owner = data.__arrow_c_stream__()
            stream = _abi.capsule_address(owner, b"arrow_array_stream")
            self.inputs += (_name(name), 0, 0, stream, 0)
        self.owners.append(owner)

    def add_table(self, name: str, value: Any) -> None:
        if type(value) is dict and (lent := borrow(value)):
            self.inputs += (_name(name), lent[0], lent[1], 0, 0)
            self.owners.append(lent)
        else:
            self.add_arrow(name, _table(value))

    def add_vector(self, name: str, value: Any) -> None:
        if isinstance(value, _SCALARS):
            self.add_option(name, value)
        else:
            self.add_arrow(name, _column(value))

    def add_array(self, name: str, value: Any) -> None:
        if isinstance(value, _SCALARS):
            self.add_option(name, value)
            return
        if hasattr(value, "tocoo"):
            raise TypeError("must be dense; pass a sparse matrix as a table of edges")
        # The operations that take the kind any have no nodes for labels to name.
        if hasattr(value, "iloc") and all(kind != "any" for _, kind, _ in self.given):
            _check_labels(value, next((v for n, _, v in self.given if n == "nodes"), None))
        array = np.asarray(value, dtype=np.float64)
        self.options.append(f'"{name}":{{"shape":{list(array.shape)}}}')
        self.add_arrow(name, pa.array(array.ravel()))

    def add_model(self, name: str, value: Any) -> None:
        model = getattr(value, "model", None)
        if not isinstance(model, Model):
            raise TypeError(f"expected a model or kernel made by punctum, not {value!r:.60}")
        self.inputs += (_name(name), 0, 0, 0, model._address)
        self.owners.append(model)

    def add_any(self, name: str, value: Any) -> None:
        if isinstance(value, _SCALARS):
            self.add_option(name, value)
        elif isinstance(value, Model | Result) and getattr(value, "model", None) is not None:
            self.add_model(name, value)
        elif (shapes := _geometry.shapes_of(value)) is not None:
            self.add_shapes(name, value, shapes)
        elif _is_column(value):
            self.add_arrow(name, _column(value))
        elif _is_table(value):
            self.add_table(name, _without_row_names(value))
        else:
            self.add_array(name, _numbers(value))

    def add_shapes(self, name: str, value: Any, shapes: Any) -> None:
        if name == "window":
            self.add_table(name, _geometry.rings(shapes))
        else:
            places = _geometry.coordinates(shapes)
            marks = _named_columns(_without_row_names(_geometry.attributes(value))) or []
            self.add_table(name, places | {str(k): v for k, v in marks if k not in places})
        if (crs := getattr(value, "crs", None)) is not None:
            self.warnings += _geometry.check_crs(crs, self.systems)
            self.systems[name] = crs


_ADDERS: dict[str, Callable[[Arguments, str, Any], None]] = {
    "table": Arguments.add_table,
    "vector": Arguments.add_vector,
    "array": Arguments.add_array,
    "model": Arguments.add_model,
    "any": Arguments.add_any,
}
