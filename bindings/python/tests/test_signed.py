"""The log-Gaussian Cox-Hawkes process."""

import pickle

import numpy as np
import pytest

import punctum as pp

SQUARE, END, GRID = [(0, 1), (0, 1)], 20, [4, 4, 3]
KERNEL = {"alpha": -0.05, "decay": 2, "scale": 0.06}
SHAPE = {"decay": 2, "scale": 0.06}
CENTRES = {"x": np.tile([0.25, 0.75], 2), "y": np.repeat([0.25, 0.75], 2)}


def make(mean=3.3, window=SQUARE, **options):
    return pp.log_cox_hawkes(mean, window=window, **{**KERNEL, **options})


@pytest.fixture(scope="module")
def model():
    return make(field=pp.gaussian_field(0.4, 0.5, smoothness=0.5, time_scale=15, grid=GRID))


@pytest.fixture(scope="module")
def events(model):
    return pp.simulate(model, end=END, seed=1, latent=True)


@pytest.fixture(scope="module")
def fit(events):
    held = {"field_scale": 0.4, "time_scale": 15}
    return pp.fit_log_cox_hawkes(events, SQUARE, end=END, grid=GRID, **held)


def test_the_intensity_by_hand():
    model = make(1.5, correlation=0.5, recovery=0.2)
    past = {"t": [1.0, 1.9], "x": [0.5, 0.52], "y": [0.5, 0.5]}
    got = pp.intensity(model, past, at=[2.0], places=[[0.55, 0.46]])
    h, sigma = np.array([0.05, -0.04]), 0.06**2 * np.array([[1, 0.5], [0.5, 1]])
    peak = 1 / (2 * np.pi * np.sqrt(np.linalg.det(sigma)))
    density = peak * np.exp(-h @ np.linalg.solve(sigma, h) / 2)
    assert np.log(got["intensity"]) == pytest.approx(1.5 - 0.05 * np.exp(-2) * density)
    assert got["background"] == pytest.approx(np.exp(1.5))
    assert model.jump == pytest.approx(-0.05 * np.exp(-0.4) * peak)


def test_a_mean_in_space_and_time():
    logs = np.arange(8) / 4
    table = {k: np.tile(v, 2) for k, v in CENTRES.items()} | {"t": np.repeat([1, 3], 4)}
    model = make({k: v[::-1] for k, v in (table | {"value": logs}).items()}, alpha=0)
    one = {"t": [2.5], "x": [0.9], "y": [0.1]}
    score = pp.loglik(model, one, end=4)
    assert score.loglik == pytest.approx(logs[5] - np.exp(logs).sum() / 2)
    assert score.quadrature_error == 0
    early = pp.compensator(model, one, at=[1], end=4)["compensator"]
    assert early == pytest.approx(np.exp(logs[:4]).mean())
    with pytest.warns(pp.PunctumWarning, match="steps of mean do not cover"):
        pp.simulate(model, end=5, seed=1)


def test_the_likelihood_given_the_field(model, events):
    given = make(field=events.field)
    score = pp.loglik(given, events, end=END)
    assert abs(score.compensator - len(events)) < 4 * np.sqrt(len(events))
    assert 0 < score.quadrature_error < 1e-6 * score.compensator
    for wrong in (make(), make(field=events.field, alpha=0)):
        assert score.loglik > pp.loglik(wrong, events, end=END).loglik + 10
    assert pp.gof(given, events, end=END).p_value > 1e-4
    assert pp.gof(make(field=events.field, alpha=0.01), events, end=END).p_value < 1e-4
    with pytest.raises(pp.PunctumError, match="needs the values of its field"):
        pp.loglik(model, events, end=END)


def test_the_fit(fit, events):
    assert fit.converged
    names = list(fit.parameters["parameter"])
    assert names == ["mean", "alpha", "decay", "scale", "field_variance"]
    z = (fit.parameters["estimate"] - [3.3, -0.05, 2, 0.06, 0.5]) / fit.parameters["std_error"]
    assert np.abs(z).max() < 4
    assert fit.jump < -3 * fit.jump_error
    assert fit.rates["count"].sum() == len(events)
    assert np.corrcoef(fit.rates["log_mode"], events.field["value"])[0, 1] > 0.7
    assert pp.loglik(fit, events, end=END).compensator == pytest.approx(len(events), rel=0.02)
    seen = pp.intensity(fit, events, end=END, grid=4)
    np.testing.assert_allclose(seen["background"], fit.rates["mean"][-16:])


def test_everything_can_be_held(events):
    held = pp.fit_log_cox_hawkes(events, SQUARE, end=END, field=False, mean=3.3, **KERNEL)
    assert len(held.parameters) == 0
    assert held.loglik == pytest.approx(pp.loglik(make(), events, end=END).loglik, abs=0.05)
    poisson = pp.fit_log_cox_hawkes(events, SQUARE, end=END, field=False, alpha=0)
    assert poisson.mean == pytest.approx(np.log(len(events) / END))
    assert poisson.parameters["std_error"] == pytest.approx([len(events) ** -0.5], rel=0.01)


def test_without_alpha_it_is_the_fit_of_an_lgcp(events):
    options = {"end": END, "grid": GRID, "smoothness": 0.5, "time_scale": 15}
    ours = pp.fit_log_cox_hawkes(events, SQUARE, alpha=0, field_scale=0.4, **options)
    theirs = pp.fit_lgcp(events, SQUARE, scale=0.4, **options)
    assert ours.loglik == pytest.approx(theirs.loglik, abs=0.01)
    np.testing.assert_allclose(ours.rates["mean"], theirs["mean"], rtol=0.01)


def test_covariates_and_an_offset():
    height, known = np.array([1.0, 3, 2, 0]), np.array([0.5, 0, -0.5, 0])
    events = pp.simulate(make(CENTRES | {"value": 2.5 + 0.4 * height + known}), end=END, seed=1)
    covariates = CENTRES | {"height": height, "known": known}
    fit = pp.fit_log_cox_hawkes(
        events, SQUARE, end=END, field=False, covariates=covariates, offset="known", **SHAPE
    )
    z = (fit.parameters["estimate"] - [2.5, 0.4, -0.05]) / fit.parameters["std_error"]
    assert np.abs(z).max() < 4
    assert pp.loglik(fit, events, end=END).loglik == pytest.approx(fit.loglik, abs=0.05)


def test_a_kernel_without_effect_is_not_determined():
    events = pp.simulate(make(alpha=0), end=END, seed=1)
    with pytest.warns(pp.PunctumWarning, match="do not determine decay and scale"):
        pp.fit_log_cox_hawkes(events, SQUARE, end=END, field=False)


def test_a_coarse_grid_is_suspected_of_false_excitation():
    field = pp.gaussian_field(0.3, 1, smoothness=0.5, grid=32)
    events = pp.simulate(make(alpha=0, field=field), end=50, seed=1)
    held = {"end": 50, "field_scale": 0.3, "field_variance": 1, **SHAPE}
    with pytest.warns(pp.PunctumWarning, match="may be no excitation"):
        coarse = pp.fit_log_cox_hawkes(events, SQUARE, grid=3, **held)
    fine = pp.fit_log_cox_hawkes(events, SQUARE, grid=32, **held)
    assert coarse.jump > 3 * coarse.jump_error
    assert abs(fine.jump) < 3 * fine.jump_error


def test_a_history_inhibits_forecasts_and_simulations():
    model = make(2, alpha=-2e5, decay=0.01, scale=100)  # flat: an event takes 3.18 from the log
    past = {"t": [0.999], "x": [0.5], "y": [0.5]}
    chance = np.exp(-np.exp(2 + model.jump))
    later = pp.simulate(model, start=1, end=2, history=past, sequences=1000, seed=1)
    assert 1 - len(np.unique(later["seq"])) / 1000 == pytest.approx(chance, abs=0.055)
    ahead = pp.forecast(model, past, end=1, horizon=1, seed=1)
    assert ahead["mean"] == pytest.approx(1 - chance, abs=0.06)


def test_an_explosion_is_reported():
    model = make(alpha=1e100, recovery=0.5)
    with pytest.warns(pp.PunctumWarning, match="exploded in 2 of 2"):
        burst = pp.simulate(model, end=10, sequences=2, seed=1)
    firsts = np.array([burst["t"][burst["seq"] == s][0] for s in range(2)])
    assert burst.truncated
    np.testing.assert_allclose(burst.windows["end"], firsts + 0.5)
    assert burst.explosion_time == burst.windows["end"].min()
    with pytest.warns(pp.PunctumWarning, match="5 simulation.* exploded"):
        pp.forecast(model, {"t": [0.9], "x": [0.5], "y": [0.5]}, end=1, horizon=1, simulations=5)


def test_dates_and_a_disc(model):
    disc, span = pp.disc(0.5, 0.5, 0.5), {"start": "2024-01-01", "end": "2024-01-21"}
    drawn = make(window=disc, field=pp.gaussian_field(0.4, time_scale=15, grid=GRID), time_unit="d")
    dated = pp.simulate(drawn, **span, seed=1, latent=True)
    plain = pp.simulate(drawn, end=20, seed=1, latent=True)
    a = pp.loglik(make(window=disc, field=dated.field, time_unit="d"), dated, **span)
    b = pp.loglik(make(window=disc, field=plain.field), plain, end=20)
    assert a.loglik == pytest.approx(b.loglik, abs=0.01)
    held = {"grid": GRID, "field_scale": 0.4, "time_scale": 15, **SHAPE}
    fit = pp.fit_log_cox_hawkes(dated, disc, **span, time_unit="d", **held)
    same = pp.fit_log_cox_hawkes(plain, disc, end=20, **held)
    late = pp.loglik(fit, dated, start="2024-01-11", end="2024-01-21").loglik
    assert late == pytest.approx(pp.loglik(same, plain, start=10, end=20).loglik, abs=0.01)


def test_saving(fit, events, root, tmp_path):
    pp.save(fit, tmp_path / "a.punctum")
    want = pp.forecast(fit, events, end=END, horizon=1, simulations=20, seed=1)["mean"]
    for m in (pp.load(tmp_path / "a.punctum"), pickle.loads(pickle.dumps(fit.model))):
        assert pp.forecast(m, events, end=END, horizon=1, simulations=20, seed=1)["mean"] == want
        assert len(pp.simulate(m, end=1, seed=1, latent=True).field) == 16
    stored = pp.load(root / "tests" / "fixtures" / "format3_log_cox_hawkes.punctum")
    assert (stored.family, stored.alpha, stored.decay) == ("log_cox_hawkes", -0.05, 2)
    assert (stored.scale, stored.correlation, stored.recovery) == (0.06, 0.25, 0.5)
    seen = pp.intensity(stored, {"t": [0.9], "x": [0.5], "y": [0.5]}, end=1, grid=2)
    np.testing.assert_allclose(np.log(seen["intensity"]), [1.5, 2, 2.5, 4])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decay": 0}, "decay must be positive"),
        ({"correlation": 1}, "correlation must be from"),
        ({"recovery": -1}, "recovery must be from"),
        ({"alpha": 1e300}, "at most 1e150"),
        ({"mean": 1000}, "mean is a logarithm"),
        ({"mean": [1, 2]}, "mean must be a number, or"),
        ({"mean": CENTRES | {"intensity": np.ones(4)}}, "no column is called value"),
        ({"mean": CENTRES | {"value": np.ones(4)}, "window": [(0, 2), (0, 1)]}, "less than the"),
        ({"field": pp.exponential(1)}, "must come from gaussian_field"),
        ({"field": {k: np.tile(v, 2) for k, v in CENTRES.items()} | {"value": [0] * 8}}, "repeats"),
    ],
)
def test_bad_models(options, message):
    with pytest.raises(pp.PunctumError, match=message):
        make(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"field": False, "grid": 4}, "grid does not apply without a field"),
        ({"correlation": 0.2, "anisotropic": True}, "anisotropic does not apply"),
        ({"recovery": 100}, "no event begins to act"),
        ({"covariates": CENTRES | {"flat": np.ones(4)}}, "flat is constant"),
        ({"scale": -1}, "scale must be positive"),
        ({"alpha": 1e9, **SHAPE}, "likelihood is 0"),
    ],
)
def test_bad_fits(events, options, message):
    with pytest.raises(pp.PunctumError, match=message):
        pp.fit_log_cox_hawkes(events, SQUARE, end=END, **options)


@pytest.mark.parametrize("option", ["parents", "latent"])
def test_options_that_do_not_apply(option):
    with pytest.raises(pp.PunctumError, match=f"{option} does not apply"):
        pp.simulate(make(), end=1, **{option: True})
