"""Each library's way of doing each piece of work.

A contender does its set-up and returns the call to be timed. A simulation returns its number of
events; a fit returns its baseline, its adjacency, its decay or decays, and whether it converged.
"""

import numpy as np

DECAY = 2.0
# Starting values near the truth: of two tried, those from which each peer converges sooner.
START_SHARE, START_DECAY = {"intensify": 0.4, "tick": 0.5}, 1.0


def truth(nodes):
    """A dense model of spectral radius 0.6, with about one event in a unit of time."""
    adjacency = np.random.default_rng(0).uniform(0.2, 1, (nodes, nodes))
    adjacency *= 0.6 / np.abs(np.linalg.eigvals(adjacency)).max()
    return np.full(nodes, 0.4 / nodes), adjacency


def by_node(work, data):
    return [data["t"][data["node"] == node] for node in range(work.nodes)]


def punctum(work, data, threads):
    import punctum as pp

    if work.kind == "simulate":
        model = pp.hawkes(*truth(work.nodes), pp.exponential(DECAY))
        return lambda: len(pp.simulate(model, end=work.events, seed=1, threads=threads)["t"])
    table = data if work.nodes > 1 else {"t": data["t"]}
    decay = DECAY if work.kind == "fixed" else None

    def fit():
        result = pp.fit_hawkes(table, end=work.events, decay=decay, threads=threads)
        return result.baseline, result.adjacency, result.decay, result.converged

    return fit


def hawkes_rs(work, data, _threads):
    from hawkes import multivariate, univariate

    module, end = (univariate if work.nodes == 1 else multivariate), float(work.events)
    if work.kind == "simulate":
        baseline, adjacency = truth(work.nodes)
        if work.nodes == 1:
            model = univariate.Parameters(baseline[0], adjacency[0, 0], DECAY)
            return lambda: len(univariate.simulate(model, end, 1))
        model = multivariate.Parameters(baseline, adjacency, DECAY)
        return lambda: sum(map(len, multivariate.simulate(model, end, 1)))
    events = data["t"] if work.nodes == 1 else by_node(work, data)

    def fit():
        result = module.fit(events, end)
        found = result.parameters
        return found.baseline, found.excitation, found.decay, result.converged

    return fit


def _intensify_model(baseline, adjacency, decay):
    import intensify as its

    kernels = [[its.ExponentialKernel(weight, decay) for weight in row] for row in adjacency]
    if len(baseline) == 1:
        return its.Hawkes(mu=baseline[0], kernel=kernels[0][0])
    return its.MultivariateHawkes(n_dims=len(baseline), mu=baseline, kernel=kernels)


def intensify(work, data, _threads):
    from intensify.core.simulation import cluster

    n, end = work.nodes, float(work.events)
    if work.kind == "simulate":  # by its branching method, which is far faster than its default
        model = _intensify_model(*truth(n), DECAY)
        if n == 1:
            return lambda: len(cluster.branching_simulation(model, end, 1))
        return lambda: sum(map(len, cluster.branching_simulation_multivariate(model, end, 1)))
    events, free = data["t"] if n == 1 else by_node(work, data), work.kind == "free"

    def fit():
        share = START_SHARE["intensify"] / n
        start = np.full(n, share), np.full((n, n), share)
        model = _intensify_model(*start, START_DECAY if free else DECAY)
        result = model.fit(events, T=end, fit_decay=free)
        kernels = [[model.kernel]] if n == 1 else model.kernel_matrix
        weights, decays = (
            [[getattr(k, a) for k in row] for row in kernels] for a in ("alpha", "beta")
        )
        return model.mu, weights, decays, bool(result.convergence_info.get("success", True))

    return fit


def tick(work, data, _threads):
    from scipy.optimize import minimize
    from tick.hawkes import ModelHawkesExpKernLogLik, SimuHawkesExpKernels

    n, end = work.nodes, float(work.events)
    if work.kind == "simulate":
        baseline, adjacency = truth(n)

        def simulate():
            process = SimuHawkesExpKernels(
                adjacency, DECAY, baseline, end_time=end, seed=1, verbose=False
            )
            process.simulate()
            return process.n_total_jumps

        return simulate
    events = by_node(work, data)

    # On these data the learner HawkesExpKern steps to a negative intensity and stops, so tick's
    # likelihood is maximised by SciPy, in units of the starting values.
    def fit():
        model = ModelHawkesExpKernLogLik(DECAY, n_threads=1).fit(events, end)
        scale = START_SHARE["tick"] / n

        def loss(x):
            value, gradient = model.loss_and_grad(scale * x)
            return value, scale * gradient

        options = {"ftol": 1e-13, "gtol": 1e-8}
        bounds = [(1e-9, None)] * (n + n * n)
        best = minimize(loss, np.ones(len(bounds)), jac=True, bounds=bounds, options=options)
        return scale * best.x[:n], scale * best.x[n:].reshape(n, n), DECAY, bool(best.success)

    return fit


CONTENDERS = {"punctum": punctum, "hawkes-rs": hawkes_rs, "intensify": intensify, "tick": tick}

# hawkes-rs cannot fix the decay, and tick cannot estimate it.
PEERS = {
    "simulate": ("hawkes-rs", "intensify", "tick"),
    "free": ("hawkes-rs", "intensify"),
    "fixed": ("intensify", "tick"),
}


def prepare(name, work, data, threads):
    warm = {column: values[:2000] for column, values in data.items()}
    warm_end = int(warm["t"][-1]) + 1 if warm else 2000
    if work.nodes <= 10 or work.kind == "simulate" or name == "punctum":
        CONTENDERS[name](work._replace(events=warm_end), warm, threads)()
    return CONTENDERS[name](work, data, threads)
