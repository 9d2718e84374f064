"""Each Python library's way of doing the spatial work. A call returns one number to compare."""

import resource

import numpy as np

import punctum as pp

SQUARE = ((0, 1), (0, 1))
RMAX, SIMULATIONS, STEPS = 0.05, 199, 10**6
CHAIN, STRAUSS_RADIUS, QUADRATURE = (2000, 0.4, 0.01), 0.005, 150
PEER_BYTES = 8 * 10**9


def punctum(kind, points, threads):
    given = {"points": points, "window": SQUARE, "threads": threads}
    many = np.sqrt(100 / (np.pi * len(points["x"])))
    chain = {"window": SQUARE, "method": "birth_death", "steps": STEPS, "seed": 1}
    return {
        "k": lambda: pp.k_function(**given, rmax=RMAX)["isotropic"][-1],
        "large": lambda: pp.k_function(**given, rmax=many)["isotropic"][-1] / (np.pi * many**2),
        "pcf": lambda: pp.pair_correlation(**given, correction=["translation", "isotropic"])[
            "isotropic"
        ][256],
        "envelope": lambda: pp.envelope(**given, simulations=SIMULATIONS, seed=1)["observed"][-1],
        "g": lambda: pp.g_function(**given)["km"][128],
        "thomas": lambda: pp.fit_thomas(**given).scale,
        "spacetime": lambda: pp.fit_spacetime_hawkes(points, SQUARE, threads=threads).scale,
        "chain": lambda: len(pp.simulate(pp.strauss(*CHAIN), **chain, threads=threads)),
        "strauss": lambda: pp.fit_strauss(**given, radius=STRAUSS_RADIUS, grid=QUADRATURE).gamma,
    }[kind]


def for_peer(points):
    """Returns the points as a matrix and spatstat's default distances. Caps the memory."""
    resource.setrlimit(resource.RLIMIT_DATA, (PEER_BYTES, PEER_BYTES))
    area = 1 / (np.pi * len(points["x"]))
    pairs, nearest = min(0.25, np.sqrt(1000 * area)), np.sqrt(np.log(1e5) * area)
    grids = (np.linspace(0, last, 513) for last in (RMAX, pairs, nearest))
    return np.column_stack([points["x"], points["y"]]), *grids


def pointpats(kind, points, _threads):
    import pointpats as peer

    xy, short, r, near = for_peer(points)
    test = {"hull": np.array([0.0, 0, 1, 1]), "n_simulations": SIMULATIONS, "n_jobs": 1}
    return {
        "k": lambda: peer.k(xy, support=short)[1][-1],
        "envelope": lambda: peer.l_test(xy, support=r, **test).statistic[-1],
        "g": lambda: peer.g(xy, support=near)[1][128],
    }[kind]


def nstat(kind, points, _threads):
    import nstat.extras.spatial as peer

    xy, short, r, near = for_peer(points)
    edge = {"domain": SQUARE, "edge_correction": "isotropic"}
    random, corners = np.random.default_rng(1), (0, 0, 1, 1)

    def flat(places):
        return np.full(len(places), float(len(xy)))

    def envelope():
        test = {"n_sim": SIMULATIONS, "statistic": "linhom", "rng": random}
        return peer.global_envelope(xy, flat, r[1:], **test, **edge).observed[-1]

    def chain():
        model = peer.GibbsStrauss(*CHAIN)
        return len(peer.simulate_strauss_birth_death(model, corners, n_steps=STEPS, rng=random))

    def strauss():
        fit = peer.pseudo_likelihood_fit(xy, "strauss", corners, R=STRAUSS_RADIUS, rng=random)
        return fit.params["gamma"]

    width = 0.15 / np.sqrt(len(xy))
    return {
        "k": lambda: peer.k_inhom(xy, flat, short[1:], **edge)[-1],
        "pcf": lambda: peer.pair_correlation(xy, flat, r[1:], bw=width, **edge)[255],
        "envelope": envelope,
        "g": lambda: peer.nearest_neighbour_FGJ(xy, near, domain=SQUARE, rng=random)[1][128],
        "thomas": lambda: peer.fit_thomas(xy, SQUARE, r[1:]).theta_hat[0],
        "chain": chain,
        "strauss": strauss,
    }[kind]


CONTENDERS = {"punctum": punctum, "pointpats": pointpats, "nstat-toolbox": nstat}


def prepare(name, work, data, threads):
    kind = work.kind.split()[1]
    if name == "punctum":
        punctum(kind, {axis: values[:2000] for axis, values in data.items()}, threads)()
    return CONTENDERS[name](kind, data, threads)
