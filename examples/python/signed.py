"""Finds inhibition beneath latent clustering, where a fit without a field finds excitation."""

import matplotlib.pyplot as plt
import numpy as np

import punctum as pp

SQUARE, END, GRID = [(0, 1), (0, 1)], 60, [8, 8, 6]

field = pp.gaussian_field(0.25, 0.4, smoothness=0.5, time_scale=20, grid=GRID)
model = pp.log_cox_hawkes(
    np.log(45), alpha=-0.008, decay=2, scale=0.025, window=SQUARE, field=field
)
events = pp.simulate(model, end=END, seed=1, latent=True)
truth = pp.log_cox_hawkes(model.mean, model.alpha, 2, 0.025, SQUARE, field=events.field)

fits = {
    "with a field": pp.fit_log_cox_hawkes(events, SQUARE, end=END, grid=GRID),
    "without a field": pp.fit_log_cox_hawkes(events, SQUARE, end=END, field=False),
}
print(f"{len(events)} events; the true alpha is {model.alpha}")
for name, fit in fits.items():
    error = fit.parameters["std_error"][1]
    print(f"{name}: alpha {fit.alpha:.4f} +- {error:.4f}, AIC {fit.aic:.0f}")

figure, axes = plt.subplots(1, 3, figsize=(12, 4), layout="constrained", sharey=True)
recent, limits = events["t"] > END - 0.7, None
for ax, (name, shown) in zip(axes, {"the truth": truth, **fits}.items(), strict=True):
    rate = pp.intensity(shown, events, end=END, grid=160)["intensity"].reshape(160, 160)
    limits = limits or (0, rate.max())
    image = ax.imshow(rate, origin="lower", extent=(0, 1, 0, 1), clim=limits)
    ax.plot(events["x"][recent], events["y"][recent], "w.", markersize=3)
    ax.set_title(f"{name}: alpha = {shown.alpha:.4f}")
figure.colorbar(image, ax=axes, label="intensity at the end; dots are the latest events")
figure.savefig("signed.png", dpi=80)
