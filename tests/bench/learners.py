"""Benchmarks least squares with L1 beside tick, and the fit of a large sparse network."""

import numpy as np
import table
from learner_contenders import DECAY, PEERS, SPARSE_DECAY, SPARSE_END, SPARSE_FITS, dense
from runner import Runner, race, stored
from worker import Work

import punctum as pp


def beside_tick(scratch, patience, nodes=100, size=10**6):
    random = np.random.default_rng(0)
    adjacency = random.uniform(0.2, 1, (nodes, nodes)) * (random.random((nodes, nodes)) < 0.1)
    adjacency *= 0.6 / adjacency.sum(axis=1).mean()
    events = pp.simulate(pp.hawkes(0.4, adjacency, pp.exponential(DECAY)), end=size / nodes, seed=1)
    data = {"t": events["t"], "node": events["node"]}
    directory = stored(scratch, **data, ours=dense(nodes, data, None)())
    work = Work("learner dense", nodes, size)
    ours, threaded = (Runner("punctum", work, directory, threads) for threads in (1, None))
    peers = [Runner(name, work, directory) for name in PEERS]
    race([ours, threaded, *peers], patience)
    finished = [(peer.name, *peer.answer) for peer in peers if peer.answer]
    notes = [f"{name} {its - mine:+.2g}" for name, its, mine in finished]
    check = "; ".join([f"objective {finished[0][2]:.7f}", *notes]) if finished else ""
    title = f"least squares and L1, {nodes} nodes, 1e6 events"
    table.versus(title, ours, peers, table.Target(3), threaded=threaded, check=check)


def sparse(scratch, patience, nodes=10**5):
    """Each node has ten possible sources, of which about half have the weight 0.1."""
    random = np.random.default_rng(1)
    source = random.integers(0, nodes // 10, (nodes, 10)) + np.arange(10) * (nodes // 10)
    edges = {"source": source.ravel(), "target": np.repeat(np.arange(nodes), 10)}
    edges["weight"] = 0.1 * random.integers(0, 2, 10 * nodes)
    model = pp.hawkes(0.5, nodes=nodes, edges=edges, kernel=pp.exponential(SPARSE_DECAY))
    events = pp.simulate(model, end=SPARSE_END, seed=1)
    directory = stored(scratch, t=events["t"], node=events["node"], **edges)
    for kind in SPARSE_FITS:
        runner = Runner("punctum", Work(f"learner {kind}", nodes, len(events)), directory, None)
        race([runner], patience, rounds=1)
        check = ""
        if runner.answer is not None:
            stop, decay, planted, absent = runner.answer
            check = f"{stop}; decay {decay:.2f} for {SPARSE_DECAY:g}; "
            check += f"mean weights {planted:.3f} for 0.1, {absent:.3f} for 0"
        table.peak(f"1e5 nodes, 1e7 events, {kind}, all threads", runner, 4000, check=check)


def report(scratch, patience):
    beside_tick(scratch, patience)
    sparse(scratch, patience)
