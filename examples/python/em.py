"""Learns kernels of unknown shape, and finds blocks of nodes that all have one rate."""

import matplotlib.pyplot as plt
import numpy as np

import punctum as pp

figure, (shapes, sorted_nodes) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")

# Node 0 excites itself at once, and node 1 after a delay.
edges = {"source": [0, 0], "target": [0, 1], "weight": [0.4, 0.6], "delay": [0.0, 1.0]}
events = pp.simulate(pp.hawkes([0.5, 0.2], edges=edges, kernel=pp.exponential(2)), end=2e4, seed=1)
fit = pp.fit_hawkes(events, end=2e4, kernel="steps", max_lag=3, steps=15)
lag = np.linspace(0, 3, 601)
for target, weight, delay in zip(edges["target"], edges["weight"], edges["delay"], strict=True):
    shapes.stairs(fit.heights[target, 0], fit.lags, label=f"0 to {target}", linewidth=2)
    shapes.plot(lag, (lag > delay) * 2 * weight * np.exp(-2 * (lag - delay)), "k:")
shapes.set(title="Step kernels, and the truth", xlabel="lag", ylabel="added intensity")
shapes.legend()

# Three shuffled blocks, each of which drives the next.
block = np.random.default_rng(1).permutation(np.arange(45) % 3)
adjacency = np.where((block[:, None] - block) % 3 == 1, 0.035, 0.003)
spikes = pp.simulate(pp.hawkes(0.01, adjacency, pp.exponential(2)), end=5000, seed=1)
found = pp.fit_block_hawkes(spikes, end=5000, seed=1)
print(found.selection.to_pandas())
order = np.argsort(found["block"], kind="stable")
figure.colorbar(sorted_nodes.imshow(adjacency[order][:, order]), label="true weight")
sorted_nodes.set(title="Nodes sorted by fitted block", xlabel="source", ylabel="target")
figure.savefig("em.png", dpi=100)
