"""The diagnostic of HawkesNest: how a plain Hawkes fit fares from D0 to D4.

The baseline has a constant background and a separable kernel. It is fitted to the first 70% of
each sequence, and scored on the last 20% given all that came before.
"""

import argparse
import warnings

import matplotlib.pyplot as plt
import numpy as np

import punctum as pp

LEVELS = ["D0", "D1", "D2", "D3", "D4"]
SCORES = ["fitted", "true", "fitted - true", "correlation", "triggered"]


def score(level, seed):
    events = pp.complexity_generate(level, end=50, seed=seed)
    parts = pp.complexity_split(events)
    settings = {"window": [(0, 1), (0, 1)], "boundary": "conserve", "tau_max": 0.5}
    fit = pp.fit_spacetime_hawkes(parts.train, **settings, end=parts.train_end)
    test = {"start": parts.validation_end, "end": parts.end}
    fitted, true = (pp.loglik(m, events, **test).loglik / len(parts.test) for m in (fit, events))
    agreement = pp.intensity_correlation(fit, events.model, events, **test)
    return fitted, true, fitted - true, agreement.correlation, agreement.triggered_correlation


def draw(means, deviations, seeds):
    panels = [
        ("Test log-likelihood per event", {0: "Hawkes baseline", 1: "true model"}),
        ("Baseline less true model", {2: None}),
        ("Correlation with the true intensity", {3: "whole", 4: "triggered part"}),
    ]
    figure, axes = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
    for ax, (title, curves) in zip(axes, panels, strict=True):
        for k, label in curves.items():
            ax.errorbar(LEVELS, means[:, k], deviations[:, k], marker="o", capsize=3, label=label)
        ax.set(title=title, xlabel="heterogeneity and entanglement")
        if len(curves) > 1:
            ax.legend(frameon=False)
    axes[0].set_ylabel(f"mean and standard deviation of {seeds} seeds")
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--plot", default="diagnostic.png")
    given = parser.parse_args()
    if given.seeds < 2:
        parser.error("a spread needs at least 2 seeds")
    # Lags that end at half the time scale are nearly even, so a fit's decay can run to 0.
    warnings.filterwarnings("ignore", "the data do not determine the kernel's decay")
    scores = np.array([[score(level, seed) for seed in range(given.seeds)] for level in LEVELS])
    means, deviations = scores.mean(axis=1), scores.std(axis=1, ddof=1)
    print("level", *(f"{name:>15}" for name in SCORES))
    for level, *row in zip(LEVELS, means, deviations, strict=True):
        print(f"{level:5}", *(f"{m:6.3f} +- {d:.3f}" for m, d in zip(*row, strict=True)))
    draw(means, deviations, given.seeds).savefig(given.plot, dpi=110)
    print("Wrote", given.plot)


if __name__ == "__main__":
    main()
