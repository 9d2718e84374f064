"""Benchmarks the simulation of sparse networks, and draws how it scales."""

import sys

from network_contenders import RATE
from runner import Runner, race
from worker import Work

END, M = 10, 10**6
SIZES = (50, 150, 500, 1000, 5000, 20_000, 100_000, M)
LARGEST = {"auto": M, "local_graph": M, "full_scan": 1000, "tick": 500}
LABELS = {"auto": "default (cluster)", "local_graph": "local graph", "full_scan": "full scan"}


def each(runner):
    return runner.seconds / runner.answer


def measure(scratch, patience):
    """Returns the runners by nodes and name; two threads go by the name "threads"."""
    results = {}
    print("\n| Nodes | Events | Default | Two threads | Local graph | Full scan | tick | numpy |")
    print("|---" * 8 + "|", flush=True)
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
        columns = ("auto", "threads", "local_graph", "full_scan", "tick", "numpy")
        cells = [f"{nodes:,}", f"{work.events:.2g}", *(runners.get(name, "") for name in columns)]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        results[nodes] = runners
    return results


def compare(results, scratch, patience):
    def row(what, target, measured):
        print(f"| {what} | {target} | {measured} |", flush=True)

    def ratio(nodes, slow, fast):
        over = "over " * (results[nodes][slow].answer is None)
        return f"{over}{results[nodes][slow].seconds / results[nodes][fast].seconds:,.1f}x"

    print("\n| Work | Target | Measured |\n|---|---|---|")
    row("500 nodes: full scan over local graph", "100x", ratio(500, "full_scan", "local_graph"))
    row("500 nodes: tick over default", "100x", ratio(500, "tick", "auto"))
    row("5,000 nodes: default over numpy", "at most 8x", ratio(5000, "auto", "numpy"))
    row("5,000 nodes: local graph over numpy", "at most 40x", ratio(5000, "local_graph", "numpy"))
    for name in ("auto", "local_graph"):
        small, large = each(results[1000][name]), each(results[M][name])
        measured = f"{large / small:.1f}x ({1e9 * large:.0f} and {1e9 * small:.0f} ns)"
        row(f"an event on 1e6 nodes over 1e3, {LABELS[name]}", "at most 4x", measured)
    # The local graph visits 2,000 children for each event, so it runs a hundredth as long.
    for name, end in (("auto", END), ("local_graph", END / 100)):
        runner = Runner(name, Work("procedural", M, int(RATE * end * M)), scratch)
        runner.run(patience)
        runner.close()
        what = f"1e6 nodes of 1,000 children, procedural, streamed to T = {end:g}, {LABELS[name]}"
        measured = (
            f"{runner.peak / 1e6:.0f} MB; {runner.answer:.2g} events in {runner.seconds:.0f} s"
        )
        row(what, "under 1 GB", measured)


def draw(results, path):
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(6.5, 4.4), layout="constrained")
    for name in ("tick", "full_scan", "local_graph", "auto", "numpy"):
        done = {n: r[name].seconds for n, r in results.items() if name in r and r[name].answer}
        style = {"color": "grey", "linestyle": ":"} if name == "numpy" else {"marker": "o"}
        label = "numpy, drawing and sorting" if name == "numpy" else LABELS.get(name, name)
        ax.loglog(list(done), list(done.values()), label=label, markersize=4, **style)
    ax.set(xlabel=f"nodes ({RATE * END} events each)", ylabel="seconds on one thread")
    ax.grid(alpha=0.3)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=100)


def report(scratch, patience, plot):
    results = measure(scratch, patience)
    draw(results, plot)
    compare(results, scratch, patience)
