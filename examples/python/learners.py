"""Recovers a sparse signed network, choosing the penalty on held-out events."""

import matplotlib.pyplot as plt
import numpy as np

import punctum as pp

random, nodes = np.random.default_rng(1), 20
adjacency = random.choice([0, 0.3, -0.3], (nodes, nodes), p=[0.88, 0.08, 0.04])
model = pp.hawkes(1.0, adjacency, pp.exponential(4.0))
events = pp.simulate(model, end=300, seed=1)

plain = pp.fit_hawkes(events, end=300, decay=4.0, signed=True)
sparse = pp.fit_hawkes(events, end=300, decay=4.0, signed=True, penalty="l1")
for name, fit in {"no penalty": plain, "L1": sparse}.items():
    error = np.abs(fit.adjacency - adjacency).mean()
    print(f"{name}: {np.count_nonzero(fit.adjacency)} weights, mean error {error:.4f}")

figure, axes = plt.subplots(1, 3, figsize=(14, 4), layout="constrained")
pp.describe_model(model).plot(axes[0])
sparse.plot(axes[1:])
axes[0].set_title("True adjacency")
figure.savefig("learners.png", dpi=80)
