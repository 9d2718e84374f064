"""Times one contender on one piece of work, in a process of its own, one run for each line read."""

import json
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import em_contenders
import latent_contenders
import learner_contenders
import network_contenders
import numpy as np
import spatial_contenders
from contenders import CONTENDERS


class Work(NamedTuple):
    kind: str  # simulate, free, fixed, sparse, procedural, or spatial and a kind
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
    """Returns the call to be timed."""
    if work[0] in ("sparse", "procedural"):
        network_contenders.CONTENDERS[name](Work("sparse", 20, 2000), threads)()
        return network_contenders.CONTENDERS[name](Work(*work), threads)
    data = {path.stem: np.load(path) for path in Path(directory).glob("*.npy")}
    if work[0].startswith("latent"):
        return latent_contenders.CONTENDERS[name](Work(*work), data, threads)
    if work[0].startswith("em "):
        if name == "punctum":
            em_contenders.warm_up()
        return em_contenders.CONTENDERS[name](Work(*work), data, threads)
    if work[0].startswith("learn "):
        kind = work[0].removeprefix("learn ")
        return learner_contenders.prepare(name, kind, work[1], data, threads)
    if work[0].startswith("spatial"):
        contender, kind = spatial_contenders.CONTENDERS[name], work[0].split()[1]
        if name == "punctum":
            contender(kind, {axis: values[:2000] for axis, values in data.items()}, threads)()
        return contender(kind, data, threads)
    # A small run first loads the libraries, so that neither time nor memory counts them.
    warm = {column: values[:2000] for column, values in data.items()}
    warm_end = int(warm["t"][-1]) + 1 if warm else 2000
    if work[1] <= 10 or work[0] == "simulate" or name == "punctum":
        CONTENDERS[name](Work(work[0], work[1], warm_end), warm, threads)()
    return CONTENDERS[name](Work(*work), data, threads)


def main():
    name, threads, directory, *work = json.loads(sys.argv[1])
    warnings.simplefilter("ignore")
    call = prepare(name, threads, directory, work)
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
