"""Benchmarks the fits by EM beside nstat-toolbox and tick. One likelihood scores every answer."""

import numpy as np
import table
from contenders import DECAY, truth
from em_contenders import MAX_LAG, STEPS, blocks_of
from runner import Runner, race, stored
from scipy.optimize import linear_sum_assignment
from worker import Work

import punctum as pp

WORKS = [
    ("EM, 5,000 events", Work("em exponential", 1, 5000), "nstat-toolbox", 1000),
    ("step kernels, 50 nodes, 1e5 events", Work("em steps", 50, 10**5), "tick", 10),
    ("3 blocks, 30 nodes, 5,000 events", Work("em blocks", 30, 5000), "nstat-toolbox", 100),
    ("4 blocks, 1,000 nodes, 1e6 events", Work("em blocks", 1000, 10**6), None, None),
    ("the same, choosing their number", Work("em chosen", 1000, 10**6), None, None),
]


def planted(nodes):
    return np.arange(nodes) % blocks_of(nodes)


def model_of(work):
    """Each has about one event in a unit of time. All nodes of a block model have one rate."""
    if work.kind in ("em exponential", "em steps"):
        return pp.hawkes(*truth(work.nodes), pp.exponential(DECAY))
    block = planted(work.nodes)
    adjacency = np.where(block[:, None] == block, 10.0, 1.0)
    adjacency *= 0.6 / adjacency[0].sum()
    return pp.hawkes(0.4 / work.nodes, adjacency, pp.exponential(DECAY))


def fitted(work, answer):
    if work.kind == "em steps":
        baseline, heights, width = answer[0], np.array(answer[1]), MAX_LAG / STEPS
        target, source, step = np.nonzero(heights)
        weight = heights[target, source, step] * width
        edges = {"source": source, "target": target, "weight": weight, "delay": step * width}
        return pp.hawkes(baseline, edges=edges, kernel=pp.box(width))
    adjacency = np.array(answer[1])
    if work.kind != "em exponential":
        adjacency = adjacency[answer[3]][:, answer[3]]
    return pp.hawkes(answer[0], adjacency, pp.exponential(answer[2]))


def verdict(work, runner):
    notes = [] if runner.answer[-1] else ["not converged"]
    if work.kind in ("em blocks", "em chosen"):
        found = np.array(runner.answer[3])
        shared = np.zeros((blocks_of(work.nodes), found.max() + 1))
        np.add.at(shared, (planted(work.nodes), found), 1)
        right = shared[linear_sum_assignment(-shared)].sum()
        notes.append(f"{right:.0f} of {work.nodes} nodes placed")
    return notes


def compare(title, work, peer_name, target, scratch, patience):
    events = pp.simulate(model_of(work), end=work.events, seed=1)
    directory = stored(scratch, **{column: events[column] for column in events.columns})
    ours, threaded = Runner("punctum", work, directory), Runner("punctum", work, directory, None)
    peer = peer_name and Runner(peer_name, work, directory)
    race([ours, threaded, *filter(None, [peer])], patience)
    check = ", ".join(verdict(work, ours)) or "converged"
    if peer and peer.answer:
        top, other = (
            pp.loglik(fitted(work, runner.answer), events, end=work.events).loglik
            for runner in (ours, peer)
        )
        check += ", ".join([f"; {peer_name} {other - top:+.2g}", *verdict(work, peer)])
    peers, target = ([peer], table.Target(target)) if peer else ([], None)
    table.versus(title, ours, peers, target, threaded=threaded, check=check)


def report(scratch, patience):
    for row in WORKS:
        compare(*row, scratch, patience)
