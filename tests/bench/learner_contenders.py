"""The fits that learners.py times."""

import numpy as np

import punctum as pp

DECAY, STRENGTH = 2.0, 1e-3
# The second fits the same model as a sum of one term, and by a faster algorithm.
PEERS = {"HawkesExpKern": DECAY, "HawkesSumExpKern": np.array([DECAY])}
SPARSE_END, SPARSE_DECAY = 100, 10.0
SPARSE_FITS = {
    "likelihood, free decay": {},
    "least squares, L1 path, decay given": {
        "loss": "least_squares",
        "penalty": "l1",
        "decay": SPARSE_DECAY,
    },
}


def tick(name, nodes, data):
    import tick.hawkes

    class Learner(getattr(tick.hawkes, name)):
        def _set_prox_range(self, model_obj, prox_obj):
            prox_obj.range = (nodes, model_obj.n_coeffs)  # by default it penalises baselines too

    events = [data["t"][data["node"] == node] for node in range(nodes)]
    # tick's loss is ours times twice the mean rate of a node.
    strength = STRENGTH * 2 * len(data["t"]) / (data["t"][-1] * nodes)

    def fit():
        """Returns tick's objective at its estimate and at ours, which takes it a millisecond."""
        learner = Learner(PEERS[name], penalty="l1", C=1 / strength).fit(events)
        estimates = learner.coeffs, data["ours"]
        return [learner._model_obj.loss(x) + strength * x[nodes:].sum() for x in estimates]

    return fit


def dense(nodes, data, threads):
    options = {"loss": "least_squares", "penalty": "l1", "strength": STRENGTH, "decay": DECAY}
    events = {name: data[name] for name in ("t", "node")}

    def fit():
        found = pp.fit_hawkes(events, end=data["t"][-1], nodes=nodes, threads=threads, **options)
        return np.r_[found.baseline, found.adjacency.ravel()]

    return fit


def sparse(kind, nodes, data, threads):
    events = {name: data[name] for name in ("t", "node")}
    edges = {name: data[name] for name in ("source", "target")}
    options = {"end": SPARSE_END, "nodes": nodes, "edges": edges, **SPARSE_FITS[kind]}

    def fit():
        found = pp.fit_hawkes(events, threads=threads, **options)
        planted, weights = data["weight"] > 0, found.edges["weight"]
        return [found.stop_reason, found.decay, weights[planted].mean(), weights[~planted].mean()]

    return fit


def prepare(name, work, data, threads):
    kind, nodes = work.kind.removeprefix("learner "), work.nodes
    if kind in SPARSE_FITS:
        return sparse(kind, nodes, data, threads)
    return tick(name, nodes, data) if name in PEERS else dense(nodes, data, threads)
