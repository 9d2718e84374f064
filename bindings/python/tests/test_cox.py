"""Gaussian fields, rate maps and Cox-Hawkes processes."""

import numpy as np
import pytest

import punctum as pp

SQUARE = [(0, 1), (0, 1)]
HELD = {"scale": 0.2, "variance": 1}
FIELD = pp.gaussian_field(0.2, grid=12)


@pytest.fixture(scope="module")
def points():
    return pp.simulate(pp.lgcp(800, FIELD), window=SQUARE, latent=True, seed=1)


def centres(n):
    x, y = np.meshgrid((np.arange(n) + 0.5) / n, (np.arange(n) + 0.5) / n)
    return x.ravel(), y.ravel()


def test_the_map_is_the_dense_algorithm_of_the_spec(points):
    x, y = centres(12)
    counts = np.histogram2d(points["y"], points["x"], 12, SQUARE)[0].ravel()
    s = np.sqrt(5) * np.hypot(x - x[:, None], y - y[:, None]) / 0.2
    prior = (1 + s + s**2 / 3) * np.exp(-s) + 1e-6 * np.eye(144)
    f = level = np.full(144, np.log(len(points)) - 0.5)
    for _ in range(60):
        w = np.exp(f) / 144
        posterior = np.linalg.solve(np.eye(144) + prior * w, prior)
        f = (f + level + posterior @ (w * (f - level) + counts - w)) / 2
    fit = pp.fit_lgcp(points, SQUARE, grid=12, **HELD)
    assert fit.columns[:5] == ["x", "y", "mean", "lower", "upper"]
    np.testing.assert_array_equal(fit["count"], counts)
    np.testing.assert_allclose(fit["log_mode"], f, atol=1e-8)
    np.testing.assert_allclose(fit["upper"], np.exp(f + 1.644853627 * np.diag(posterior) ** 0.5))


def test_a_sharp_peak_converges_and_keeps_its_total():
    peak = np.random.default_rng(0).normal(0.5, 0.02, (2000, 2))
    with pytest.warns(pp.PunctumWarning, match="variance stopped at its limit"):
        free = pp.fit_lgcp(peak, SQUARE, grid=32)
    for fit in (free, pp.fit_lgcp(peak, SQUARE, grid=32, **HELD)):
        assert fit.converged
        assert fit["mean"].mean() == pytest.approx(2000, rel=0.03)
        assert np.all((fit["lower"] < fit["mean"]) & (fit["mean"] < fit["upper"]))


def test_units_do_not_change_the_fit(points):
    fit = pp.fit_lgcp(points, SQUARE, grid=20)
    moved = {"x": 5e5 + 1000 * points["x"], "y": 1000 * points["y"]}
    other = pp.fit_lgcp(moved, [(5e5, 501000), (0, 1000)], grid=20)
    assert other.scale == pytest.approx(1000 * fit.scale, rel=1e-3)
    np.testing.assert_allclose(1e6 * other["mean"], fit["mean"], rtol=5e-3)


def test_covariates_in_a_disc():
    x, y = centres(16)
    wave = 100 + 10 * np.cos(20 * x)
    model = pp.lgcp({"x": x, "y": y, "intensity": 3000 * np.exp(0.07 * (wave - 100))}, FIELD)
    disc = pp.disc(0.5, 0.5, 0.5)
    points = pp.simulate(model, window=disc, seed=1)
    fit = pp.fit_lgcp(points, disc, covariates={"x": x, "y": y, "wave": wave})
    row = fit.parameters.to_pandas().set_index("parameter").loc["wave"]
    assert abs(row.estimate - 0.07) < 3.9 * row.std_error < 0.04
    assert 200 < len(fit) < 256
    assert np.hypot(fit["x"] - 0.5, fit["y"] - 0.5).max() < 0.55


def test_exposure_gives_a_rate_in_time():
    t = np.arange(0, 400, 0.1)
    path = {"t": t, "x": 0.5 * np.sin(0.31 * t) ** 4, "y": np.sin(0.173 * t) ** 2}
    fired = np.random.default_rng(1).poisson(0.1 * 5, len(t))
    spikes = {axis: np.repeat(path[axis], fired) for axis in "xy"}
    fit = pp.fit_lgcp(spikes, SQUARE, grid=10, exposure=path, scale=0.2, variance=0.1)
    seen, unseen = fit["x"] < 0.5, fit["x"] > 0.9
    assert np.mean(fit["mean"][seen]) == pytest.approx(5, rel=0.1)
    np.testing.assert_allclose(fit["log_std"][unseen], 0.1**0.5, rtol=0.02)

    spent = np.histogram2d(path["y"], path["x"], 10, SQUARE)[0].ravel() / 10
    x, y = centres(10)
    visited = {"x": x[spent > 0], "y": y[spent > 0], "exposure": spent[spent > 0]}
    same = pp.fit_lgcp(spikes, SQUARE, exposure=visited, scale=0.2, variance=0.1)
    np.testing.assert_allclose(same["mean"], fit["mean"], rtol=1e-5)
    with pytest.raises(pp.InputError, match=r"row 0 .* has no exposure"):
        pp.fit_lgcp([[0.95, 0.5]], SQUARE, grid=10, exposure=path, **HELD)


def test_a_map_in_time_takes_dates():
    field = pp.gaussian_field(0.4, time_scale=5, grid=(6, 6, 5))
    events = pp.simulate(pp.lgcp(200, field), window=SQUARE, end=10, latent=True, seed=1)
    fit = pp.fit_lgcp(events, SQUARE, grid=(6, 6, 5), end=10)
    np.testing.assert_allclose(fit["t"], events.field["t"])
    assert np.corrcoef(fit["log_mode"], events.field["value"])[0, 1] > 0.9
    assert fit["mean"].mean() * 10 == pytest.approx(len(events), rel=0.01)

    day = np.datetime64("2020-01-01", "us")
    dated = {
        "when": day + (events["t"] * 864e8).astype("m8[us]"),
        "x": events["x"],
        "y": events["y"],
    }
    span = {"start": "2020-01-01", "end": "2020-01-11", "time_unit": "d"}
    other = pp.fit_lgcp(dated, SQUARE, grid=(6, 6, 5), columns={"t": "when"}, **span)
    np.testing.assert_allclose(other["mean"], fit["mean"])
    assert other["t"][0] == np.datetime64("2020-01-02")
    assert [ax.get_title() for ax in other.plot().axes] == ["Mean rate over the time"]


def test_a_fit_is_an_intensity(points):
    fit = pp.fit_lgcp(points, SQUARE, grid=12, **HELD)
    with pytest.warns(pp.PunctumWarning, match="plug-in bias"):
        by_fit = pp.k_function(points, SQUARE, intensity=fit)
    by_table = pp.k_function(points, SQUARE, intensity=fit.rates)
    np.testing.assert_allclose(by_fit["isotropic"], by_table["isotropic"])


def test_the_pair_correlation_is_the_exponential_of_the_covariance():
    model, r = pp.lgcp(100, pp.gaussian_field(0.1, 2, smoothness=0.5)), np.linspace(0, 0.3, 3001)
    g = np.exp(2 * np.exp(-r / 0.1))
    np.testing.assert_allclose(pp.pair_correlation(model, r=r)["model"], g)
    k = np.sum(np.pi * ((r * g)[1:] + (r * g)[:-1]) * np.diff(r))
    assert pp.k_function(model, r=r)["model"][-1] == pytest.approx(k, rel=1e-6)


def test_splines(points):
    basis = pp.bspline_basis([0, 0.25, 1], [0, 0.5, 1], size=[4, 3], degree=2)
    # Without inner knots, clamped splines are Bernstein's polynomials.
    np.testing.assert_allclose(basis.design[1].reshape(3, 4).sum(axis=1), [0.25, 0.5, 0.25])
    np.testing.assert_allclose(basis.design @ basis["x"], [0, 0.25, 1], atol=1e-15)
    assert np.linalg.matrix_rank(basis.penalty) == 12 - 4
    fit = pp.fit_lgcp(points, SQUARE, grid=12, splines=8)
    assert np.corrcoef(fit["log_mode"], points.field["value"])[0, 1] > 0.85


@pytest.fixture(scope="module")
def excited():
    model = pp.cox_hawkes(4, 0.5, pp.separable(2, 0.02), FIELD, SQUARE)
    return pp.simulate(model, end=200, seed=1)


def test_cox_hawkes_predicts_better_than_an_even_background(excited):
    past = {name: excited[name][excited["t"] <= 120] for name in "txy"}
    fit = pp.fit_cox_hawkes(past, SQUARE, grid=12, end=120)
    assert fit.adjacency[0, 0] == pytest.approx(0.5, abs=0.1)
    even = pp.fit_spacetime_hawkes(past, SQUARE, end=120)
    scores = [pp.loglik(m, excited, start=120, end=200).loglik for m in (fit, even)]
    assert scores[0] > scores[1] + 20
    assert pp.loglik(fit, past, end=120).loglik == pytest.approx(fit.loglik)
    drawn = pp.intensity(fit, past, end=120, grid=12)
    np.testing.assert_allclose(drawn["background"], fit.rates["mean"])
    assert pp.gof(fit, excited, start=120, end=200).p_value > 1e-4


def test_a_changing_background_returns_to_its_mean(excited):
    fit = pp.fit_cox_hawkes(excited, SQUARE, grid=(6, 6, 4), time_scale=100, end=200)
    late = pp.intensity(fit, excited, at=[2000], grid=6)
    np.testing.assert_allclose(late["background"], fit.baseline[0], rtol=0.05)
    assert np.ptp(fit.rates["mean"]) > fit.baseline[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.gaussian_field(0.1, smoothness=1), "0.5, 1.5 or 2.5"),
        (lambda: pp.gaussian_field(0.1, grid=[4, 4, 4]), "needs a time_scale"),
        (lambda: pp.simulate(FIELD, window=SQUARE, end=3), "end does not apply"),
        (lambda: pp.simulate(pp.poisson(3), window=SQUARE, latent=True), "without a Gaussian"),
        (lambda: pp.lgcp(1, pp.gaussian_field(1, 1000)), "at most 100"),
        (lambda: pp.fit_lgcp([[0.5, 0.5]], SQUARE), "at least 2 points"),
        (lambda: pp.fit_lgcp([[0.5, 0.5]], SQUARE, level=90, **HELD), "between 0 and 1"),
        (lambda: pp.fit_lgcp([[0.5, 0.5]], SQUARE, end=1), "no column is called t"),
        (lambda: pp.fit_lgcp([[0.5, 0.5]], SQUARE, splines=100, **HELD), "at most 1024"),
        (lambda: pp.fit_lgcp([[0.5, 0.5]], SQUARE, grid=10**6), "would need"),
        (lambda: pp.bspline_basis([0, 2], limits=[0, 1]), "outside the limits"),
        (
            lambda: pp.loglik(pp.cox_hawkes(1, 0, pp.separable(1, 1), FIELD, SQUARE), {"t": [1]}),
            "not known",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(pp.PunctumError, match=message):
        call()


def test_format_3_still_loads(root):
    field, fit, excited = (
        pp.load(root / "tests" / "fixtures" / f"format3_{name}.punctum")
        for name in ("field", "lgcp_fit", "cox_hawkes_fit")
    )
    assert field == pp.gaussian_field(0.3, 2, smoothness=1.5, time_scale=4, grid=[5, 6, 7])
    events = {"t": [1, 2, 2.1, 7], "x": [0.1, 0.7, 0.72, 0.3], "y": [0.2, 0.6, 0.61, 0.9]}
    again = pp.fit_lgcp(events, SQUARE, grid=3, **HELD)
    np.testing.assert_allclose(pp.poisson(fit).raster["intensity"], again["mean"], rtol=1e-4)
    held = {"field_scale": 0.5, "field_variance": 1, "time_scale": 5, "grid": [2, 2, 2]}
    again = pp.fit_cox_hawkes(events, SQUARE, kernel=pp.separable(2, 0.05), end=8, **held)
    assert pp.loglik(excited, events, end=8).loglik == pytest.approx(again.loglik, abs=0.01)
