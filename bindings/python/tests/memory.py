"""Prints a measure of memory, in a process of its own so that nothing else disturbs it."""

import contextlib
import sys
from pathlib import Path

import numpy as np

import punctum as pp


def status(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])


def leak():
    table = {"t": np.arange(5.0), "node": np.array(["a", "b", "a", "a", "b"])}

    def five_calls():
        model = pp.hawkes(1.0, np.eye(2) / 2, pp.box(1), nodes=["a", "b"])
        pp.simulate(model, end=2)["node"]
        pp.loglik(model, table)
        with contextlib.suppress(pp.InputError):
            pp.loglik(model, table, start=9, end=1)

    def resident_after(rounds):
        for _ in range(rounds):
            five_calls()
        return status("VmRSS")

    before = resident_after(4000)
    return (resident_after(20_000) - before) / 100_000


def large():
    """Results that are built in place; with dates, the times built there are not handed over."""
    model = pp.hawkes(1.0)
    pp.simulate(model, end=1e6)
    before = status("VmRSS")
    for _ in range(20):
        pp.simulate(model, end=1e6)
        pp.simulate(model, start="2024-01-01", end=1e6)
    return (status("VmRSS") - before) / 40e6


def copy():
    t = np.random.default_rng(1).exponential(size=10**7)
    np.cumsum(t, out=t)
    pp.fit_hawkes(t[: 10**5], decay=1)
    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    pp.fit_hawkes({"t": t}, decay=1)
    return (status("VmHWM") - before) / len(t)


print({"leak": leak, "large": large, "copy": copy}[sys.argv[1]]())
