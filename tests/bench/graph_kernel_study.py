"""Prints the tables of accuracy in docs/graph-kernel.md, and fails if a target is missed.

Settings are chosen on events held out of the training split. Only final fits meet the test split.
"""

import itertools
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import punctum as pp

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
SEEDS = (1, 2, 3)


def score(model, events, end):
    return pp.loglik(model, events, end=end).loglik / len(events)


def row(title, fits, test, end):
    """Prints the mean over the fits, with its range, and returns the mean."""
    scores = [score(fit, test, end) for fit in fits]
    spread = f" ({min(scores):.4f} to {max(scores):.4f})" if len(fits) > 1 else ""
    metrics = ["", ""]
    if fits[0].model.family == "graph_kernel":
        runs = max(10, 100 // test.seq.nunique())
        each = [pp.graph_kernel_metrics(f, test, end=end, simulations=runs, seed=1) for f in fits]
        metrics = [f"{np.mean([m.time_mae for m in each]):.3f}"]
        metrics += [f"{np.mean([m.type_kld for m in each]):.4f}"]
    print(f"| {title} | {np.mean(scores):.4f}{spread} | {' | '.join(metrics)} |", flush=True)
    return np.mean(scores)


def rivals(name, train, test, end):
    print(f"\n| {name} | Log-likelihood | Time MAE | Type KLD |\n|---|---|---|---|")
    rates = np.bincount(train.node) / (end * train.seq.nunique())
    row("Poisson", [pp.hawkes(rates)], test, end)
    row("exponential Hawkes", [pp.fit_hawkes(train, end=end)], test, end)


def three(train, **options):
    return [pp.fit_graph_kernel(train, seed=seed, **options) for seed in SEEDS]


def auc(weights, truth):
    """The chance that a true edge has a larger weight than an absent one."""
    return np.mean(weights[truth][:, None] > weights[~truth])


def synthetic(name, margin):
    events = pd.read_csv(DATA / "synthetic" / f"gradk_{name}_events.csv")
    train, test = events[events.seq < 800], events[events.seq >= 800]
    truth = pp.graph_kernel_setting(name)
    given = {"edges": truth.edges, "end": 50, "tau_max": 5}
    rivals(name, train, test, 50)
    best = row("true model", [truth], test, 50)
    choice = pp.fit_graph_kernel(train, **given, graph_rank=[1, 2, 3], time_rank=[1, 2], seed=0)
    ranks = {"graph_rank": choice.graph_rank, "time_rank": choice.time_rank}
    fits = three(train, **given, **ranks, validation=0)
    met = {f"{name}: score": row(f"L3Net, chosen: {ranks}", fits, test, 50) > best - margin}
    row("L3Net, defaults", three(train, **given), test, 50)
    row("L3Net, least squares", three(train, **given, loss="least_squares"), test, 50)
    for basis in ("chebyshev", "gps"):
        row(basis, three(train, **given, basis=basis), test, 50)
    blind = three(train, end=50, tau_max=5)
    row("attention, no graph", blind, test, 50)
    if name == "path3":
        weights = [fit.adjacency[0, 1] for fit in fits]
        print(f"\nFrom node 1 to 0: {np.round(weights, 4)}; true {truth.model.adjacency[0, 1]:.4f}")
        return met | {"path3: inhibition": max(weights) < 0}
    areas = [auc(fit.adjacency, truth.model.adjacency > 0) for fit in blind]
    print(f"\nAUC with no graph: {np.round(areas, 4)}")
    return met | {"ring16: AUC": min(areas) > 0.95}


def cross_validate(train, options):
    """Holds out each year in turn. Returns the best pooled score, and its number of epochs."""
    years = train.seq.nunique()
    total = 0
    for year in range(years):
        turned = train.assign(seq=(train.seq - year - 1) % years)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(is -inf|sharper)")  # the last epochs overfit
            fit = pp.fit_graph_kernel(
                turned, **options, validation=1 / years, max_epochs=400, patience=0, seed=0
            )
        total = total + fit.history["validation_score"] * fit.n_held_out / len(train)
    return total.max(), int(total.argmax()) + 1


def wildfire():
    events = pd.read_csv(DATA / "graph" / "wildfire_events.csv")[["seq", "time", "node"]]
    train, test = events[events.seq < 4], events[events.seq == 4]
    rivals("wildfire", train, test, 365)
    outcomes = []
    for name in ("learned", "geographic", "no"):
        given = {"end": 365, "tau_max": 30}
        if name != "no":
            given["edges"] = pd.read_csv(DATA / "graph" / f"wildfire_edges_{name}.csv")
            given["directed"] = name == "learned"
            loops = pd.DataFrame({"source": range(25), "target": range(25)})
            support = pd.concat([given["edges"], loops]).drop_duplicates()
            sparse = pp.fit_hawkes(train, end=365, edges=support)
            row(f"{name} graph, exponential Hawkes", [sparse], test, 365)
        grid = [
            {"graph_rank": rank, "penalty": penalty}
            for rank, penalty in itertools.product((2, 3, 4), (1, 3, 10, 30))
        ]
        (held_out, epochs), options = max(
            ((cross_validate(train, given | options), options) for options in grid),
            key=lambda tried: tried[0],
        )
        options["max_epochs"] = epochs
        fits = three(train, **given, **options, validation=0, patience=0)
        title = f"{name} graph, chosen at {held_out:.3f}: {options}"
        outcomes.append((held_out, row(title, fits, test, 365)))
        row(f"{name} graph, defaults", three(train, **given), test, 365)
        if given.pop("directed", False):
            row(f"{name} graph, undirected, defaults", three(train, **given), test, 365)
    return {"wildfire: score": max(outcomes)[1] >= -3.625}


def main():
    met = synthetic("path3", 0.005) | synthetic("ring16", 0.01) | wildfire()
    if missed := [target for target, reached in met.items() if not reached]:
        sys.exit(f"missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
