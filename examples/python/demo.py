"""Simulate, fit and check a Hawkes process, or fit and check the events in a file."""

import argparse
import sys
import time
import warnings

import matplotlib.pyplot as plt

import punctum as pp


def simulated() -> tuple[pp.Result, float]:
    model = pp.hawkes(
        baseline=[0.5, 0.2, 0.1],
        adjacency=[[0.3, 0.0, 0.1], [0.2, 0.4, 0.0], [0.0, 0.3, 0.2]],
        kernel=pp.exponential(decay=2.0),
        nodes=["a", "b", "c"],
    )
    print(model, end="\n\n")
    return pp.simulate(model, end=20_000, seed=1), 20_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", nargs="?", help="a CSV, JSON Lines, Parquet or Arrow file with a column of times"
    )
    parser.add_argument("--plot", default="demo.png", help="where to write the plot")
    arguments = parser.parse_args()

    events, end = (pp.read_table(arguments.data), None) if arguments.data else simulated()
    warnings.simplefilter("ignore", pp.PunctumWarning)  # they are printed with each result
    started = time.perf_counter()
    fit = pp.fit_hawkes(events, end=end)
    print(f"{fit}\nFitted in {time.perf_counter() - started:.3f} s.\n")
    check = pp.gof(fit, events, end=end)
    print(check, end="\n\n")
    if min(check.p_value, check.uniform_p_value) < 0.01:
        print('The check rejects this model. Try fit_hawkes(kernel="sum_exponential", terms=3).')

    figure, axes = plt.subplots(1, 3, figsize=(14, 4), layout="constrained")
    fit.plot(axes[0])
    check.plot(axes[1:])
    figure.savefig(arguments.plot, dpi=80)
    print(f"Wrote {arguments.plot}")


if __name__ == "__main__":
    try:
        main()
    except pp.PunctumError as error:
        sys.exit(str(error))
