"""Tests a pattern of trees round a lake for clustering, fits a model, and checks the fit."""

import warnings

import matplotlib.pyplot as plt

import punctum as pp

shore = {
    "x": [0, 900, 1000, 620, 80, 380, 600, 640, 450],
    "y": [0, 40, 620, 900, 760, 330, 300, 480, 540],
    "ring": ["forest"] * 5 + ["lake"] * 4,
}
trees = pp.simulate(pp.thomas(kappa=6e-5, mu=12, scale=25), window=shore, seed=1)

poisson = pp.envelope(trees, shore, statistic="pair_correlation", rmax=150, divisor="d", seed=2)
fit = pp.fit_thomas(trees, shore)
with warnings.catch_warnings():
    # The fit matched K, so the nearest neighbours are a fairer check, though still a lenient one.
    warnings.filterwarnings("ignore", ".*plug-in bias")
    check = pp.envelope(trees, model=fit, statistic="g_function", seed=3)
print(fit)

figure, axes = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
trees.plot(axes[0, 0])
pp.density(trees, shore, bandwidth="likelihood").plot(axes[0, 1])
for ax, name, test in ((axes[1, 0], "Poisson", poisson), (axes[1, 1], "the Thomas fit", check)):
    test.plot(ax)
    ax.set_title(f"Against {name}: p = {test.p_value:.3f}")
figure.savefig("spatial.png", dpi=90)
