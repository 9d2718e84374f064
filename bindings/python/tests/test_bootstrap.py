"""The bootstrap's intervals cover, and its replicates are made as the data were."""

import numpy as np
import pytest
from scipy import stats

import punctum as pp

SQUARE = [(0, 1), (0, 1)]
TRUTH = np.array([1.0, 0.5, 2.0])


def covered(runs, replicates, level, end):
    """Counts the intervals that hold each parameter, and those that would at half the width."""
    model = pp.hawkes(TRUTH[0], TRUTH[1], pp.exponential(TRUTH[2]))
    counts = np.zeros((2, 3), int)
    for run in range(runs):
        events = pp.simulate(model, end=end, seed=run)
        b = pp.bootstrap(events, end=end, replicates=replicates, level=level, seed=runs + run)
        low, high, gap = (
            b["lower"] - b["estimate"],
            b["upper"] - b["estimate"],
            TRUTH - b["estimate"],
        )
        counts += [(low <= gap) & (gap <= high), (low / 2 <= gap) & (gap <= high / 2)]
    return counts


@pytest.mark.parametrize(
    ("runs", "replicates", "level", "end"),
    [(150, 19, 0.8, 300), pytest.param(500, 79, 0.95, 500, marks=pytest.mark.long)],
)
def test_coverage(runs, replicates, level, end):
    right, narrow = covered(runs, replicates, level, end)
    print(f"coverage at {level}: {right / runs}; at half width: {narrow / runs}")
    assert all(stats.binomtest(count, runs, level).pvalue > 1e-3 for count in right)
    assert all(stats.binomtest(count, runs, level).pvalue < 1e-3 for count in narrow)


def test_a_poisson_rate_has_its_known_spread():
    """With no edges the estimate is a Poisson count over the time observed."""
    windows = {"start": [0.0, 10.0, 5.0], "end": [40.0, 30.0, 5.5]}
    events = pp.simulate(pp.hawkes(3.0), windows=windows, seed=1)
    b = pp.bootstrap(events, windows=events.windows, support=[[0]], seed=1)
    counts = b.draws[:, 0] * 60.5
    np.testing.assert_allclose(counts, np.round(counts), atol=1e-3)
    assert abs(counts.mean() - len(events)) < 4 * np.sqrt(len(events) / 999)
    assert b["std_error"][0] == pytest.approx(np.sqrt(len(events)) / 60.5, rel=4 / np.sqrt(2 * 999))
    assert [b["lower"][0], b["upper"][0]] == pytest.approx(np.sort(b.draws[:, 0])[[24, 974]])


def test_replicates_follow_the_history():
    """Node a has events only before the start, so only the history can tell of its weight."""
    edges = {"source": ["a"], "target": ["b"]}
    model = pp.hawkes(
        [0, 1], edges=edges | {"weight": [0.5]}, kernel=pp.exponential(0.1), nodes=["a", "b"]
    )
    past = {"t": np.linspace(-1, -0.01, 400), "node": ["a"] * 400}
    later = pp.simulate(model, end=100, start=0, history=past, seed=1)
    events = {name: np.concatenate([past[name], later[name]]) for name in past}
    options = {"start": 0, "end": 100, "edges": edges, "decay": 0.1}
    fit, b = (
        pp.fit_hawkes(events, **options),
        pp.bootstrap(events, **options, replicates=399, seed=1),
    )
    assert b.model == fit.model
    assert (b["source"][2], b["estimate"][2]) == ("a", fit["estimate"][2])
    assert abs(b["bias"][2]) < 0.2 * fit["std_error"][2]
    assert b["std_error"][2] == pytest.approx(fit["std_error"][2], rel=0.15)


def test_dates_give_the_result_of_numbers(events):
    hours = np.round(events["t"] * 3.6e9)
    dated = {"when": np.datetime64("2024-01-01") + hours.astype("m8[us]"), "node": events["node"]}
    common = {"decay": 2, "replicates": 39, "seed": 1}
    got = pp.bootstrap(
        dated, start="2024-01-01", end=500, time_unit="h", columns={"t": "when"}, **common
    )
    want = pp.bootstrap({"t": hours / 3.6e9, "node": events["node"]}, end=500, **common)
    np.testing.assert_allclose(got.draws, want.draws, atol=1e-6)


@pytest.mark.parametrize(
    ("family", "numbers", "options"),
    [
        ("thomas", {"kappa": 50, "mu": 8, "scale": 0.02}, {"rmax": 0.1}),
        ("matern_cluster", {"kappa": 50, "mu": 8, "radius": 0.04}, {"rmax": 0.1}),
        ("strauss", {"beta": 150, "gamma": 0.5, "radius": 0.04}, {"radius": 0.04, "grid": 32}),
        ("hardcore", {"beta": 150, "radius": 0.03}, {"radius": 0.03, "grid": 64}),
        ("area_interaction", {"beta": 100, "eta": 1, "radius": 0.02}, {"radius": 0.02, "grid": 64}),
    ],
)
def test_spatial_fits_spread_as_refits_by_hand_do(family, numbers, options):
    fitter = getattr(pp, f"fit_{family}")
    points = pp.simulate(getattr(pp, family)(**numbers), window=SQUARE, seed=1)
    fit = fitter(points, SQUARE, **options)
    b = pp.bootstrap(points=points, window=SQUARE, family=family, replicates=39, seed=1, **options)
    by_hand = np.array(
        [fitter(pp.simulate(fit, seed=k), SQUARE, **options)["estimate"] for k in range(39)]
    )
    assert b.model == fit.model
    assert np.all(stats.ks_2samp(b.draws, by_hand).pvalue > 1e-3)


@pytest.mark.parametrize(
    ("kernel", "options"),
    [
        (pp.power_law(2.5), {"kernel": "power_law"}),
        (pp.exponential(2), {"kernel": "sum_exponential", "decay": [2, 20]}),
    ],
)
@pytest.mark.filterwarnings("ignore:the fits of")
def test_other_kernels_have_the_spread_of_their_information(kernel, options):
    events = pp.simulate(pp.hawkes(1, 0.5, kernel), end=500, seed=1)
    fit = pp.fit_hawkes(events, end=500, **options)
    b = pp.bootstrap(events, end=500, replicates=39, seed=1, **options)
    assert list(b["parameter"]) == list(fit["parameter"])
    assert b["std_error"][0] == pytest.approx(fit["std_error"][0], rel=4 / np.sqrt(2 * 39))


def test_failures_are_counted():
    with pytest.warns(pp.PunctumWarning, match="could not be fitted.*no events"):
        b = pp.bootstrap([1.0, 2.0], end=3, support=[[0]], replicates=99, seed=1)
    assert b.n_failed == np.isnan(b.draws[:, 0]).sum() > 0


def test_refusals(events):
    for options, cause in [
        ({"level": 1}, "level must be between"),
        ({"replicates": 38}, "at least 39 replicates"),
        ({"radius": 1}, "radius does not apply to the family hawkes"),
        ({"family": "thomas"}, "events does not apply to the family thomas"),
    ]:
        with pytest.raises(pp.InputError, match=cause):
            pp.bootstrap(events, end=500, **options)
    with pytest.raises(pp.InputError, match="events is required"):
        pp.bootstrap()
    with pytest.raises(pp.InputError, match="not stationary"):
        pp.bootstrap(np.log(np.arange(2.0, 500)))
    with pytest.raises(pp.LimitError):
        pp.bootstrap(events, end=500, replicates=10**12)
