import numpy as np
import pandas as pd
import pytest

import punctum as pp

BRIEF = {"max_epochs": 5, "patience": 0, "seed": 1}
PATH = {"source": [0, 1], "target": [1, 2]}


@pytest.fixture(scope="module")
def truth():
    return pp.graph_kernel_setting("path3")


@pytest.fixture(scope="module")
def sample(truth):
    return pp.simulate(truth, end=50, sequences=20, seed=1).to_pandas()


def brief(events, **options):
    return pp.fit_graph_kernel(events, **{"edges": PATH, "end": 50, "tau_max": 5} | BRIEF | options)


def split(data, name):
    events = pd.read_csv(data / "synthetic" / f"gradk_{name}_events.csv")
    return events[events.seq < 800], events[events.seq >= 800]


def score(model, events, end=50):
    return pp.loglik(model, events, end=end).loglik / len(events)


def test_the_path_is_learned_with_its_inhibition(data, truth):
    train, test = split(data, "path3")
    assert score(truth, test) == pytest.approx(-2.06008, abs=2e-5)
    fit = pp.fit_graph_kernel(train, edges=truth.edges, end=50, tau_max=5, validation=0, seed=1)
    assert fit.converged
    assert score(fit, test) > -2.06008 - 0.005
    assert fit.adjacency[0, 1] < 0 < fit.adjacency[2, 1]


def test_the_ring_is_learned_without_its_graph(data):
    (train, test), truth = split(data, "ring16"), pp.graph_kernel_setting("ring16")
    assert score(truth, test) == pytest.approx(-2.97182, abs=2e-5)
    fit = pp.fit_graph_kernel(train, end=50, tau_max=5, seed=1)
    assert (fit.basis, fit.stationary, fit.converged) == ("attention", False, True)
    assert score(fit, test) > -2.97182 - 0.01
    real = truth.model.adjacency > 0
    assert np.mean(fit.adjacency[real][:, None] > fit.adjacency[~real]) > 0.95


def test_wildfires_reach_the_published_score(data):
    events = pd.read_csv(data / "graph" / "wildfire_events.csv")
    edges = pd.read_csv(data / "graph" / "wildfire_edges_learned.csv")
    fit = pp.fit_graph_kernel(events[events.seq < 4], edges=edges, end=365, tau_max=30, seed=1)
    assert score(fit, events[events.seq == 4], 365) >= -3.625


@pytest.mark.parametrize(
    "options",
    [{"basis": "chebyshev"}, {"basis": "gps"}, {"basis": "attention"}, {"loss": "least_squares"}],
)
def test_one_long_sequence_gives_its_kernel(options):
    lags = np.linspace(0, 2, 201)
    weights = np.array([[0.4, 0.2], [0.2, 0.4]])
    truth = pp.graph_kernel(0.5, 3 * np.exp(-3 * lags), 2, adjacency=weights)
    events = pp.simulate(truth, end=8000, seed=1)
    edges = {"source": [0], "target": [1]}
    fit = pp.fit_graph_kernel(events, edges=edges, end=8000, tau_max=2, seed=1, **options)
    assert fit.stationary
    assert fit.n_held_out == np.sum(events["t"] >= 6400)
    held_out = pp.loglik(fit, events, start=6400, end=8000)
    assert fit.validation_score == pytest.approx(held_out.loglik / held_out.n_events)
    assert fit.loglik == pytest.approx(pp.loglik(fit, events, end=8000).loglik)
    # The standard error of a weight is about 0.015.
    assert fit.adjacency == pytest.approx(weights, abs=0.06)


def test_a_kernel_too_sharp_for_its_steps_is_reported():
    truth = pp.graph_kernel(1, [100, 0], 0.02, adjacency=0.5)
    events = pp.simulate(truth, end=1000, seed=1)
    with pytest.warns(pp.PunctumWarning, match="lower tau_max"):
        coarse = pp.fit_graph_kernel(events, end=1000, tau_max=5, seed=1)
    assert pp.fit_graph_kernel(events, end=1000, tau_max=0.05, seed=1).loglik > coarse.loglik


def test_ranks_are_chosen_on_the_held_out_events():
    truth = pp.graph_kernel(0.5, [1, 0], 1, adjacency=[[0, 0, 0], [0, 0, 0], [1.5, 0, 0]])
    events = pp.simulate(truth, end=1000, seed=1)
    fit = brief(events, end=1000, tau_max=1, graph_rank=[1, 2, 3], max_epochs=100)
    assert list(fit.ranks["graph_rank"]) == [1, 2, 3]
    assert (fit.graph_rank, fit.validation_score) == (3, max(fit.ranks["validation_score"]))


def test_a_tabulated_exponential_is_a_hawkes_process(model, events):
    lags = np.linspace(0, 10, 10001)
    same = pp.graph_kernel(model.baseline, 2 * np.exp(-2 * lags), 10, adjacency=model.adjacency)
    assert same.adjacency == pytest.approx(model.adjacency, rel=1e-6)
    assert score(same, events, 500) == pytest.approx(score(model, events, 500), abs=1e-6)
    for verb, column in (pp.intensity, "intensity"), (pp.gof, "expected"):
        ours, theirs = (verb(m, events, end=500)[column] for m in (same, model))
        assert ours == pytest.approx(theirs, rel=1e-5)
    ours, theirs = (pp.forecast(m, events, end=500, horizon=3, seed=1) for m in (same, model))
    assert np.all(abs(ours["mean"] - theirs["mean"]) < 3.9 * theirs["std"] * np.sqrt(2 / 1000))


def test_the_diagnostics_in_bins_take_it(model, events):
    lags = np.linspace(0, 10, 10001)
    same = pp.graph_kernel(model.baseline, 2 * np.exp(-2 * lags), 10, adjacency=model.adjacency)
    for verb, column in (
        (pp.coupling, "score"),
        (pp.smoothed_residuals, "expected"),
        (pp.intensity_raster, "intensity"),
    ):
        ours, theirs = (verb(m, events, end=500)[column] for m in (same, model))
        assert ours == pytest.approx(theirs, rel=1e-4)


def test_a_varying_fit_and_its_verbs_agree_on_a_late_start(truth):
    events = pp.simulate(truth, end=1500, seed=1).to_pandas()
    events, end = events.assign(t=events.t + 1.7e9), 1.7e9 + 1500
    with pytest.warns(pp.PunctumWarning, match="far from 0"):
        fit = brief(events, end=end, period=31.4)
    with pytest.warns(pp.PunctumWarning, match="far from 0"):
        assert pp.loglik(fit, events, end=end).loglik == pytest.approx(fit.loglik)
    with pytest.warns(pp.PunctumWarning, match="far from 0"):
        assert pp.fit_graph_kernel(events, end=end, resume=fit, **BRIEF).start == fit.start


@pytest.mark.parametrize("loss", ["likelihood", "least_squares"])
def test_the_unit_of_time_changes_nothing(sample, loss):
    plain = brief(sample, loss=loss)
    seconds = brief(sample.assign(t=sample.t * 3600), end=50 * 3600, tau_max=5 * 3600, loss=loss)
    assert seconds.adjacency == pytest.approx(plain.adjacency, rel=1e-5)
    assert seconds.baseline * 3600 == pytest.approx(plain.baseline, rel=1e-5)


def test_labels_dates_and_windows(sample):
    """Each sequence is a period of 50 hours, so the fit is that of the plain numbers."""
    names = np.array(["a", "b", "c"])
    starts = pd.Timestamp("2024-03-01", tz="Europe/Paris") + pd.to_timedelta(
        50 * np.arange(20), "h"
    )
    dated = sample.assign(t=starts[sample.seq] + pd.to_timedelta(sample.t.to_numpy(), "h"))
    dated["node"] = names[sample.node]
    windows = pd.DataFrame({"seq": range(20), "start": starts, "end": starts + pd.Timedelta("50h")})
    edges = {"source": ["a", "b"], "target": ["b", "c"]}
    fit = brief(dated, end=None, windows=windows, edges=edges, time_unit="h", period=50)
    plain = brief(sample)
    assert list(fit.nodes) == list(names)
    assert fit.loglik == pytest.approx(plain.loglik, rel=1e-6)
    alone = pp.loglik(fit, dated[dated.seq == 7], start=starts[7], end=starts[8])
    assert alone.loglik == pytest.approx(
        pp.loglik(plain, sample, end=50).windows["loglik"][7], rel=1e-5
    )
    assert brief(dated, end=None, windows=windows, edges=edges, time_unit="h").stationary


@pytest.mark.parametrize("options", [{}, {"edges": None}, {"baseline": 0.3, "basis": "gps"}])
def test_a_saved_fit_resumes_where_it_stopped(sample, options, tmp_path):
    pp.save(brief(sample, **options, max_epochs=2), tmp_path / "fit.punctum")
    saved = pp.load(tmp_path / "fit.punctum")
    resumed = pp.fit_graph_kernel(sample, end=50, resume=saved, **BRIEF | {"max_epochs": 3})
    assert resumed.model == brief(sample, **options).model
    assert list(resumed.history["epoch"]) == [3, 4, 5]


def test_the_barrier_follows_its_schedule(sample):
    fit = brief(sample, barrier=[1, 0.2], barrier_growth=2, baseline=[0.3, 0.2, 0.1])
    assert list(fit.history["barrier"]) == [1, 0.5, 0.25, 0.2, 0.2]
    assert list(fit.baseline) == [0.3, 0.2, 0.1]
    with pytest.warns(pp.PunctumWarning, match="still improving"):
        assert brief(sample, patience=None).stop_reason == "iteration_limit"


@pytest.mark.parametrize(
    ("before", "after", "weights"),
    [(1, 0, [0, 0]), (0, 1, [1, 1]), (0, None, [0, 0]), ([1, 0.1], [1, 0.1], [0.5, 0.25])],
)
def test_resuming_honours_the_barrier(sample, before, after, weights):
    options = {"end": 50, "barrier_growth": 2} | BRIEF | {"max_epochs": 2}
    first = brief(sample, barrier=before, barrier_growth=2, max_epochs=1)
    resumed = pp.fit_graph_kernel(sample, resume=first, barrier=after, **options)
    assert list(resumed.history["barrier"]) == weights


def test_the_barrier_keeps_the_intensity_positive():
    truth = pp.graph_kernel(1, [1, 0], 1, adjacency=-2)
    events = pp.simulate(truth, end=3000, seed=1)
    held, free = (
        pp.fit_graph_kernel(events, end=3000, tau_max=1, graph_rank=1, barrier=barrier, seed=1)
        for barrier in (None, 0)
    )
    true, with_it, without = (
        np.mean(pp.intensity(m, events, end=3000)["intensity"] == 0) for m in (truth, held, free)
    )
    assert with_it < true / 10
    assert without > true / 2
    assert free.loglik > held.loglik


def test_a_file_of_format_3_loads_and_resumes(root, sample):
    saved = pp.load(root / "tests" / "fixtures" / "format3_graph_kernel.punctum")
    assert (saved.family, saved.tau_max, list(saved.nodes)) == ("graph_kernel", 5, [0, 1, 2])
    # A wild step does not improve it, so the model is made again from the saved parameters.
    again = pp.fit_graph_kernel(sample, end=50, resume=saved, learning_rate=1, patience=1, seed=1)
    assert again.adjacency == pytest.approx(saved.adjacency, rel=1e-9)


def test_tables_of_the_kernel():
    edges = {"source": ["a", "a"], "target": ["b", "b"], "weight": [2, -1], "term": [0, 1]}
    bases = {"time_basis": [[1, 3], [1, 1]], "time_range": [0, 10]}
    model = pp.graph_kernel(1, [[1, 0], [0, 1]], 2, edges=edges, nodes=["a", "b"], **bases)
    values = pp.graph_kernel_values(model, source="a", target="b", at=[5])
    assert list(values["value"]) == [4, -1]
    assert list(values.strength["value"]) == [1, 5]
    assert model.adjacency.tolist() == [[0, 0], [3, 0]]
    events = {"t": [6, 5, 5, 7.5], "node": ["b", "a", "b", "b"]}
    pairs = pp.graph_kernel_dependence(model, events, end=10).to_pandas()
    assert pairs.to_numpy().tolist() == [[1, 0, "a", "b", 1, 1.5]]


def test_predictions_and_metrics_of_a_poisson_process():
    model = pp.graph_kernel([1, 3], [0, 0], 0.1, adjacency=np.zeros((2, 2)))
    events = {"t": [1, 2, 3, 4], "node": [0, 0, 0, 1]}
    got = pp.predict_next(model, events, end=5)
    assert got.to_pandas().iloc[0].tolist() == pytest.approx([0.25, np.log(2) / 4, 1, 0.75])
    metrics = pp.graph_kernel_metrics(model, events, end=5, simulations=2000, seed=1)
    # Within 3.9 standard errors of 40,000 simulated events.
    assert metrics.time_mae == pytest.approx(4 - 0.8, abs=0.078)
    assert metrics.type_kld == pytest.approx(0.5 * np.log(3), abs=0.023)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tau_max": None}, "tau_max is required"),
        ({"tau_max": -1}, "tau_max must be positive"),
        ({"tau_max": 500}, "longest window"),
        ({"edges": None, "basis": "l3net"}, "needs edges"),
        ({"edges": {"source": [0], "target": [7]}}, "give nodes"),
        ({"basis": "chebyshev", "directed": True}, "directed does not apply"),
        ({"graph_rank": 1.5}, "whole number"),
        ({"graph_rank": [1, 2], "validation": 0}, "needs validation"),
        ({"validation": 1}, "share"),
        ({"baseline": 0}, "positive rate"),
        ({"lag_steps": 100}, "multiple of 16"),
        ({"period": 5, "stationary": True}, "stationary"),
        ({"barrier": [0.1, 1]}, "must fall"),
        ({"learning_rate": 1e6}, "diverged"),
        ({"start": 60, "end": 70}, "no events"),
        ({"resume": pp.hawkes(1)}, "must come from fit_graph_kernel"),
    ],
)
def test_bad_fits_are_explained(sample, options, message):
    with pytest.raises(pp.InputError, match=message):
        brief(sample, **options)


def test_other_refusals(sample, truth):
    with pytest.raises(pp.InputError, match="edges does not apply with resume"):
        brief(sample, resume=brief(sample))
    with pytest.raises(pp.InputError, match="no events to train on"):
        brief(sample[:0])
    with pytest.raises(pp.InputError, match="does not apply to hawkes"):
        pp.predict_next(pp.hawkes(1), [1, 2], end=3)
    with pytest.raises(pp.InputError, match="does not apply to graph_kernel"):
        pp.kernel_curves(truth)
    with pytest.raises(pp.LimitError, match="give edges"):
        brief(sample, edges=None, nodes=100_000)
    with pytest.raises(pp.InputError, match="parents does not apply"):
        pp.simulate(truth, end=1, parents=True)
    with pytest.raises(pp.InputError, match="time_range"):
        pp.graph_kernel(1, [1, 0], 1, adjacency=0.5, time_basis=[1, 2])
    with pytest.raises(pp.InputError, match="a matrix of 1 by 1 for each term"):
        pp.graph_kernel(1, [[1, 0], [0, 1]], 1, adjacency=0.5)
    with pytest.raises(pp.InputError, match="no nodes"):
        pp.graph_kernel([], [1, 0], 1, adjacency=0.5)
