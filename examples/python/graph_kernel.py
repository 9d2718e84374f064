"""Learns influence on a ring of 16 nodes, with no graph given, and draws it beside the truth."""

import matplotlib.pyplot as plt

import punctum as pp

truth = pp.graph_kernel_setting("ring16")
events = pp.simulate(truth, end=truth.end, sequences=400, seed=1)
fit = pp.fit_graph_kernel(events, end=truth.end, tau_max=truth.tau_max, seed=1)
print(fit)

fresh = pp.simulate(truth, end=truth.end, seed=2)
figure, axes = plt.subplots(2, 4, figsize=(16, 7), layout="constrained")
for name, model, row in zip(("True", "Fitted"), (truth.model, fit.model), axes, strict=True):
    model.plot(row[0])
    pp.graph_kernel_values(model, at=[0, 10, 15]).plot(row[1:3])
    pp.graph_kernel_dependence(model, fresh, end=truth.end).plot(row[3])
    row[0].set_title(f"{name} graph")
figure.savefig("graph_kernel.png", dpi=70)
