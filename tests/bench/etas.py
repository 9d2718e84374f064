"""Benchmarks the ETAS likelihood with its gradient, on one thread, in user CPU time."""

import ctypes
import math
import os
import resource
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import table
from runner import duration

import punctum as pp

DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "earthquakes"
SETTINGS = {
    "window": [(-117, -116), (33, 34)],
    "coordinates": "degrees",
    "mc": 1,
    "magnitude_step": 0.1,
}
# The published parameters of San Jacinto, in the order of the gradient.
SAN_JACINTO = {
    "mu": 10**-4.126677948224415,
    "k": 10**-3.478640310550184,
    "alpha": 1.2561284868779123,
    "c": 10**-4.388619445848309,
    "p": 1 - 0.1813378064673505,
    "tau": 10**3.0096277759463606,
    "d": 10**-2.493899376711443,
    "gamma": 0.833516775156678,
    "rho": 0.47007465494413814,
}
TOLERANCE = 1e-6


def race(works, rounds, patience):
    """Returns each work's best time and its answer. Taking turns spreads any drift evenly."""
    best, answers = [math.inf] * len(works), [None] * len(works)
    for _ in range(rounds):
        for i, work in enumerate(works):
            if patience < best[i] < math.inf:
                continue
            before = resource.getrusage(resource.RUSAGE_SELF).ru_utime
            answers[i] = work()
            best[i] = min(best[i], resource.getrusage(resource.RUSAGE_SELF).ru_utime - before)
    return best, answers


def likelihood(model, events, **options):
    def work():
        result = pp.loglik(model, events, gradient=True, threads=1, **options)
        return np.r_[result.loglik, result.gradient["derivative"]]

    return work


def first(model, n):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pp.PunctumWarning)  # max_events is meant to stop it
        return pp.simulate(model, end=1e9, max_events=n, seed=1)


def row(title, ours, other, ratio, target, check):
    table.row(title, duration(ours), ratio, target, beside=other, check=check)


def in_time(patience):
    model = pp.etas(0.5, 0.025, 1.1, 0.01, 1.2, 3)
    small = first(model, 10**5)
    # Ten runs of the small one are timed together, as the clock is coarse.
    once = likelihood(model, small)
    works = [lambda: [once() for _ in range(10)], likelihood(model, first(model, 10**6))]
    (tens, large), _ = race(works, 3, patience)
    t, size = small["t"], 0.025 * np.exp(1.1 * (small["magnitude"] - 3))
    exact = [0.5 + np.sum(size[t < u] * (u - t[t < u] + 0.01) ** -1.2) for u in t[::1000]]
    error = np.max(np.abs(pp.intensity(model, small, t[::1000])["intensity"] / exact - 1))
    if not error < 1e-9:
        sys.exit(f"the temporal intensity is out by {error:.2g}")
    beside, check = duration(tens / 10), f"intensities within {error:.0e}"
    row("in time: 1e6 events over 1e5", large, beside, 10 * large / tens, table.at_most(12), check)


def c_loop(scratch, events, area):
    library = Path(scratch) / "etas_pairs.so"
    source = Path(__file__).with_name("etas_pairs.c")
    compiler = os.environ.get("CC", "cc")
    subprocess.run([compiler, "-O2", "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
    loop, array = ctypes.CDLL(str(library)).etas_pairs, np.ctypeslib.ndpointer(float, flags="C")
    loop.restype = ctypes.c_double
    loop.argtypes = [ctypes.c_int, *[array] * 5, ctypes.c_double, ctypes.c_double, array]
    t, x, y, magnitude = (np.array(events[name]) for name in ("t", "x", "y", "magnitude"))
    values, gradient = np.array(list(SAN_JACINTO.values())), np.zeros(9)
    return lambda: np.r_[
        loop(len(t), t, x, y, magnitude - 1, values, t[-1], area, gradient), gradient
    ]


def exact(model, scratch, patience):
    title = "in space, exact, San Jacinto"
    if not DATA.is_dir():
        table.skipped(title, "no data")
        return
    quakes = pd.read_csv(DATA / "sanjac_qtm.csv", parse_dates=["time"])
    quakes = quakes[quakes.longitude.between(-117, -116) & quakes.latitude.between(33, 34)]
    events = {
        "t": ((quakes.time - pd.Timestamp("2008-01-01")) / pd.Timedelta(days=1)).to_numpy(),
        "x": quakes.longitude.to_numpy(),
        "y": quakes.latitude.to_numpy(),
        "magnitude": np.floor(quakes.magnitude.to_numpy() / 0.1 + 0.5) * 0.1,
    }
    works = [likelihood(model, events), c_loop(scratch, events, model.area)]
    (ours, plain), (got, want) = race(works, 2, patience)
    error = np.max(np.abs(got - want) * np.r_[1, list(SAN_JACINTO.values())]) / abs(want[0])
    if not error < 1e-9:
        sys.exit(f"punctum gives {got} and the C loop {want}")
    row(title, ours, f"C {duration(plain)}", plain / ours, table.Target(5), f"agree to {error:.0e}")


def under_tolerance(model, patience):
    small, large = first(model, 2 * 10**4), first(model, 2 * 10**5)
    works = [likelihood(model, events, tolerance=TOLERANCE) for events in (small, large)]
    (less, more), (got, _) = race(works, 2, patience)
    # All pairs are affordable for the small catalogue, and for the last events of the large one.
    late = {"start": large["t"][-2048]}
    rough, fine = (likelihood(model, large, **late, tolerance=t)()[0] for t in (TOLERANCE, 0))
    error = max(abs(got[0] - likelihood(model, small)()[0]) / len(small), abs(rough - fine) / 2048)
    if not error < TOLERANCE:
        sys.exit(f"the tree is out by {error:.2g} an event")
    title = f"in space, to 1e-6, mass {model.mass}: 2e5 events over 2e4"
    row(title, more, duration(less), more / less, table.at_most(20), f"out by {error:.0e} an event")


def report(scratch, patience):
    window, plane = (
        pp.etas(**SAN_JACINTO, **SETTINGS, beta=2.239283331818421, mass=mass)
        for mass in ("window", "plane")
    )
    in_time(patience)
    exact(plane, scratch, patience)
    for model in (window, plane):
        under_tolerance(model, patience)
