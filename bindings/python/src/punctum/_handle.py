"""What the stream, the simulator and the scheduler share."""

from __future__ import annotations

import array
import ctypes
import weakref
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _abi, _library
from ._call import POLL_MILLISECONDS, warn
from ._errors import BY_STATUS, InputError, PunctumError
from ._inputs import Arguments
from ._result import Result, Source

H = TypeVar("H", bound="Handle")


def call(function: Any, *arguments: object) -> bool:
    """Calls a function whose last parameter is the error. Returns whether it finished."""
    error = _abi.Error()
    status: int = function(*arguments, ctypes.addressof(error))
    if status > _abi.PENDING:
        message = error.message.decode(errors="replace")
        error.release(ctypes.addressof(error))
        raise BY_STATUS.get(status, PunctumError)(message)
    return status == _abi.OK


def open_with(
    function: Any, name: str, given: Sequence[tuple[str, str, Any]], opened: Any
) -> Result:
    """Runs an opener, which fills in `opened`."""
    arguments, source = Arguments(name, given), Source()
    inputs = array.array("Q", arguments.inputs)
    first, words = inputs.buffer_info()
    count, out = words // _abi.INPUT_POINTERS, ctypes.addressof(opened)
    job = source.address + _abi.JOB_OFFSET
    with ThreadPoolExecutor(1) as worker:  # this thread stays free for Ctrl-C
        try:
            options = arguments.json()
            opening = worker.submit(call, function, options, first, count, job, out, source.address)
            while not opening.done():
                wait([opening], POLL_MILLISECONDS / 1000)
            opening.result()
        except BaseException:
            _library.get().punctum_cancel(job)
            raise
    return Result(source, warn(source))


def number(name: str, value: Any) -> float:
    if isinstance(value, str | bytes | np.datetime64 | np.timedelta64) or np.ndim(value) > 0:
        raise InputError(f"{name} must be a plain number, not {value!r:.60}")
    try:
        return float(value)
    except (TypeError, OverflowError):
        raise InputError(f"{name} must be a plain number, not {value!r:.60}") from None


def count(name: str, value: Any) -> int:
    if not (number(name, value) >= 0 and float(value).is_integer()):
        raise InputError(f"{name} must be a whole number from 0 up, not {value!r}")
    return min(int(value), 2**62)


def batch(name: str, values: Any, kind: Any, length: int | None = None) -> NDArray[Any]:
    """Returns one value or a list of them as a contiguous array, repeating a lone one."""
    given = np.asarray(values)
    whole = np.dtype(kind).kind == "i"
    if given.ndim > 1 or (given.size > 0 and given.dtype.kind not in "iuf"):
        raise InputError(f"{name} must be a plain number or a list of them")
    if length is not None and given.ndim == 0:
        given = np.full(length, given)
    if length is not None and len(given) != length:
        raise InputError(f"{name} must be one value or {length} of them, not {len(given)}")
    if given.dtype == kind or not whole:
        return np.ascontiguousarray(given, kind)
    with np.errstate(invalid="ignore"):
        converted = np.ascontiguousarray(given, kind)
    if (converted != given).any():
        raise InputError(f"{name} must be whole numbers that fit {np.dtype(kind)}")
    return converted


class Handle:
    """Something inside the library, which is freed when this is closed or collected."""

    def __init__(self, kind: str) -> None:
        # A forked child loads another copy of the library, which would not know the handle.
        self._library = _library.get()
        self._handle = _abi.Handle()
        close = getattr(self._library, f"punctum_{kind}_close")
        self._close = weakref.finalize(self, close, self._handle, None)
        self._close.atexit = False

    def close(self) -> None:
        """Frees it now. Closing again does nothing."""
        self._close()

    def __enter__(self: H) -> H:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
