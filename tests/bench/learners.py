"""Benchmarks least squares with L1 beside tick, and the fit of a large sparse network."""

import sys

import numpy as np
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
    work = Work("learn dense", nodes, size)
    ours, threaded = (Runner("punctum", work, directory, threads) for threads in (1, None))
    peers = [Runner(name, work, directory) for name in PEERS]
    race([ours, threaded, *peers], patience)
    if ours.answer != threaded.answer:
        sys.exit(f"{work} depends on the number of threads")
    title = f"Least squares and L1, {nodes} nodes, {len(events):.0e} events"
    print(f"\n| {title} | punctum | tick | Ratio | Target | All threads | Objective | tick's is |")
    print("|---" * 8 + "|")
    for peer in peers:
        theirs, mine = peer.answer or (np.nan, np.nan)
        ratio = f"{'over ' * (peer.answer is None)}{peer.seconds / ours.seconds:.0f}x"
        cells = [peer.name, ours, peer, ratio, "3x", threaded, f"{mine:.9f}"]
        print(f"| {' | '.join(map(str, cells))} | {theirs - mine:+.2g} |", flush=True)


def sparse(scratch, patience, nodes=10**5):
    """Each node has ten possible sources, of which about half have the weight 0.1."""
    random = np.random.default_rng(1)
    source = random.integers(0, nodes // 10, (nodes, 10)) + np.arange(10) * (nodes // 10)
    edges = {"source": source.ravel(), "target": np.repeat(np.arange(nodes), 10)}
    edges["weight"] = 0.1 * random.integers(0, 2, 10 * nodes)
    model = pp.hawkes(0.5, nodes=nodes, edges=edges, kernel=pp.exponential(SPARSE_DECAY))
    events = pp.simulate(model, end=SPARSE_END, seed=1)
    directory = stored(scratch, t=events["t"], node=events["node"], **edges)
    title = f"{nodes:.0e} nodes, {10 * nodes:.0e} edges, {len(events):.0e} events"
    print(f"\n| {title} | Time | Peak of the process | Target | Stop | Decay | Mean weights |")
    print("|---" * 7 + "|")
    for kind in SPARSE_FITS:
        runner = Runner("punctum", Work(f"learn {kind}", nodes, len(events)), directory, None)
        runner.run(patience)
        runner.close()
        if runner.answer is None:
            print(f"| {kind} | {runner} | | | | | |", flush=True)
            continue
        stop, decay, planted, absent = runner.answer
        cells = [kind, f"{runner.seconds:.0f} s", f"{runner.peak / 1e9:.2f} GB", "under 4 GB", stop]
        cells += [f"{decay:.3f}", f"{planted:.3f} for 0.1, {absent:.3f} for 0"]
        print(f"| {' | '.join(cells)} |", flush=True)


def report(scratch, patience):
    beside_tick(scratch, patience)
    sparse(scratch, patience)
