"""Benchmarks an epoch of fit_graph_kernel beside a twin in PyTorch, which checks its gradient.

Run with an argument, this file is the worker of a Runner.
"""

import itertools
import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import table
from runner import Runner, race, stored

import punctum as pp

RANKS = {"path3": 2, "ring16": 3}
LOSSES = ("likelihood", "least_squares")
SEQUENCES, BATCH, PENALTY, TARGET = 800, 32, 2, 20
# punctum is timed over a whole call of this many epochs, reading and scoring the events included.
EPOCHS = 100
SIDE = 100


def training(name, loss, sequences):
    """Returns some events, the options of any fit to them, and those of a first fit."""
    truth = pp.graph_kernel_setting(name)
    events = pp.simulate(truth, end=truth.end, sequences=sequences, seed=1)
    events = {name: np.array(events[name]) for name in events.columns}
    options = {"end": truth.end, "loss": loss, "penalty": PENALTY, "validation": 0, "patience": 0}
    design = {"edges": truth.edges, "tau_max": truth.tau_max, "graph_rank": RANKS[name]}
    return events, options | {"seed": 1}, design


def gradient_error(name, loss):
    """One step on one batch moves Adam's first moment by a tenth of the gradient."""
    import torch
    from graph_kernel_torch import Twin, column

    events, options, design = training(name, loss, 16)
    options |= {"batch_size": 16}
    before = pp.fit_graph_kernel(events, **options, **design, max_epochs=60, learning_rate=0.03)
    after = pp.fit_graph_kernel(events, **options, resume=before, max_epochs=1)
    old, new = (column(fit.model, "training", "first") for fit in (before, after))
    errors = []
    for listed in (False, True):
        twin = Twin(before.model, events, options["end"], loss, PENALTY, torch.float64, listed)
        value, gradient = twin.gradient()
        errors += [abs(value - after.history["loss"][0])]
        errors += [np.abs((new - 0.9 * old) / 0.1 - gradient).max() / np.abs(gradient).max()]
    return max(errors)


def epochs(who, name, loss, threads):
    """Returns the call to time, and how many epochs it runs."""
    events, options, design = training(name, loss, SEQUENCES)

    def fit(n):
        return pp.fit_graph_kernel(
            events, **options, **design, batch_size=BATCH, max_epochs=n, threads=threads
        )

    start = fit(1)
    if who == "punctum":
        return lambda: fit(EPOCHS).loglik, EPOCHS
    import torch
    from graph_kernel_torch import Twin

    torch.set_num_threads(threads)
    twin = Twin(start.model, events, options["end"], loss, PENALTY, torch.float32, who == "listed")
    twin.epoch(BATCH)
    return lambda: twin.epoch(BATCH), 1


def lattice():
    """Returns a torus of SIDE by SIDE nodes, and a model on it with a branching ratio of a half."""
    nodes = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    shifted = [np.roll(nodes, step, axis) for step in (1, -1) for axis in (0, 1)]
    target = np.concatenate([nodes, *shifted]).ravel()
    edges = {"source": np.tile(nodes.ravel(), 5), "target": target}
    weights = {"weight": np.repeat([0.2, 0.075, 0.075, 0.075, 0.075], nodes.size)}
    lag_basis = 2 * np.exp(-2 * np.linspace(0, 5, 501))
    return edges, pp.graph_kernel(0.05, lag_basis, 5, edges=edges | weights, nodes=nodes.size)


def large(directory, threads):
    edges, truth = lattice()
    events = {path.stem: np.load(path) for path in Path(directory).glob("*.npy")}

    def call():
        fit = pp.fit_graph_kernel(events, edges=edges, end=1000, tau_max=5, seed=1, threads=threads)
        best = pp.loglik(truth, events, start=800, end=1000)
        return [len(fit.history), fit.converged, fit.validation_score, best.loglik / best.n_events]

    return call, 1


def work(task):
    from worker import peak_growth, status

    call, count = large(*task[1:]) if task[0] == "large" else epochs(*task)
    growth = peak_growth()
    print("ready", flush=True)
    for _ in sys.stdin:
        started = time.perf_counter()
        answer = call()
        reply = {"seconds": (time.perf_counter() - started) / count, "answer": answer}
        print(json.dumps(reply | {"bytes": growth(), "peak": status("VmHWM")}), flush=True)


def runner(*task):
    command = [sys.executable, __file__, json.dumps(task)]
    return Runner(task[0], task, None, task[-1], command)


def report_epochs(patience):
    for name, loss in itertools.product(RANKS, LOSSES):
        if not (error := gradient_error(name, loss)) < 1e-5:
            sys.exit(f"the loss or the gradient of {name} by {loss} is out by {error:.2g}")
        for threads in sorted({1, os.cpu_count()}):
            runners = [runner(who, name, loss, threads) for who in ("punctum", "padded", "listed")]
            race(runners, patience, rounds=3)
            ours, plain, listed = runners
            title = f"an epoch of {name}, {loss.replace('_', ' ')}, {threads_of(threads)}"
            beside = f"PyTorch {plain}; with pairs listed {listed}"
            beside += f" ({listed.seconds / ours.seconds:.0f}x)"
            ratio, check = plain.seconds / ours.seconds, f"gradients within {error:.0e}"
            table.row(title, ours, ratio, table.Target(TARGET), beside=beside, check=check)


def threads_of(count):
    return f"{count} thread{'s' * (count > 1)}"


def report_large(scratch, patience):
    events = pp.simulate(lattice()[1], end=1000, seed=1)
    directory = stored(scratch, **{name: events[name] for name in events.columns})
    for threads in sorted({1, os.cpu_count()}):
        ours = runner("large", str(directory), threads)
        race([ours], patience, rounds=1)
        if ours.answer is None:
            sys.exit(f"the large fit took {ours}")
        count, converged, score, best = ours.answer
        check = f"{count} epochs{'' if converged else ', not converged'}; "
        check += f"held out {score:.4f}; true model {best:.4f}"
        title = f"fit {SIDE * SIDE:,} nodes, {len(events):,} events, {threads_of(threads)}"
        table.peak(title, ours, 2000, check=check)


def report(scratch, patience):
    report_epochs(patience)
    report_large(scratch, patience)


if __name__ == "__main__":
    work(json.loads(sys.argv[1]))
