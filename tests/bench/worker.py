"""Times one contender on one piece of work, in a process of its own, one run for each line read."""

import importlib
import json
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

# The contenders for each first word of a kind of work.
MODULES = {
    **dict.fromkeys(("simulate", "free", "fixed"), "contenders"),
    **dict.fromkeys(("sparse", "procedural"), "network_contenders"),
    **{part: f"{part}_contenders" for part in ("em", "latent", "learner", "signed", "spatial")},
}


class Work(NamedTuple):
    kind: str
    nodes: int
    events: int


def status(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])


def peak_growth():
    """Returns a function that says how far resident memory has since risen, at its peak."""
    Path("/proc/self/clear_refs").write_text("5")
    resident = status("VmRSS")
    return lambda: status("VmHWM") - resident


def prepare(name, threads, directory, work):
    """Returns the call to be timed. A small run loads the libraries first, so they do not count."""
    data = {path.stem: np.load(path) for path in Path(directory).glob("*.npy")}
    return importlib.import_module(MODULES[work.kind.split()[0]]).prepare(name, work, data, threads)


def main():
    name, threads, directory, *work = json.loads(sys.argv[1])
    warnings.simplefilter("ignore")
    call = prepare(name, threads, directory, Work(*work))
    growth = peak_growth()
    print("ready", flush=True)
    for _ in sys.stdin:
        started = time.perf_counter()
        try:
            answer = call()
        except MemoryError:
            print(json.dumps({"failure": "out of memory"}), flush=True)
            return
        seconds = time.perf_counter() - started
        reply = {"seconds": seconds, "bytes": growth(), "peak": status("VmHWM"), "answer": answer}
        print(json.dumps(reply, default=np.ndarray.tolist), flush=True)


if __name__ == "__main__":
    main()
