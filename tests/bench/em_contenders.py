"""Each library's way of doing each fit by EM. An answer holds the fitted parameters."""

import numpy as np
from contenders import by_node

MAX_LAG, STEPS = 3.0, 10


def blocks_of(nodes):
    return 3 if nodes <= 30 else 4


def punctum(work, data, threads):
    import punctum as pp

    pp.fit_hawkes({"t": [1.0, 2.0]}, end=3, decay=1.0)
    common = {"end": work.events, "threads": threads}

    def exponential():
        fit = pp.fit_hawkes({"t": data["t"]}, method="em", **common)
        return fit.baseline, fit.adjacency, fit.decay, fit.converged

    def steps():
        fit = pp.fit_hawkes(data, kernel="steps", max_lag=MAX_LAG, steps=STEPS, **common)
        return fit.baseline, fit.heights, fit.converged

    def blocks():
        count = None if work.kind == "em chosen" else blocks_of(work.nodes)
        fit = pp.fit_block_hawkes(data, count, seed=1, **common)
        return fit.baseline, fit.block_adjacency, fit.decay, fit["block"], fit.converged

    return {"em exponential": exponential, "em steps": steps}.get(work.kind, blocks)


def nstat(work, data, _threads):
    from nstat.extras.spatial import hawkes_em, sbm_hawkes

    # Its weights are amplitudes, and the rows of its matrix send.
    def exponential():
        fit = hawkes_em.em_hawkes_exponential(data["t"], float(work.events))
        return [fit.mu_hat], [[fit.branching_ratio]], fit.beta_hat, bool(fit.converged)

    def blocks():
        spec = sbm_hawkes.SBMHawkesSpec(blocks_of(work.nodes))
        fit = sbm_hawkes.em_sbm_hawkes(events, float(work.events), spec=spec, seed=1)
        return fit.mu_hat, fit.A_hat.T / fit.beta_hat, fit.beta_hat, fit.z_hat, bool(fit.converged)

    events = by_node(work, data)
    return exponential if work.kind == "em exponential" else blocks


def tick(work, data, _threads):
    from tick.hawkes import HawkesEM

    events, n = by_node(work, data), work.nodes

    # Its own start is random. This is punctum's: half of the events are background.
    def steps():
        learner = HawkesEM(MAX_LAG, STEPS, n_threads=1)
        baseline = np.array([0.5 * len(times) / work.events for times in events])
        heights = np.full((n, n, STEPS), 0.5 / n / MAX_LAG)
        learner.fit(events, float(work.events), baseline, heights)
        last = learner.history.last_values
        converged = max(last["rel_baseline"], last["rel_kernel"]) <= learner.tol
        return learner.baseline, learner.kernel, bool(converged)

    return steps


def prepare(name, work, data, threads):
    return {"punctum": punctum, "nstat-toolbox": nstat, "tick": tick}[name](work, data, threads)
