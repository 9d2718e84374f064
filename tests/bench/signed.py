"""Benchmarks how the simulation of a log-Gaussian Cox-Hawkes process scales."""

import sys

import table
from runner import Runner, race
from signed_contenders import ALPHAS
from worker import Work


def report(scratch, patience):
    for kind in ALPHAS:
        small, large, threaded = (
            Runner("punctum", Work(f"signed {kind}", 1, events), scratch, threads)
            for events, threads in [(10**5, 1), (10**6, 1), (10**6, None)]
        )
        race([small, large, threaded], patience)
        if (small.answer[0], large.answer[0]) != (10**5, 10**6):
            sys.exit(f"with {kind}, the process exploded")
        table.growth(f"{kind}: 1e6 events over 1e5", large, small, 12, threaded=threaded)
