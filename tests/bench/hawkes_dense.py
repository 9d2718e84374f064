"""Benchmarks the simulation and the fit of dense Hawkes models, and how they scale."""

import numpy as np
import table
from contenders import DECAY, PEERS, truth
from runner import Runner, race, stored
from worker import Work

import punctum as pp

M = 10**6
TARGETS = {
    Work("simulate", 1, M): 2,
    Work("simulate", 10, M): 4,
    Work("simulate", 100, M): 10,
    Work("free", 1, M): 10,
    Work("free", 10, M): 20,
    Work("fixed", 1, M): 3,
    Work("fixed", 10, M): 3,
    Work("free", 100, M // 10): 50,
}
SCALED = [Work("simulate", 1, M), Work("simulate", 10, M), Work("free", 1, M), Work("free", 10, M)]
TITLES = {"simulate": "simulate", "free": "fit, free decay", "fixed": "fit, fixed decay"}


def prepare(work, scratch):
    """Returns the events to fit, if any, and the directory that holds them."""
    if work.kind == "simulate":
        return None, stored(scratch)
    model = pp.hawkes(*truth(work.nodes), pp.exponential(DECAY))
    events = pp.simulate(model, end=work.events, seed=1)
    return events, stored(scratch, **{column: events[column] for column in events.columns})


def title(work):
    return f"{TITLES[work.kind]}, {work.nodes} node{'s' * (work.nodes > 1)}"


def score(work, events, answer):
    baseline, adjacency, decay, _ = answer
    model = pp.hawkes(np.ravel(baseline), np.atleast_2d(adjacency), pp.exponential(decay))
    return pp.loglik(model, events, end=work.events).loglik


def accuracy(work, events, ours, peers):
    def flag(runner):
        return "" if runner.answer[3] else ", not converged"

    top = score(work, events, ours.answer)
    notes = [f"log-likelihood {top:.4f}{flag(ours)}"]
    for peer in peers:
        if peer.answer is not None:
            notes.append(f"{peer.name} {score(work, events, peer.answer) - top:+.2g}{flag(peer)}")
    return "; ".join(notes)


def compare(kind, scratch, patience):
    for work in (work for work in TARGETS if work.kind == kind):
        events, directory = prepare(work, scratch)
        ours, threaded = (Runner("punctum", work, directory, threads) for threads in (1, None))
        entered = ["hawkes-rs"] if kind == "free" and work.nodes == 100 else PEERS[kind]
        peers = [Runner(name, work, directory) for name in entered]
        race([ours, threaded, *peers], patience)
        name, target = f"{title(work)}, 1e{np.log10(work.events):.0f} events", TARGETS[work]
        check = "" if events is None else accuracy(work, events, ours, peers)
        table.versus(name, ours, peers, table.Target(target), threaded=threaded, check=check)
        if events is not None and work.nodes > 1:
            table.thread_gain(title(work), ours, threaded)


def scale(scratch, patience):
    for work in SCALED:
        sizes = work, work._replace(events=10 * work.events)
        small, large = (Runner("punctum", size, prepare(size, scratch)[1]) for size in sizes)
        race([small, large], patience)
        table.growth(f"{title(work)}: 1e7 events over 1e6", large, small, 12)
        if work == Work("free", 1, M):
            each = max(large.bytes, 0) / sizes[1].events
            table.row(f"{title(work)}: memory for an event", "", each, table.at_most(64, " B"))
