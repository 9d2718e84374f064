"""Benchmarks how the space-time fit scales."""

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
    print("\n| Work | 1e5 events | 1e6 events | Time | Target | 1e6 on all threads |")
    print("|---" * 6 + "|")
    growth = runners[1].seconds / runners[0].seconds
    cells = ["space-time fit, Gaussian kernel", *runners[:2], f"{growth:.1f}x", "12x", runners[2]]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
