"""The diagnostic of HawkesNest: how two baselines fare from D0 to D4.

Both have a separable kernel. The Hawkes baseline has a constant background, and Cox-Hawkes a
log-Gaussian one that is fixed in time. Each is fitted to the first 70% of each sequence, and
scored on the last 20% given all that came before.
"""

import argparse
import functools
import warnings

import matplotlib.pyplot as plt
import numpy as np

import punctum as pp

LEVELS = ["D0", "D1", "D2", "D3", "D4"]
BASELINES = {
    "Hawkes": pp.fit_spacetime_hawkes,
    "Cox-Hawkes": functools.partial(pp.fit_cox_hawkes, grid=12),
}
SCORES = {
    "fitted": "Test log-likelihood per event",
    "fitted - true": "Baseline less true model",
    "correlation": "Correlation with the true intensity",
    "triggered": "The same for the triggered part",
}


def score(level, seed):
    """Returns the SCORES of each baseline."""
    events = pp.complexity_generate(level, end=50, seed=seed)
    parts = pp.complexity_split(events)
    settings = {"window": [(0, 1), (0, 1)], "boundary": "conserve", "tau_max": 0.5}
    test = {"start": parts.validation_end, "end": parts.end}
    rows = []
    for fitter in BASELINES.values():
        fit = fitter(parts.train, **settings, end=parts.train_end)
        fitted, true = (
            pp.loglik(m, events, **test).loglik / len(parts.test) for m in (fit, events)
        )
        agreement = pp.intensity_correlation(fit, events.model, events, **test)
        rows.append([fitted, fitted - true, agreement.correlation, agreement.triggered_correlation])
    return rows


def draw(means, deviations, seeds):
    figure, axes = plt.subplots(1, 4, figsize=(14, 3.6), layout="constrained")
    for k, (ax, title) in enumerate(zip(axes, SCORES.values(), strict=True)):
        for b, name in enumerate(BASELINES):
            ax.errorbar(
                LEVELS, means[:, b, k], deviations[:, b, k], marker="o", capsize=3, label=name
            )
        ax.set(title=title, xlabel="heterogeneity and entanglement")
    axes[0].plot(LEVELS, means[:, 0, 0] - means[:, 0, 1], "k--", label="true model")
    axes[0].legend(frameon=False)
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
    warnings.filterwarnings("ignore", "the data do not determine the kernel's")
    # A background that moves fast leaves next to nothing for a fixed field to find.
    warnings.filterwarnings("ignore", "the estimate of field_scale")
    scores = np.array([[score(level, seed) for seed in range(given.seeds)] for level in LEVELS])
    means, deviations = scores.mean(axis=1), scores.std(axis=1, ddof=1)
    print(f"{'level':16}", *(f"{name:>15}" for name in SCORES))
    for b, name in enumerate(BASELINES):
        for level, *row in zip(LEVELS, means[:, b], deviations[:, b], strict=True):
            print(
                f"{level:5} {name:10}", *(f"{m:6.3f} +- {d:.3f}" for m, d in zip(*row, strict=True))
            )
    draw(means, deviations, given.seeds).savefig(given.plot, dpi=110)
    print("Wrote", given.plot)


if __name__ == "__main__":
    main()
