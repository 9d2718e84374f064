"""Each contender takes a piece of work, the data and the threads, and returns the call to time."""

import numpy as np
from spatial_contenders import SQUARE

import punctum as pp

FIELD = {"scale": 0.12, "variance": 1.0}
# The span to which bstpp scales time, so that the likelihoods are comparable.
COX_HAWKES_END = 50


def punctum(work, data, threads):
    pp.fit_lgcp(np.full((1, 2), 0.5), SQUARE, grid=4, **FIELD)
    if work.kind == "latent cox_hawkes":
        events = dict(zip("txy", data["train"], strict=True))
        return lambda: pp.fit_cox_hawkes(events, SQUARE, end=COX_HAWKES_END, threads=threads).loglik

    def call():
        held = FIELD if work.kind == "latent map" else {}
        fit = pp.fit_lgcp(data, SQUARE, grid=work.nodes, threads=threads, **held)
        return fit["log_mode"][:4096], (fit["upper"] - fit["lower"])[:4096]

    return call


def nstat(work, data, _threads):
    from nstat.extras.spatial import lgcp_fit

    def call():
        points = np.c_[data["x"], data["y"]]
        fit = lgcp_fit(points, SQUARE, grid=work.nodes, length_scale=FIELD["scale"])
        _, lower, upper = fit.rate_map(0.9)
        return fit.f_mode, upper - lower

    return call


def prepare(name, work, data, threads):
    return {"punctum": punctum, "nstat-toolbox": nstat}[name](work, data, threads)
