"""The conventions of the operations, against hand calculation, scipy and the twin."""

import numpy as np
import pytest
import twin
from scipy import stats

import punctum as pp

ONE_EVENT_ON_0 = {"t": [0.0], "node": [0]}
A = np.array([[0.1, 0.2], [0.3, 0.4]])


@pytest.mark.parametrize(
    ("adjacency", "kernel", "at_lag_1"),
    [
        (A, pp.exponential(2), A[:, 0] * 2 * np.exp(-2)),
        (A, pp.exponential([2, 3]), A[:, 0] * [2 * np.exp(-2), 3 * np.exp(-3)]),
        (A, pp.exponential([[2, 9], [5, 9]]), A[:, 0] * [2 * np.exp(-2), 5 * np.exp(-5)]),
        (A, pp.sum_exponential([1, 2], [1, 3]), A[:, 0] * (np.exp(-1) + 6 * np.exp(-2)) / 4),
        ([A, A.T], pp.sum_exponential([1, 2]), A[:, 0] * np.exp(-1) + A[0] * 2 * np.exp(-2)),
        (A, pp.power_law(3, 0.5), A[:, 0] * 4 / 27),
        (A, pp.box(0.25, delay=0.75), A[:, 0] * 4),
        (A, pp.steps([0, 0.5, 2], [5, 1]), A[:, 0] / 4),
    ],
)
def test_kernels_are_densities_and_rows_are_targets(adjacency, kernel, at_lag_1):
    model = pp.hawkes(0, adjacency, kernel)
    np.testing.assert_allclose(pp.intensity(model, ONE_EVENT_ON_0, at=1)["intensity"], at_lag_1)
    whole = pp.compensator(model, ONE_EVENT_ON_0, end=1e5)["compensator"]
    np.testing.assert_allclose(whole, model.adjacency[:, 0])


def test_sparse_equals_dense():
    edges = {"source": [0, 1, 0, 1], "target": [0, 0, 1, 1], "weight": A.ravel()}
    dense, sparse = pp.hawkes(1, A, pp.box(1)), pp.hawkes([1, 1], edges=edges, kernel=pp.box(1))
    assert dense == sparse
    assert sparse.spectral_radius == pytest.approx(max(np.linalg.eigvals(A)))


def test_a_periodic_baseline_on_dates():
    options = {"baseline": [1, 5], "breaks": [6], "period": 24, "time_unit": "h"}
    at = ["2020-01-03 05:00", "2020-01-03 06:00", "2020-01-04 01:00"]
    got = pp.intensity(pp.hawkes(**options, origin="2020-01-01"), {"t": []}, at, start="2020-01-03")
    assert list(got["intensity"]) == [1, 5, 1]
    assert list(got["compensator"]) == [5, 6, 97]
    with pytest.raises(pp.InputError, match="needs an origin"):
        pp.loglik(pp.hawkes(**options), {"t": at})


def test_times_outside_the_window_are_nan(model, events):
    with pytest.warns(pp.PunctumWarning, match="outside the window"):
        got = pp.intensity(model, events, at=[600, 0], end=500)
    np.testing.assert_array_equal(got["intensity"], [np.nan, 0.5, np.nan, 0.2])


def test_standard_errors_are_the_inverse_hessian_of_the_twin(model):
    events = pp.simulate(model, end=3000, seed=2)
    fit, sequences = pp.fit_hawkes(events, end=3000), [(events["t"], events["node"], 0, 3000)]
    x, h = fit["estimate"], np.diag(1e-3 * fit["estimate"])

    def f(p):
        return twin.loglik(sequences, p[:2], p[2:6].reshape(2, 2), p[6])

    second = [[f(x + a + b) - f(x + a - b) - f(x - a + b) + f(x - a - b) for a in h] for b in h]
    covariance = np.linalg.inv(-np.array(second) / np.outer(2 * np.diag(h), 2 * np.diag(h)))
    np.testing.assert_allclose(fit.covariance, covariance, rtol=1e-3, atol=1e-8)
    errors = [*fit.baseline_se, *fit.adjacency_se.ravel(), fit.decay_se]
    np.testing.assert_allclose(errors, np.sqrt(np.diag(covariance)), rtol=1e-3)
    np.testing.assert_array_equal(fit["std_error"], errors)
    assert fit.aic == pytest.approx(14 - 2 * f(x))
    assert fit.bic == pytest.approx(7 * np.log(len(events)) - 2 * f(x))
    assert fit.spectral_radius == pytest.approx(max(np.linalg.eigvals(fit.adjacency)))


def test_a_mask_and_a_list_give_the_same_support(events):
    masked = pp.fit_hawkes(events, support=[[True, False], [True, True]])
    listed = pp.fit_hawkes(events, edges={"source": [0, 0, 1], "target": [0, 1, 1]})
    assert masked.model == listed.model
    assert (masked.adjacency[0, 1], masked.n_parameters) == (0, 6)
    assert masked.adjacency[1, 0] > 0


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ({"decay": 2}, ()),
        ({"decay": [2, 3]}, (2,)),
        ({"decay": [[1, 2], [3, 4]]}, (2, 2)),
        ({"decay_by": "node"}, (2,)),
        ({"kernel": "sum_exponential", "decay": [1, 4, 30]}, (3,)),
    ],
)
def test_a_fits_arrays_rebuild_its_model(events, options, shape):
    fit = pp.fit_hawkes(events, **options)
    assert np.shape(fit.decay) == np.shape(fit.decay_se) == shape
    if fit.term_adjacency is None:
        rebuilt = pp.hawkes(fit.baseline, fit.adjacency, pp.exponential(fit.decay))
    else:
        rebuilt = pp.hawkes(fit.baseline, fit.term_adjacency, pp.sum_exponential(fit.decay))
    assert pp.loglik(rebuilt, events).loglik == pytest.approx(fit.loglik, abs=1e-7)


def test_an_unfinished_fit_says_so(events):
    with pytest.warns(pp.PunctumWarning, match="did not converge"):
        fit = pp.fit_hawkes(events, decay=2, max_iterations=1)
    assert (fit.converged, fit.stop_reason) == (False, "iteration_limit")


def test_gof_agrees_with_scipy(model, events):
    check = pp.gof(model, events, end=500)
    for node in (0, 1):
        own = check.residuals["node"] == node
        rescaled, gaps = check.residuals["rescaled"][own], check.residuals["gap"][own]
        np.testing.assert_allclose(gaps, np.diff(rescaled, prepend=0))
        for prefix, want in (
            ("", stats.kstest(gaps, "expon")),
            ("uniform_", stats.kstest(rescaled / check["expected"][node], "uniform")),
        ):
            assert check[f"{prefix or 'ks_'}statistic"][node] == pytest.approx(want.statistic)
            assert check[f"{prefix}p_value"][node] == pytest.approx(want.pvalue, abs=1e-5)


def test_residuals_name_their_input_rows():
    residuals = pp.gof(pp.hawkes(1), [10, 1, 0.5, 3], start=0.75).residuals
    assert (list(residuals["t"]), list(residuals["row"])) == ([1, 3, 10], [1, 3, 0])


def test_autocorrelation_agrees_with_numpy(events):
    check = pp.gof(pp.hawkes(1.0), events["t"], lags=4)
    u = 1 - np.exp(-np.diff(events["t"], prepend=0))
    u -= u.mean()
    want = [u[lag:] @ u[:-lag] / (u @ u) for lag in range(1, 5)]
    np.testing.assert_allclose(check.autocorrelation["correlation"], want)
    assert check.qq["observed"][-1] == np.diff(events["t"], prepend=0).max()


def test_seeds_and_sequences(model):
    drawn = pp.simulate(model, end=20)
    np.testing.assert_array_equal(pp.simulate(model, end=20, seed=drawn.seed)["t"], drawn["t"])
    many = pp.simulate(model, end=20, seed=drawn.seed, sequences=3)
    np.testing.assert_array_equal(many["t"][many["seq"] == 0], drawn["t"])
    assert list(many.windows["seq"]) == [0, 1, 2]
    own = pp.simulate(
        model, windows={"seq": ["x", "y"], "start": [0, 90], "end": [40, 130]}, seed=1
    )
    np.testing.assert_array_equal(own["seq"] == "y", own["t"] > 65)


def test_parents_in_the_output_and_in_an_unsorted_history():
    model = pp.hawkes([0, 0], [[0, 0], [0.9, 0.5]], pp.box(1, delay=2))
    history = {"t": [9.5, 1.0, 8.0], "node": [0, 0, 0]}
    got = pp.simulate(
        model, end=30, history=history, sequences=40, parents=True, seed=1
    ).to_pandas()
    heirs, rest = got[got.parent == -2], got[got.parent != -2]
    assert set(heirs.history_parent) == {0, 2}
    assert (heirs.t - np.take(history["t"], heirs.history_parent)).between(2, 3).all()
    assert len(rest) > 0
    assert (rest.t - got.t[rest.parent].to_numpy()).between(2, 3).all()
    assert (rest.seq == got.seq[rest.parent].to_numpy()).all()


def test_supercritical_needs_max_events():
    explosive = pp.hawkes(1, 1.2, pp.exponential(1))
    with pytest.raises(pp.InputError, match=r"supercritical.* 1\.2.*max_events"):
        pp.simulate(explosive, end=1e6)
    with pytest.warns(pp.PunctumWarning, match="max_events stopped 1"):
        got = pp.simulate(explosive, end=1e6, max_events=1000, seed=1)
    assert (len(got), got.truncated, got.windows["end"][0]) == (1000, True, got["t"][-1])


def test_forecast_summarises_its_paths(model, events):
    got = pp.forecast(
        model, events, 10, end=500, steps=2, quantiles=[0.025, 0.8], paths=True, seed=1
    )
    paths = got.paths.to_dict()
    assert 500 < paths["t"].min() < paths["t"].max() <= 510
    for table, row, chosen in (
        (got.counts, 1, paths["node"] == 1),
        (got.by_step, 2, (paths["node"] == 1) & (paths["t"] <= 505)),
        (got.total, 0, paths["t"] <= 505),
    ):
        counts = np.bincount(paths["simulation"][chosen], minlength=1000)
        assert table["mean"][row] == pytest.approx(counts.mean())
        assert table["q2.5"][row] == np.quantile(counts, 0.025, method="inverted_cdf")
        assert table["q80"][row] == np.quantile(counts, 0.8, method="inverted_cdf")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pp.hawkes(-1), "not negative"),
        (lambda: pp.hawkes([]), "empty"),
        (lambda: pp.hawkes([1, 1], 0.5, pp.box(1)), "must be 2 by 2"),
        (lambda: pp.hawkes(1, -0.5, pp.power_law(2)), "not a power law"),
        (lambda: pp.hawkes(1, 0.5), "needs a kernel"),
        (lambda: pp.hawkes(1, 0.5, pp.hawkes(1)), "must be a kernel"),
        (lambda: pp.hawkes(1, 0.5, "exponential"), "made by punctum"),
        (lambda: pp.hawkes([1, 1], A, pp.exponential([1, 2, 3])), "decays for 3 nodes"),
        (lambda: pp.hawkes([1, 2], breaks=[0, 5]), "rows of 3 rates"),
        (lambda: pp.hawkes([1, 2], breaks=[9], period=5), "between 0 and the period"),
        (lambda: pp.hawkes([1, 2], nodes=["a", "a"]), "twice"),
        (lambda: pp.hawkes(1, edges={"source": [3], "target": [0], "weight": [1]}), "not among"),
        (lambda: pp.exponential(0), "decay must be positive"),
        (lambda: pp.power_law(1), "above 1"),
        (lambda: pp.simulate(pp.box(1), end=1), "does not apply to box"),
        (lambda: pp.simulate(pp.hawkes(1)), "end is required"),
    ],
)
def test_bad_models(make, message):
    with pytest.raises(pp.InputError, match=message):
        make()


@pytest.mark.parametrize(
    "call",
    [
        lambda: pp.simulate(pp.hawkes(1), end=1e15),
        lambda: pp.simulate(pp.hawkes(1), end=1, sequences=10**12),
        lambda: pp.hawkes(1, nodes=10**12),
        lambda: pp.forecast(pp.hawkes(1), [1.0], 1, simulations=10**12),
        lambda: pp.fit_hawkes({"t": np.arange(1e5), "node": np.arange(1e5)}),
    ],
)
def test_absurd_sizes_are_refused(call):
    with pytest.raises(pp.LimitError, match="limit"):
        call()
