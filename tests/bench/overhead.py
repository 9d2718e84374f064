"""Prints the microseconds of a small call, and the bytes a row that a large input costs."""

import timeit

import numpy as np
from worker import peak_growth

import punctum as pp

model = pp.hawkes([0.5, 0.2], [[0.3, 0.1], [0.2, 0.4]], pp.exponential(2.0))
events = {"t": np.arange(10.0), "node": np.arange(10) % 2}
batches = timeit.repeat(lambda: pp.loglik(model, events, end=10).loglik, number=1000, repeat=20)

t = np.random.default_rng(1).exponential(size=10**7)
np.cumsum(t, out=t)
growth = peak_growth()
pp.fit_hawkes({"t": t}, decay=1)
print(1e3 * min(batches), growth() / len(t))
