"""The other losses, penalties and models of fit_hawkes, as a user meets them."""

import pickle
import runpy

import numpy as np
import pytest

import punctum as pp

A = [[0.3, 0.2], [0.2, 0.4]]
KERNEL = pp.exponential(2.0)
MARKED = pp.hawkes([0.5, 0.2], A, KERNEL, marks=[1, 1, 2, 8], mark_power=0.5)


@pytest.fixture(scope="module")
def marked():
    return pp.simulate(MARKED, end=1500, seed=1)


def errors(fit):
    table = fit.parameters
    return dict(zip(table["parameter"], table["std_error"], strict=True))


def squares_by_pairs(events, end, decay):
    """Returns G and b, where node i's loss is x G x - 2 b[i] x for its baseline and weights x."""
    t, on = events["t"], np.eye(2)[events["node"]]
    lag, left = t[:, None] - t, np.exp(-decay * (end - t))
    gram = np.full((3, 3), float(end))
    gram[0, 1:] = gram[1:, 0] = (1 - left) @ on
    gram[1:, 1:] = on.T @ (np.exp(-decay * np.abs(lag)) - np.outer(left, left)) @ on * decay / 2
    kernel = decay * np.exp(-decay * np.abs(lag)) * (lag > 0)
    return gram, np.c_[on.sum(axis=0), on.T @ kernel @ on]


def test_least_squares_with_l1_meets_the_conditions_of_its_minimum(events):
    fit = pp.fit_hawkes(events, end=500, decay=2, loss="least_squares", penalty="l1", strength=0.2)
    (gram, b), x = squares_by_pairs(events, 500, 2), np.c_[fit.baseline, fit.adjacency]
    scale = len(events) ** 2 / 500  # 2 r N
    loss = np.sum(x * (x @ gram - 2 * b)) / scale
    assert fit.objective == pytest.approx(loss + 0.2 * fit.adjacency.sum(), rel=1e-10)
    slope = 2 * (x @ gram - b) / scale + [0, 0.2, 0.2]
    assert 0 < np.sum(x == 0) < 4
    np.testing.assert_allclose(slope[x > 0], 0, atol=1e-9)
    assert np.all(slope[x == 0] > 0)
    assert fit.loglik == pytest.approx(pp.loglik(fit, events, end=500).loglik)
    assert np.isnan([fit.aic, fit.bic, *fit.baseline_se, *fit.parameters["std_error"]]).all()


def test_the_path_is_a_table_and_a_plot(model):
    trials = pp.simulate(model, end=60, sequences=5, seed=1)
    fit = pp.fit_hawkes(trials, end=60, penalty="elastic_net")
    path = fit.path
    assert (len(path), fit.holdout_by, path["n_weights"][0]) == (25, "sequence", 0)
    assert list(np.flatnonzero(path["chosen"])) == [np.argmin(path["held_out_loss"])]
    assert fit.strength == path["strength"][path["chosen"]][0]
    assert np.all(np.diff(path["loss"]) < 1e-7)
    assert "Penalty path" in [ax.get_title() for ax in fit.plot().axes]
    given = pp.fit_hawkes(trials, end=60, penalty="l2", strength=[0, 1, 0.1], holdout_by="time")
    assert (list(given.path["strength"]), given.holdout_by) == ([1, 0.1, 0], "time")


@pytest.mark.parametrize("penalty", ["l1", "l2", "nuclear"])
def test_the_path_of_brief_bursts_converges_and_reaches_the_truth(penalty):
    truth = np.array([[0.3, 0.1, 0], [0.05, 0.5, 0.1], [0, 0.2, 0.4]])
    events = pp.simulate(pp.hawkes([0.1, 0.5, 1], truth, pp.exponential(2e4)), end=2000, seed=1)
    fit = pp.fit_hawkes(events, end=2000, decay=2e4, penalty=penalty)
    assert all(fit.path["converged"])
    assert np.all(np.diff(fit.path["loss"]) < 0)
    np.testing.assert_allclose(fit.adjacency, truth, atol=0.1)


def test_a_strength_of_0_is_no_penalty(events):
    for options in ({}, {"decay_by": "pair"}, {"kernel": "sum_exponential", "decay": [1, 5]}):
        plain = pp.fit_hawkes(events, end=500, **options)
        fit = pp.fit_hawkes(events, end=500, penalty="nuclear", strength=0, **options)
        np.testing.assert_allclose(fit["estimate"], plain["estimate"], atol=1e-5)
        np.testing.assert_array_equal(fit.decay, plain.decay)


def test_a_periodic_baseline_on_dates():
    calendar = {"breaks": [8, 18], "period": 24, "time_unit": "h", "origin": "2024-01-01"}
    truth = np.array([[0.2, 2, 0.5], [1, 0.2, 1]])
    span = {"start": "2024-03-04T05:00", "end": "2024-05-01"}
    events = pp.simulate(pp.hawkes(truth, A, KERNEL, **calendar), **span, seed=1)
    fit = pp.fit_hawkes(events, **span, **calendar, kernel="sum_exponential", decay=[2, 30])
    assert np.all(np.abs(fit.baseline - truth) < 3.9 * fit.baseline_se)
    table = fit.parameters.to_pandas()
    assert list(table["piece"][:6]) == [0, 1, 2] * 2
    assert table["piece"][6:].isna().all()
    assert table["term"][:6].isna().all()
    assert fit.loglik == pytest.approx(pp.loglik(fit, events, **span).loglik)
    with pytest.raises(pp.InputError, match="needs an origin"):
        pp.fit_hawkes(events, **span, breaks=[8], period=24, time_unit="h")


def test_a_power_law():
    events = pp.simulate(pp.hawkes(0.4, 0.6, pp.power_law(1.8, 0.1)), end=2000, seed=1)
    fit = pp.fit_hawkes(events, end=2000, kernel="power_law")
    assert abs(fit.exponent - 1.8) < 3.9 * errors(fit)["exponent"]
    assert abs(fit.scale - 0.1) < 3.9 * errors(fit)["scale"]
    assert fit.model == pp.hawkes(
        fit.baseline, fit.adjacency, pp.power_law(fit.exponent, fit.scale)
    )
    held = pp.fit_hawkes(events, end=2000, kernel="power_law", exponent=fit.exponent)
    assert (held.n_parameters, held.scale) == (3, pytest.approx(fit.scale, rel=1e-4))


def test_signed_weights_with_a_node_that_has_no_baseline():
    truth = np.array([[0.2, -0.8], [0.7, -0.4]])
    events = pp.simulate(pp.hawkes([2, 0], truth, KERNEL), end=2000, seed=1)
    fit = pp.fit_hawkes(events, end=2000, signed=True)
    assert fit.converged
    assert np.all(np.abs(fit.adjacency - truth) < 3.9 * fit.adjacency_se)
    assert fit.loglik == pytest.approx(pp.loglik(fit, events, end=2000).loglik, abs=1e-6)


def test_marks_scale_excitation_by_hand():
    model = pp.hawkes(1, 0.5, KERNEL, marks=[1, 3])
    curves = pp.intensity(model, {"t": [0.0], "size": [6]}, at=1, columns={"mark": "size"})
    np.testing.assert_allclose(curves["intensity"], 1 + 3 * 0.5 * 2 * np.exp(-2))
    np.testing.assert_allclose(curves["compensator"], 1 + 3 * 0.5 * (1 - np.exp(-2)))


def test_marks_are_fitted_and_follow_their_rows(marked):
    fit = pp.fit_hawkes(marked, end=1500, marks=True)
    assert abs(fit.mark_power - 0.5) < 3.9 * errors(fit)["mark_power"]
    shuffled = marked.to_pandas().sample(frac=1, random_state=1)
    assert pp.fit_hawkes(shuffled, end=1500, marks=True).loglik == fit.loglik
    assert pp.loglik(fit, shuffled, end=1500).loglik == pytest.approx(fit.loglik)
    assert pp.gof(fit, marked, end=1500).p_value > 1e-4
    ahead = pp.forecast(fit, marked, end=1500, horizon=5, simulations=50, paths=True, seed=1)
    assert set(ahead.paths["mark"]) == {1, 2, 8}
    with pytest.warns(pp.PunctumWarning, match="max_events"):
        assert len(pp.simulate(fit, end=1500, max_events=7, sequences=2, seed=1)["mark"]) == 14


def test_parents_are_in_proportion_to_their_sizes():
    model = pp.hawkes(1, 0.5, pp.box(4), marks=[1, 3])
    found = pp.decluster(model, {"t": [3, 1, 2], "mark": [1, 32, 2]}, end=4, min_probability=0.01)
    assert (list(found["mark"]), list(found["likeliest"])) == ([32, 2, 1], [-1, 1, 1])
    np.testing.assert_allclose(found.parents["probability"], [2 / 3, 2 / 3.125, 0.125 / 3.125])


def test_marks_reach_both_spectra():
    size = np.sqrt([1, 1, 2, 8])
    variance, gain = np.var(size / size.mean()), np.linalg.inv(np.eye(2) - np.divide(A, 1 + 0.3j))
    rates, echo = np.diag(np.linalg.solve(np.eye(2) - A, [0.5, 0.2])), gain - np.eye(2)
    want = gain @ rates @ gain.conj().T + variance * echo @ rates @ echo.conj().T
    got = pp.bartlett_spectrum(MARKED, 0.3 / np.pi, cross=True)
    np.testing.assert_allclose(got["spectrum"], np.diag(want).real)
    np.testing.assert_allclose(got.cross["real"] + 1j * got.cross["imaginary"], want[1, 0])
    waves = pp.wave_spectrum(MARKED, {"x": [0, 1], "y": [0, 0]}, 0.3 / np.pi, kx=0, ky=0)
    np.testing.assert_allclose(waves["spectrum"], want.sum().real / 2)


def test_a_mark_is_ignored_unless_asked_for(model, events):
    labelled = events.to_pandas().assign(mark="text")
    assert pp.loglik(model, labelled, end=500).loglik == pp.loglik(model, events, end=500).loglik
    for options in ({}, {"loss": "least_squares"}):
        fits = [pp.fit_hawkes(table, end=500, **options) for table in (labelled, events)]
        assert fits[0].model == fits[1].model
    assert "mark" not in events.columns


def test_format_3_holds_marks(root, tmp_path):
    pp.save(MARKED, tmp_path / "model")
    stored = pp.load(root / "tests" / "fixtures" / "format3_hawkes_marks.punctum")
    for copy in (stored, pp.load(tmp_path / "model"), pickle.loads(pickle.dumps(MARKED))):
        assert copy == MARKED
        assert (list(copy.marks), copy.mark_power) == ([1, 1, 2, 8], 0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.hawkes(1, 0.5, KERNEL, marks=[1, 0]), "must be positive"),
        (lambda: pp.hawkes(1, 0.5, KERNEL, marks=[]), "marks is empty"),
        (lambda: pp.hawkes(1, -0.5, KERNEL, marks=[1]), "negative weights"),
        (lambda: pp.hawkes(1, 0.5, KERNEL, mark_power=2), "without marks"),
        (lambda: pp.loglik(MARKED, {"t": [1], "node": [0]}), "no column is called mark"),
        (lambda: pp.loglik(MARKED, {"t": [2, 1], "node": [0, 0], "mark": [-1, 1]}), "row 0"),
        (lambda: pp.simulate(MARKED, end=1, method="local_graph"), "with marks"),
        (lambda: list(pp.stream(MARKED, end=1)), "with marks"),
        (lambda: pp.Simulator(MARKED), "with marks"),
    ],
)
def test_what_cannot_honour_marks_refuses_them(call, message):
    with pytest.raises(pp.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strength": 1}, "without a penalty"),
        ({"penalty": "l1", "strength": -1}, "strength must be"),
        ({"penalty": "l1", "strength": []}, "strength must be"),
        ({"penalty": "l1", "strength": 1, "holdout": 0.5}, "one strength"),
        ({"penalty": "l1", "holdout": 1}, "holdout must lie"),
        ({"penalty": "l1", "holdout": 1e-9}, "0 held out"),
        ({"penalty": "l1", "holdout_by": "sequence"}, "only one sequence"),
        ({"penalty": "l1", "l1_ratio": 0.2}, "elastic_net"),
        ({"penalty": "elastic_net", "l1_ratio": 1}, "l1_ratio must lie"),
        ({"penalty": "l1", "breaks": [1400]}, "wholly in what is held out"),
        ({"breaks": [2000]}, "never observed"),
        ({"breaks": [5, 3]}, "must increase"),
        ({"period": 5}, "goes with breaks"),
        ({"origin": "2024-01-01"}, "without breaks"),
        ({"exponent": 2}, "power_law"),
        ({"kernel": "power_law", "decay": 1}, "to a power law"),
        ({"kernel": "power_law", "exponent": 1}, "above 1"),
        ({"kernel": "power_law", "scale": 0}, "must be positive"),
        ({"kernel": "power_law", "signed": True}, "not a power law"),
        ({"kernel": "power_law", "method": "em"}, "not power_law"),
        ({"marks": True, "signed": True}, "signed weights"),
        ({"marks": True, "decay_by": "node"}, "give one of them"),
        ({"mark_power": 1}, "without marks"),
        ({"loss": "least_squares", "decay_by": "pair"}, "as a matrix"),
        ({"loss": "least_squares", "decay": 1e200}, "out of all proportion"),
        ({"loss": "least_squares", "decay": 1e-20}, "out of all proportion"),
    ],
)
def test_bad_options_are_refused(marked, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.fit_hawkes(marked, end=1500, **options)


LEARNER_OPTIONS = {
    "loss": "least_squares",
    "penalty": "l1",
    "strength": 1,
    "l1_ratio": 0.2,
    "holdout": 0.5,
    "holdout_by": "time",
    "signed": True,
    "exponent": 2,
    "scale": 1,
    "breaks": [5],
    "period": 10,
    "origin": "2024-01-01",
    "marks": True,
    "mark_power": 1,
}


@pytest.mark.parametrize("name", LEARNER_OPTIONS)
def test_em_refuses_each_option_of_the_learners(events, name):
    option = {name: LEARNER_OPTIONS[name]}
    with pytest.raises(pp.InputError, match=f"{name} does not apply to a fit by EM"):
        pp.fit_hawkes(events, end=500, method="em", **option)
    with pytest.raises(pp.InputError, match=f"{name} does not apply to step kernels"):
        pp.fit_hawkes(events, end=500, kernel="steps", max_lag=1, **option)


@pytest.mark.parametrize(
    "option", [{"accelerate": False}, {"tolerance": 0.1}, {"max_lag": 1}, {"steps": 2}, {"lags": 1}]
)
def test_the_learners_refuse_each_option_of_em(events, option):
    with pytest.raises(pp.InputError, match=f"{next(iter(option))} does not apply"):
        pp.fit_hawkes(events, end=500, loss="least_squares", **option)


@pytest.mark.parametrize(
    "options",
    [
        {"penalty": "nuclear", "nodes": 301},
        {"signed": True, "kernel": "sum_exponential", "terms": 5},
        {"breaks": [1e-10], "period": 1e-9},
        {"breaks": np.linspace(1, 499, 10**6)},
    ],
)
def test_limits(events, options):
    with pytest.raises(pp.LimitError):
        pp.fit_hawkes(events, end=500, **options)


def test_the_example(root, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(root / "examples" / "python" / "learners.py")
    plain, sparse = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines())
    assert sparse < plain / 2
    assert (tmp_path / "learners.png").stat().st_size > 10_000
