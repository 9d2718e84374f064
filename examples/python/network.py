"""Drives a network of excitatory and inhibitory neurons with a stimulus, and draws its spikes."""

import matplotlib.pyplot as plt
import numpy as np

import punctum as pp

EXCITATORY, INHIBITORY, STIMULATED = 400, 100, np.arange(80)

wiring = pp.stochastic_block(
    [EXCITATORY, INHIBITORY], 0.05, weight=[[0.04, -0.3], [0.08, -0.1]], seed=1
)
model = pp.hawkes(8, graph=wiring, kernel=pp.exponential(100), delay=0.002, refractory=0.003)

figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
with pp.Simulator(model, seed=2) as simulator:
    for until, baseline in ((0.4, 8), (0.7, 80), (1.0, 8)):
        simulator.set_baseline(STIMULATED, baseline)
        spikes = simulator.advance(until)
        ax.plot(spikes["t"], spikes["node"], ".", markersize=1.5, color="C0")
        print(f"up to {until} s: {len(spikes)} spikes")
ax.set(xlabel="seconds", ylabel="neuron")
figure.savefig("network.png", dpi=100)
