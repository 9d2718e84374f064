"""Benchmarks the generation of the complexity suites, and the full sweep."""

import json
import math
import subprocess
import sys
import time
import zlib
from os import environ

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


def row(title, work, patience, speed, target):
    seconds, cpu, peak, answer = run(work, 1, patience)
    threaded, _, threaded_peak, other = run(work, None, patience)
    if answer != other:
        sys.exit(f"{title} depends on the number of threads")
    cells = [title, f"{seconds:.3g} s, {peak / 1e6:.0f} MB", speed(cpu), target]
    cells.append(f"{threaded:.3g} s, {threaded_peak / 1e6:.0f} MB")
    print(f"| {' | '.join(cells)} |", flush=True)


def report(scratch, patience):
    print(f"\n| Work | One thread | Speed | Target | All threads |\n{'|---' * 5}|", flush=True)
    for level in pp.complexity_levels()["level"]:
        title, target = f"{level}, 1e6 events", f"{EVENTS_A_SECOND:,}"
        row(title, level, patience, lambda cpu: f"{EVENTS / cpu:,.0f} events a CPU second", target)
    title, target = f"the sweep, {RUNS:,} runs with events", f"{1e3 * SECONDS_A_RUN:.0f} ms"
    patience = max(patience, 2 * RUNS * SECONDS_A_RUN)
    row(title, "sweep", patience, lambda cpu: f"{1e3 * cpu / RUNS:.1f} CPU ms a run", target)


if __name__ == "__main__":
    measure(*json.loads(sys.argv[1]))
