"""Returns the call that simulates a number of events of a log-Gaussian Cox-Hawkes process."""

import numpy as np
from spatial_contenders import SQUARE

import punctum as pp

# An event changes the log intensity at its own place by -2, or by 0.18 once it has recovered.
ALPHAS = {"inhibition": (-5e-3, 0), "excitation": (5e-4, 0.05)}


def prepare(_name, work, _data, threads):
    alpha, recovery = ALPHAS[work.kind.split()[1]]
    field = pp.gaussian_field(0.2, 0.25, smoothness=0.5, time_scale=10)
    model = pp.log_cox_hawkes(np.log(50), alpha, 2, 0.02, SQUARE, recovery=recovery, field=field)

    def call(count=work.events):
        events = pp.simulate(model, end=10**5, max_events=count, seed=1, threads=threads)
        return len(events), events["t"][-1]

    call(2000)
    return call
