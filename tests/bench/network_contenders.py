"""Each way of simulating a sparse network. The call to be timed returns its number of events."""

import functools

import numpy as np

import punctum as pp

RATE, WIDTH, WEIGHT, CHILDREN, MANY_CHILDREN = 10, 0.02, 0.1, 4, 1000


def sparse(nodes):
    """The paper's network. A node with more than 10 parents gets the baseline 0."""
    graph = pp.erdos_renyi(nodes, CHILDREN / nodes, weight=WEIGHT, seed=1)
    model = pp.hawkes(0, graph=graph, kernel=pp.box(WIDTH))
    return graph, pp.baseline_for_rates(model, RATE, clip=True)


def end_of(work):
    return work.events / (RATE * work.nodes)


def punctum(method, work, threads):
    options = {"end": end_of(work), "method": method, "seed": 1, "threads": threads}
    if work.kind == "sparse":
        model = sparse(work.nodes)[1].model
        return lambda: len(pp.simulate(model, **options)["t"])

    def stream():
        total = CHILDREN * WEIGHT
        shape = {"children": MANY_CHILDREN, "weight": total / MANY_CHILDREN}
        graph = pp.erdos_renyi(work.nodes, **shape, procedural=True, seed=1)
        model = pp.hawkes(RATE * (1 - total), graph=graph, kernel=pp.box(WIDTH))
        return sum(len(batch["t"]) for batch in pp.stream(model, **options))

    return stream


def tick(work, _threads):
    from tick.base import TimeFunction
    from tick.hawkes import HawkesKernelTimeFunc, SimuHawkes

    graph, balanced = sparse(work.nodes)
    box = [np.array([0, WIDTH]), np.array([WEIGHT / WIDTH, 0])]
    kernel = HawkesKernelTimeFunc(TimeFunction(box, inter_mode=TimeFunction.InterConstRight))
    baseline = np.array(balanced["baseline"])
    process = SimuHawkes(baseline=baseline, end_time=end_of(work), seed=1, verbose=False)
    for source, target in zip(graph["source"].tolist(), graph["target"].tolist(), strict=True):
        process.set_kernel(target, source, kernel)

    def simulate():
        process.reset()
        process._simulate()  # simulate() would first find the dense spectral radius
        return process.n_total_jumps

    return simulate


def numpy(work, _threads):
    def draw_and_sort():
        values = np.random.default_rng(1).random(work.events)
        values.sort()
        return len(values)

    return draw_and_sort


METHODS = ("auto", "local_graph", "full_scan")
CONTENDERS = {method: functools.partial(punctum, method) for method in METHODS}
CONTENDERS |= {"tick": tick, "numpy": numpy}


def prepare(name, work, _data, threads):
    CONTENDERS[name](work._replace(kind="sparse", nodes=20, events=2000), threads)()
    return CONTENDERS[name](work, threads)
