"""Runs one operation, staying responsive to Ctrl-C."""

from __future__ import annotations

import array
import contextlib
import ctypes
import warnings
from collections.abc import Sequence
from typing import Any, TypeVar

from . import _abi, _library
from ._errors import BY_STATUS, PunctumError, PunctumWarning
from ._inputs import Arguments
from ._model import Model
from ._progress import Progress
from ._result import Result, Source

R = TypeVar("R", bound=Result)

POLL_MILLISECONDS = 50


def run(
    result_type: type[R],
    operation: str,
    arguments: Sequence[tuple[str, str, Any]],
    progress: bool | None,
) -> R:
    given = Arguments(operation, arguments)
    source = _execute(operation, given, progress)
    return result_type(source, warn(source, *given.warnings))


def construct(operation: str, arguments: Sequence[tuple[str, str, Any]]) -> Model:
    given = Arguments(operation, arguments)
    source = _execute(operation, given, None)
    warn(source, *given.warnings)
    return Model._take(source.struct.model)


def warn(source: Source, *earlier: str) -> list[str]:
    messages = [*earlier, *source.warnings()]
    for message in messages:
        warnings.warn(message, PunctumWarning, stacklevel=4)
    return messages


def _execute(operation: str, arguments: Arguments, progress: bool | None) -> Source:
    library, source, inputs = _library.get(), Source(), array.array("Q", arguments.inputs)
    call, result, (first, words) = source.call, source.address, inputs.buffer_info()
    job, error = result + _abi.JOB_OFFSET, result + _abi.ERROR_OFFSET
    name, count = operation.encode(), words // _abi.INPUT_POINTERS
    try:
        status = library.punctum_start(name, arguments.json(), first, count, job, result, error)
        if status == _abi.PENDING:
            with contextlib.closing(Progress(operation, progress)) as bar:
                status = _wait(library, job, result, error, bar)
        if status != _abi.OK:
            raise BY_STATUS.get(status, PunctumError)(call.error.message.decode(errors="replace"))
    except BaseException:
        # The inputs must outlive the call, however often the user presses Ctrl-C.
        while call.job.private_data:
            try:
                library.punctum_cancel(job)
                library.punctum_wait(job, -1, result, error)
            except KeyboardInterrupt:
                continue
        if call.error.release:
            call.error.release(error)
        raise
    return source


def _wait(library: ctypes.CDLL, job: int, result: int, error: int, bar: Progress) -> int:
    done, total = ctypes.c_int64(), ctypes.c_int64()
    while True:
        status: int = library.punctum_wait(job, POLL_MILLISECONDS, result, error)
        if status != _abi.PENDING:
            return status
        library.punctum_progress(job, done, total)
        bar.update(done.value, total.value)
