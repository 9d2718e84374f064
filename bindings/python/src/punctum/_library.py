"""Loads the bundled library, and loads it afresh in a forked child."""

import ctypes
import os
import sys
import threading
from pathlib import Path

from . import _abi

PATH = Path(__file__).with_name("libpunctum.dylib" if sys.platform == "darwin" else "libpunctum.so")

_lock = threading.Lock()
_library: ctypes.CDLL | None = None
_inherited = False


def get() -> ctypes.CDLL:
    global _library, _inherited
    if _library is None:
        with _lock:
            if _library is None:
                path = _fresh_copy() if _inherited else str(PATH)
                _inherited = True
                _library = _abi.declare(ctypes.CDLL(path))
    return _library


def _fresh_copy() -> str:
    """The parent's Go runtime is dead here, but a copy of the file starts its own."""
    if sys.platform != "linux":
        return str(PATH)  # the fork guard then explains
    descriptor = os.memfd_create("libpunctum")
    with open(descriptor, "wb", closefd=False) as copy:
        copy.write(PATH.read_bytes())
    # The loader reuses a library of the same name, so the name holds the process id.
    return f"/proc/{os.readlink('/proc/self')}/fd/{descriptor}"


def _forget() -> None:
    global _library, _lock
    _library, _lock = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)
