"""Benchmarks the generation of the complexity suites, and the full sweep."""

import itertools
import json
import math
import subprocess
import sys
import time
import zlib
from os import environ

import table
from runner import cost
from worker import peak_growth

import punctum as pp

EVENTS, EVENTS_A_SECOND, RUNS, SECONDS_A_RUN = 10**6, 900_000, 3125, 0.04


def measure(work, threads):
    """Prints the least time, the least CPU time, the peak memory and a checksum."""
    pp.complexity_generate("L0")
    growth, seconds, cpu, peak = peak_growth(), math.inf, math.inf, None
    for _ in range(1 if work == "sweep" else 3):
        started, used = time.perf_counter(), time.process_time()
        if work == "sweep":
            answer = pp.complexity_sweep(threads=threads)["n_events"]
        else:
            answer = pp.complexity_generate(work, n_events=EVENTS, seed=1, threads=threads)["t"]
        seconds = min(seconds, time.perf_counter() - started)
        cpu, peak = min(cpu, time.process_time() - used), peak or growth()
    print(json.dumps([seconds, cpu, peak, zlib.crc32(answer)]))


def run(work, threads, patience):
    environment = {**environ, "GOMAXPROCS": "1"} if threads == 1 else None
    command = [sys.executable, __file__, json.dumps([work, threads])]
    return json.loads(subprocess.check_output(command, env=environment, timeout=patience))


def costs(work, patience):
    """Returns the CPU time on one thread, and the cells for one thread and for all."""
    seconds, cpu, peak, answer = run(work, 1, patience)
    threaded, _, threaded_peak, other = run(work, None, patience)
    if answer != other:
        sys.exit(f"{work} depends on the number of threads")
    return cpu, cost(seconds, peak), cost(threaded, threaded_peak)


def report(_scratch, patience):
    for _, suite in itertools.groupby(pp.complexity_levels()["level"], lambda level: level[0]):
        cpu, ours, threaded, level = max((*costs(level, patience), level) for level in suite)
        target = table.Target(EVENTS_A_SECOND / 1e6, "M events/s")
        title, speed = f"generate {level}, 1e6 events", EVENTS / 1e6 / cpu
        table.row(title, ours, speed, target, threaded=threaded)
    cpu, ours, threaded = costs("sweep", max(patience, 2 * RUNS * SECONDS_A_RUN))
    target = table.at_most(1e3 * SECONDS_A_RUN, " ms a run")
    table.row(f"the sweep of {RUNS:,} runs", ours, 1e3 * cpu / RUNS, target, threaded=threaded)


if __name__ == "__main__":
    measure(*json.loads(sys.argv[1]))
