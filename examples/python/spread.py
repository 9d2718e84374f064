"""Fits trials that stay on the workers, and bootstraps a record, on a pool of processes.

A Dask client can stand in for the pool.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import punctum as pp

if __name__ == "__main__":
    model = pp.hawkes([0.5, 0.2], [[0.3, 0.1], [0.2, 0.4]], pp.exponential(2.0))
    loaders = [partial(pp.simulate, model, end=200, sequences=10, seed=k) for k in range(4)]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        print(pp.fit_hawkes(loaders, end=200, executor=pool))
        record = pp.simulate(model, end=1000, seed=1)
        print(pp.bootstrap(record, end=1000, replicates=199, seed=1, executor=pool))
