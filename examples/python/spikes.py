"""Four cockroach neurons: fit a Hawkes model to half a record, and see what it misses.

Usage: spikes.py DIRECTORY, which holds cockroach_spontaneous.csv and cockroach_citronellal.csv.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import punctum as pp

if len(sys.argv) != 2:
    sys.exit(__doc__)
spikes = pd.read_csv(Path(sys.argv[1]) / "cockroach_spontaneous.csv")
odour = pd.read_csv(Path(sys.argv[1]) / "cockroach_citronellal.csv")

fit = pp.fit_hawkes(spikes[spikes["time"] <= 30], end=30, decay_by="node")
held_out = {"start": 30, "end": 60.5}
check = pp.gof(fit, spikes, **held_out)
between = pp.coupling(fit, spikes, 0.005, **held_out)
within = pp.coupling(fit, spikes, 0.005, self_loops=True, **held_out)
spectrum = pp.periodogram(spikes, np.arange(2, 151, 2), model=fit, **held_out)
response = pp.smoothed_residuals(fit, odour, bandwidth=0.1, pool=True, end=13)

# The same half in 5 ms bins, for a model that knows only how long ago a neuron last fired.
width, memory = 0.005, 20
edges = np.arange(12101) * width
fired = np.column_stack(
    [np.histogram(t, edges)[0] > 0 for _, t in spikes.groupby("neuron")["time"]]
)
bins = np.arange(len(fired))[:, None]
last = np.maximum.accumulate(np.where(fired, bins, -memory), axis=0)
age = np.minimum(bins - np.vstack([np.full(4, -memory), last[:-1]]), memory)
early, late, probability = slice(6000), slice(6000, None), np.empty(fired.shape)
for n in range(4):
    hits = np.bincount(age[early, n], fired[early, n], memory + 1)
    chances = np.bincount(age[early, n], minlength=memory + 1)
    probability[:, n] = ((hits + 0.5) / (chances + 1))[age[:, n]]
named = pd.DataFrame(fired[late], columns=[1, 2, 3, 4])
renewal = pp.binned_gof(named, probability[late], width=width, seed=1)

print(
    fit.adjacency.round(2), check, within, f"between neurons: p = {between.p_value:.3f}", sep="\n"
)
print(renewal, response.to_pandas().groupby("node")["residual"].agg(["min", "max"]), sep="\n")

figure, axes = plt.subplots(2, 3, figsize=(15, 8), layout="constrained")
fit.plot(axes[0, 0])
pp.kernel_curves(fit, edges={"source": [1, 2, 3, 4], "target": [1, 2, 3, 4]}).plot(axes[0, 1])
pp.intensity_raster(fit, spikes[spikes["time"] <= 33], start=30, end=33).plot(axes[0, 2])
within.plot(axes[1, 0])
spectrum.plot(axes[1, 1])
response.plot(axes[1, 2])
axes[1, 2].set_title("Residuals over 15 trials; odour from 6.14 to 6.64 s")
figure.savefig("spikes.png", dpi=80)
