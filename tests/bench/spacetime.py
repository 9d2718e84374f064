"""Benchmarks how the space-time fit scales."""

import table
from runner import Runner, race, stored
from spatial_contenders import SQUARE
from worker import Work

import punctum as pp


def prepare(n, scratch):
    model = pp.spacetime_hawkes(10, 0.5, pp.separable(3, 0.05), window=SQUARE)
    events = pp.simulate(model, end=n / 18.6, seed=1)
    directory = stored(scratch, **{column: events[column] for column in "txy"})
    return Work("spatial spacetime", 1, n), directory


def report(scratch, patience):
    small, large = prepare(10**5, scratch), prepare(10**6, scratch)
    runners = [
        Runner("punctum", *small),
        Runner("punctum", *large),
        Runner("punctum", *large, None),
    ]
    race(runners, patience)
    title = "fit with a Gaussian kernel: 1e6 events over 1e5"
    table.growth(title, runners[1], runners[0], 12, threaded=runners[2])
