"""Times bstpp's Cox-Hawkes fit for runner.py, in an environment of its own with an old JAX."""

import contextlib
import functools
import json
import os
import resource
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

# Its documentation has 10,000 steps and 1,000 samples, which would take far longer.
STEPS, SAMPLES = 800, 100


def peak():
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main():
    os.environ["MPLBACKEND"] = "Agg"
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])  # XLA has no other limit on threads
    from bstpp.main import Hawkes_Model
    from numpyro import distributions

    train, test = (
        pd.DataFrame(np.load(Path(sys.argv[1]) / f"{name}.npy").T, columns=["T", "X", "Y"])
        for name in ("train", "test")
    )
    priors = {
        "a_0": distributions.Normal(4, 2),
        "alpha": distributions.Beta(2, 2),
        "beta": distributions.HalfNormal(1),
        "sigmax_2": distributions.HalfNormal(0.002),
    }
    model = functools.partial(Hawkes_Model, train, np.array([[0, 1], [0, 1]]), 50, **priors)
    before = peak()
    print("ready", flush=True)
    for _ in sys.stdin:
        with contextlib.redirect_stdout(sys.stderr):
            started, fit = time.perf_counter(), model()
            fit.run_svi(STEPS, 0.05, num_samples=SAMPLES)
            reply = {"seconds": time.perf_counter() - started, "bytes": peak() - before}
            # Kept among the samples, these would stand in for the held-out events' own.
            for name in ("loglik", "Itot_excite", "Itot_txy"):
                del fit.samples[name]
            reply |= {"peak": peak(), "answer": fit.log_expected_likelihood(test)}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
