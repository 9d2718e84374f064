"""Benchmarks punctum beside its peers and prints the tables of docs/benchmarks.md."""

import argparse
import importlib.metadata
import os
import sys
import tempfile
from pathlib import Path

import calls
import complexity
import em
import etas
import graph_kernel
import latent
import learners
import networks
import numpy as np
import spacetime
import spatial
from contenders import CONTENDERS, DECAY, PEERS, truth
from runner import Runner, race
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
REPORTS = {
    "spatial": spatial,
    "spacetime": spacetime,
    "etas": etas,
    "complexity": complexity,
    "latent": latent,
    "em": em,
    "learners": learners,
    "graph_kernel": graph_kernel,
}
TITLES = {"simulate": "simulate", "free": "fit, free decay", "fixed": "fit, fixed decay"}


def prepare(work, scratch):
    """Returns the events to fit, if any, and the directory that holds them."""
    directory = Path(tempfile.mkdtemp(dir=scratch))
    if work.kind == "simulate":
        return None, directory
    model = pp.hawkes(*truth(work.nodes), pp.exponential(DECAY))
    events = pp.simulate(model, end=work.events, seed=1)
    for column in events.columns:
        np.save(directory / column, events[column])
    return events, directory


def title(work):
    return f"{TITLES[work.kind]}, {work.nodes} node{'s' * (work.nodes > 1)}"


def score(work, events, answer):
    baseline, adjacency, decay, _ = answer
    model = pp.hawkes(np.ravel(baseline), np.atleast_2d(adjacency), pp.exponential(decay))
    return pp.loglik(model, events, end=work.events).loglik


def compare(works, scratch, patience):
    names, accuracy = list(CONTENDERS)[1:], []
    print(f"\n| Work | Events | punctum | {' | '.join(names)} | Ratio | Target | All threads |")
    print("|---" * (len(names) + 6) + "|", flush=True)
    for work in works:
        events, directory = prepare(work, scratch)
        ours, threaded = (
            Runner("punctum", work, directory),
            Runner("punctum", work, directory, None),
        )
        entered = ["hawkes-rs"] if work.kind == "free" and work.nodes == 100 else PEERS[work.kind]
        peers = {name: Runner(name, work, directory) for name in entered}
        race([ours, threaded, *peers.values()], patience)
        if ours.answer != threaded.answer:
            sys.exit(f"{work} depends on the number of threads")
        best = min(peers.values(), key=lambda peer: peer.seconds)
        ratio = f"{'over ' * (best.answer is None)}{best.seconds / ours.seconds:.1f}x"
        cells = [title(work), f"{work.events:.0e}", ours, *(peers.get(name, "") for name in names)]
        cells += [
            ratio,
            f"{TARGETS[work]}x",
            f"{threaded} ({ours.seconds / threaded.seconds:.2f}x)",
        ]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        if events is not None:
            accuracy.append(accuracy_row(work, events, ours, [peers.get(name) for name in names]))
    if accuracy:
        print(f"\n| Log-likelihood | punctum | {' | '.join(names)} |\n{'|---' * (len(names) + 2)}|")
        print("\n".join(accuracy))


def accuracy_row(work, events, ours, peers):
    def flag(runner):
        return "" if runner.answer[3] else ", not converged"

    top = score(work, events, ours.answer)
    cells = [f"{top:.6f}{flag(ours)}"]
    for peer in peers:
        finished = peer is not None and peer.answer is not None
        cells.append(
            f"{score(work, events, peer.answer) - top:+.2g}{flag(peer)}" if finished else ""
        )
    return f"| {title(work)} | {' | '.join(cells)} |"


def scale(scratch, patience):
    print("\n| Work | 1e6 events | 1e7 events | Time | Bytes an event |\n|---|---|---|---|---|")
    for work in SCALED:
        sizes = work, work._replace(events=10 * work.events)
        small, large = (Runner("punctum", size, prepare(size, scratch)[1]) for size in sizes)
        race([small, large], patience)
        growth, each = large.seconds / small.seconds, large.bytes / sizes[1].events
        print(f"| {title(work)} | {small} | {large} | {growth:.1f}x | {each:.1f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parts = [*TITLES, "scale", "networks", *REPORTS, "calls"]
    parser.add_argument("parts", nargs="*", default=parts, help=f"any of {', '.join(parts)}")
    parser.add_argument("--patience", type=float, default=300, help="seconds allowed for one run")
    parser.add_argument("--plot", default=".build/scaling.png", help="where networks draws")
    arguments = parser.parse_args()
    libraries = [*CONTENDERS, *spatial.PEERS[1:]]
    versions = (f"{name} {importlib.metadata.version(name)}" for name in libraries)
    print(f"{os.cpu_count()} cores; {', '.join(versions)}")
    with tempfile.TemporaryDirectory() as scratch:
        if works := [work for work in TARGETS if work.kind in arguments.parts]:
            compare(works, scratch, arguments.patience)
        if "scale" in arguments.parts:
            scale(scratch, arguments.patience)
        if "networks" in arguments.parts:
            networks.report(Path(scratch), arguments.patience, arguments.plot)
        for name, part in REPORTS.items():
            if name in arguments.parts:
                part.report(Path(scratch), arguments.patience)
    if "calls" in arguments.parts:
        calls.report()


if __name__ == "__main__":
    main()
