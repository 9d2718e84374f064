"""Models and kernels, which are plain values."""

from __future__ import annotations

import ctypes
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _abi
from ._table import take_batch

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._operations import DescribeModelResult


class Model:
    """A model, a kernel, a graph or a checkpoint.

    It can be pickled, saved with `save` and shared between threads and processes. Its
    attributes, such as `baseline` and `adjacency`, are those of `describe_model`.
    """

    def __init__(self, spec: str, tables: dict[str, Any]) -> None:
        self._spec, self._tables = spec, tables
        # Exported once; the capsules own the data that the C structs point to.
        self._capsules = [batch.__arrow_c_array__() for batch in tables.values()]
        structs = (_abi.Table * len(tables))()
        for struct, name, (schema, array) in zip(structs, tables, self._capsules, strict=True):
            struct.name = name.encode()
            struct.schema = _abi.ArrowSchema.from_address(
                _abi.capsule_address(schema, b"arrow_schema")
            )
            struct.array = _abi.ArrowArray.from_address(_abi.capsule_address(array, b"arrow_array"))
        self._struct = _abi.Model(spec.encode(), len(tables), structs)
        self._address = ctypes.addressof(self._struct)

    @classmethod
    def _take(cls, model: _abi.Model) -> Model:
        tables = {t.name.decode(): take_batch(t) for t in model.tables[: model.n_tables]}
        return cls(model.spec.decode(), tables)

    @property
    def model(self) -> Model:
        """The model itself, as on a fit."""
        return self

    @cached_property
    def _description(self) -> DescribeModelResult:
        from ._operations import describe_model

        return describe_model(self)

    def plot(self, axes: Any = None) -> Figure:
        """Draws the model, on the given matplotlib axes or in a new figure."""
        return self._description.plot(axes)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._description, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._description._names()]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return (self._spec, self._tables) == (other._spec, other._tables)

    def __hash__(self) -> int:
        return hash(self._spec)

    def __reduce__(self) -> tuple[type[Model], tuple[str, dict[str, Any]]]:
        return Model, (self._spec, self._tables)

    def __repr__(self) -> str:
        return repr(self._description)


# Pickles name the public class, so that this module can be reorganised.
Model.__module__ = "punctum"
