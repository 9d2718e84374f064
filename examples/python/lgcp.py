"""A rate map with its credible band, beside the rate that made the points; and a place field."""

import matplotlib.pyplot as plt
import numpy as np

import punctum as pp

window, cells = [(0, 1), (0, 1)], 48
model = pp.lgcp(2000, pp.gaussian_field(scale=0.15, grid=cells))
points = pp.simulate(model, window=window, latent=True, seed=1)
truth = 2000 * np.exp(points.field["value"] - 0.5)
fit = pp.fit_lgcp(points, window, grid=cells)
print(fit.parameters)
covered = np.mean((fit["lower"] < truth) & (truth < fit["upper"]))
print(f"The 90% band holds the true rate in {covered:.0%} of the cells.")

t = np.arange(0, 600, 0.05)
path = {"t": t, "x": 0.5 + 0.45 * np.sin(0.31 * t), "y": 0.5 + 0.45 * np.sin(0.173 * t)}
rate = 0.5 + 12 * np.exp(-((path["x"] - 0.3) ** 2 + (path["y"] - 0.6) ** 2) / 0.03)
fired = np.random.default_rng(1).poisson(0.05 * rate)
spikes = {axis: np.repeat(path[axis], fired) for axis in "xy"}
place = pp.fit_lgcp(spikes, window, grid=cells, exposure=path)

maps = {
    "True rate": (truth, truth.max()),
    "Posterior mean": (fit["mean"], truth.max()),
    "Upper over lower end of the band": (fit["upper"] / fit["lower"], None),
    "A place field, in spikes a second": (place["mean"], None),
}
figure, axes = plt.subplots(1, 4, figsize=(13, 3), layout="constrained")
for ax, (title, (values, top)) in zip(axes, maps.items(), strict=True):
    image = ax.imshow(values.reshape(cells, cells), origin="lower", extent=(0, 1, 0, 1), vmax=top)
    figure.colorbar(image, ax=ax)
    ax.set_title(title, fontsize=10)
figure.savefig("lgcp.png", dpi=80)
