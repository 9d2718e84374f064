"""Benchmarks how the simulation of a log-Gaussian Cox-Hawkes process scales."""

import sys

from runner import Runner, race
from signed_contenders import ALPHAS
from worker import Work


def report(scratch, patience):
    print("\n| Work | 1e5 events | 1e6 events | Time | Target | 1e6 on all threads |")
    print("|---" * 6 + "|")
    for kind in ALPHAS:
        small, large, threaded = (
            Runner("punctum", Work(f"signed {kind}", 1, events), scratch, threads)
            for events, threads in [(10**5, 1), (10**6, 1), (10**6, None)]
        )
        race([small, large, threaded], patience)
        if (small.answer[0], large.answer[0]) != (10**5, 10**6):
            sys.exit(f"with {kind}, the process exploded")
        if large.answer != threaded.answer:
            sys.exit("the events depend on the number of threads")
        growth = f"{large.seconds / small.seconds:.1f}x"
        cells = [f"signed simulation, {kind}", small, large, growth, "12x", threaded]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
