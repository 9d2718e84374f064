"""An exponential Hawkes likelihood and its maximum, in numpy and scipy alone."""

import numpy as np
from scipy import optimize


def features(sequences, nodes, decay):
    """For each (t, node, start, end): every scored event's excitations, and their integrals."""
    rows, targets, exposure = [], [], np.zeros(nodes + 1)
    for t, node, start, end in sequences:
        scored = t >= start
        x = np.ones((scored.sum(), nodes + 1))
        exposure[0] += end - start
        for source in range(nodes):
            s = np.sort(t[node == source]) - start
            log_sums = np.logaddexp.accumulate(np.append(-np.inf, decay * s.astype(np.longdouble)))
            at = t[scored] - start
            logs = log_sums[np.searchsorted(s, at)] - decay * at.astype(np.longdouble)
            x[:, source + 1] = decay * np.exp(logs.astype(float))
            spent = np.exp(-decay * np.maximum(-s, 0)) - np.exp(-decay * (end - start - s))
            exposure[source + 1] += spent.sum()
        rows.append(x)
        targets.append(node[scored])
    return np.concatenate(rows), np.concatenate(targets), exposure


def loglik(sequences, baseline, adjacency, decay):
    x, target, exposure = features(sequences, len(baseline), decay)
    theta = np.column_stack([baseline, adjacency])
    return np.log((x * theta[target]).sum(axis=1)).sum() - (theta @ exposure).sum()


def profile(sequences, nodes, decay):
    """The maximum at one decay, with the baselines and weights beside each other."""
    x, target, exposure = features(sequences, nodes, decay)
    total, theta = 0.0, []
    for node in range(nodes):
        # In these units a parameter is the share of the node's events that it explains.
        count = (target == node).sum()
        density = x[target == node] / exposure

        def loss(shares, density=density):
            rate = density @ shares
            return shares.sum() - np.log(rate).mean(), 1 - (1 / rate) @ density / len(rate)

        best = optimize.minimize(
            loss,
            np.full(nodes + 1, 1 / (nodes + 1)),
            jac=True,
            method="SLSQP",
            bounds=[(1e-6, 1)] + [(0, 1)] * nodes,
            options={"ftol": 1e-15, "maxiter": 500},
        )
        total += count * (np.log(count) - best.fun)
        theta.append(best.x * count / exposure)
    return total, np.array(theta)


def fit(sequences, nodes, slowest, fastest):
    grid = np.arange(np.log(slowest), np.log(fastest), 1.0)

    def loss(y):
        return -profile(sequences, nodes, np.exp(y))[0]

    top = grid[np.argmin([loss(y) for y in grid])]
    best = optimize.minimize_scalar(loss, bounds=(top - 1, top + 1), options={"xatol": 1e-6})
    value, theta = profile(sequences, nodes, np.exp(best.x))
    return value, theta[:, 0], theta[:, 1:], np.exp(best.x)
