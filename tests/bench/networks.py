"""Benchmarks the simulation of sparse networks, and draws how it scales."""

import sys

import table
from network_contenders import RATE
from runner import Runner, race
from worker import Work

PLOT = ".build/scaling.png"
END, M = 10, 10**6
SIZES = (50, 150, 500, 1000, 5000, 20_000, 100_000, M)
LARGEST = {"auto": M, "local_graph": M, "full_scan": 1000, "tick": 500}
LABELS = {"auto": "default", "local_graph": "local graph", "full_scan": "full scan"}
RATIOS = [
    (500, "full_scan", "local_graph", table.Target(100)),
    (500, "tick", "auto", table.Target(100)),
    (5000, "auto", "numpy", table.at_most(8)),
    (5000, "local_graph", "numpy", table.at_most(40)),
]


def each(runner):
    return runner.seconds / runner.answer


def measure(scratch, patience):
    """Returns the runners by nodes and name; two threads go by the name "threads"."""
    results = {}
    for nodes in SIZES:
        work = Work("sparse", nodes, RATE * END * nodes)
        names = [name for name, most in LARGEST.items() if nodes <= most] + ["numpy"]
        runners = {name: Runner(name, work, scratch) for name in names}
        runners["threads"] = Runner("auto", work, scratch, None)
        race(list(runners.values()), patience)
        for name, runner in runners.items():
            # The count varies by about two Poisson deviations, and clipping raises it a little.
            spread = 0.01 * work.events + 8 * work.events**0.5
            if runner.answer is not None and abs(runner.answer - work.events) > spread:
                sys.exit(f"{name} drew {runner.answer} events on {nodes} nodes")
        others = [f"{LABELS.get(name, name)} {runners[name]}" for name in names[1:]]
        title = f"simulate {nodes:,} nodes, {work.events:,} events"
        table.row(title, runners["auto"], threaded=runners["threads"], beside="; ".join(others))
        results[nodes] = runners
    return results


def compare(results, scratch, patience):
    for nodes, slow, fast, target in RATIOS:
        first, second = results[nodes][slow], results[nodes][fast]
        title = f"{nodes:,} nodes: {LABELS.get(slow, slow)} over {LABELS.get(fast, fast)}"
        table.row(title, "", first.seconds / second.seconds, target, over=first.answer is None)
    for name in ("auto", "local_graph"):
        small, large = each(results[1000][name]), each(results[M][name])
        title, beside = f"{LABELS[name]}: an event on 1e6 nodes over 1e3", f"{1e9 * small:.0f} ns"
        table.row(title, f"{1e9 * large:.0f} ns", large / small, table.at_most(4), beside=beside)
    # The local graph visits 2,000 children for each event, so it runs a hundredth as long.
    for name, end in (("auto", END), ("local_graph", END / 100)):
        runner = Runner(name, Work("procedural", M, int(RATE * end * M)), scratch)
        race([runner], patience, rounds=1)
        title = f"{LABELS[name]}: stream 1e6 nodes of 1,000 children, procedural, to T = {end:g}"
        table.peak(title, runner, 1000, check=f"{runner.answer:,} events")


def draw(results, path):
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(6.5, 4.4), layout="constrained")
    for name in ("tick", "full_scan", "local_graph", "auto", "numpy"):
        done = {n: r[name].seconds for n, r in results.items() if name in r and r[name].answer}
        style = {"color": "grey", "linestyle": ":"} if name == "numpy" else {"marker": "o"}
        label = (LABELS | {"numpy": "numpy, drawing and sorting"}).get(name, name)
        ax.loglog(list(done), list(done.values()), label=label, markersize=4, **style)
    ax.set(xlabel=f"nodes ({RATE * END} events each)", ylabel="seconds on one thread")
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=100)


def report(scratch, patience):
    results = measure(scratch, patience)
    draw(results, PLOT)
    compare(results, scratch, patience)
