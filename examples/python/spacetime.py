"""Tells outbreaks from lasting hot spots, in events that have both."""

import matplotlib.pyplot as plt

import punctum as pp

END = 400
town = pp.disc(1)
centres = pp.hotspots([[-0.4, 0.3, 0.2, 6], [0.45, -0.3, 0.12, 12]], level=0.3)
model = pp.spacetime_hawkes(1, 0.5, pp.separable(2, 0.05), window=town, background=centres)
events = pp.simulate(model, end=END, seed=1)

options = {"end": END, "tau_max": 20}
flat = pp.fit_spacetime_hawkes(events, town, **options)
fit = pp.fit_spacetime_hawkes(events, town, background="kernel", bandwidth=0.08, **options)
for name, one in (("constant", flat), ("estimated", fit)):
    print(f"{name} background: weight {one.adjacency[0, 0]:.2f}, decay {one.decay:.2f}")
print("the truth: weight 0.50, decay 2.00")

figure, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
pp.decluster(fit, events, end=END, seed=1).plot([plt.subplots()[1], axes[0, 0]])
fit.plot([plt.subplots()[1], axes[0, 1]])
pp.intensity(fit, events, at=[END / 2], end=END, grid=100).plot(axes[1, 0])
pp.spacetime_k_function(events, town, end=END, lags=[0.5, 2, 50]).plot(axes[1, 1])
figure.savefig("spacetime.png", dpi=90)
