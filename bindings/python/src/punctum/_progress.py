"""The progress bar of a long call: tqdm's if it is installed, otherwise a plain one."""

from __future__ import annotations

import sys
import time
from typing import Any

QUIET_SECONDS = 1.0
WIDTH = 30


class Progress:
    def __init__(self, label: str, wanted: bool | None) -> None:
        if wanted is None:
            wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._label, self._wanted, self._started = label, wanted, time.monotonic()
        self._tqdm: Any = None
        self._line = ""

    def update(self, done: int, total: int) -> None:
        """A total of 0 is unknown."""
        elapsed = time.monotonic() - self._started
        if not self._wanted or elapsed < QUIET_SECONDS:
            return
        done = min(done, total) if total else done
        if self._tqdm is None and not self._line:
            self._tqdm = _new_tqdm(self._label, done, total)
        if self._tqdm is not None:
            self._tqdm.total = total or None
            self._tqdm.update(done - self._tqdm.n)
        elif total:
            bar = "#" * (WIDTH * done // total)
            self._write(f"{self._label}: [{bar:{WIDTH}}] {done / total:4.0%} {elapsed:.0f} s")
        else:
            self._write(f"{self._label}: step {done}, {elapsed:.0f} s")

    def _write(self, line: str) -> None:
        print(f"\r{line:{len(self._line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self._line = line

    def close(self) -> None:
        if self._tqdm is not None:
            self._tqdm.close()
        elif self._line:
            self._write("")


def _new_tqdm(label: str, done: int, total: int) -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        return None
    return tqdm(
        desc=label, initial=done, total=total or None, unit_scale=total > 0, miniters=0, leave=False
    )
