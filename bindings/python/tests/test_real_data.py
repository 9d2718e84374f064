"""Files as they come, against an independent likelihood and optimiser."""

import numpy as np
import pandas as pd
import pytest
import twin

import punctum as pp


def seconds(text):
    dates = pd.to_datetime(text, format="ISO8601")
    return (dates - dates.min()).dt.total_seconds().to_numpy()


def assert_matches_twin(fit, sequences, slowest, fastest):
    value, baseline, adjacency, decay = twin.fit(sequences, len(fit.nodes), slowest, fastest)
    assert fit.converged
    assert fit.loglik == pytest.approx(value, abs=1e-4)
    at_our_optimum = twin.loglik(sequences, fit.baseline, fit.adjacency, fit.decay)
    assert fit.loglik == pytest.approx(at_our_optimum, abs=1e-4)
    assert fit.decay == pytest.approx(decay, rel=1e-4)
    np.testing.assert_allclose(fit.baseline, baseline, rtol=1e-4)
    np.testing.assert_allclose(fit.adjacency, adjacency, atol=1e-4)


def test_trades_with_timestamps_and_symbols(data):
    trades = pd.read_csv(data / "finance" / "trades_three_symbols.csv")
    fit = pp.fit_hawkes(trades, columns={"t": "DT", "node": "SYMBOL"})
    assert list(fit.nodes) == ["AAA", "BBB", "ETF"]
    assert (fit.n_events, fit.time_unit) == (43581, "s")
    t, node = seconds(trades.DT), pd.factorize(trades.SYMBOL, sort=True)[0]
    assert_matches_twin(fit, [(t, node, 0, t.max())], 1e-3, 1e6)
    assert pp.fit_hawkes(trades).loglik == fit.loglik


def test_spikes_in_unsorted_trials(data):
    spikes = pd.read_csv(data / "spikes" / "cockroach_citronellal.csv")
    fit = pp.fit_hawkes(spikes, end=13)
    assert list(fit.nodes) == [1, 2, 3, 4]
    trials = [
        (g.time.to_numpy(), g.neuron.to_numpy() - 1, 0, 13) for _, g in spikes.groupby("trial")
    ]
    assert_matches_twin(fit, trials, 0.1, 1e4)


def test_earthquakes_newest_first(data):
    quakes = pd.read_csv(data / "earthquakes" / "comcat_us_2013_raw.csv")
    fit = pp.fit_hawkes(quakes, time_unit="days")
    t = seconds(quakes.time) / 86400
    assert_matches_twin(fit, [(t, np.zeros(len(t), int), 0, t.max())], 1e-2, 1e5)


def test_heavy_ties_warn_and_can_be_jittered(data):
    trades = pd.read_csv(data / "finance" / "trades_1s_week.csv")
    trades["seq"] = trades.time.str[:10]
    with pytest.warns(pp.PunctumWarning, match="36339 of 56700 .*up to 214 .*jitter"):
        tied = pp.fit_hawkes(trades)
    t = seconds(trades.time)
    days = [
        (t[i], np.zeros(len(i), int), t[i][0], t[i][-1])
        for i in trades.groupby("seq").indices.values()
    ]
    assert_matches_twin(tied, days, 1e-4, 10)

    spread = pp.fit_hawkes(trades, jitter=True, seed=1)
    assert (spread.resolution, spread.seed, spread.n_events) == (1, 1, 56700)
    assert spread.loglik == pp.fit_hawkes(trades, jitter=True, seed=1).loglik
    assert spread.loglik != pp.fit_hawkes(trades, jitter=True, seed=2).loglik
    assert pp.loglik(spread, trades, jitter=True, seed=1).loglik == pytest.approx(spread.loglik)
    moved = pp.gof(spread, trades, jitter=True, seed=1).residuals["t"]
    assert len(np.unique(moved)) == 56700
    np.testing.assert_array_equal(moved.astype("M8[s]"), trades.time.to_numpy().astype("M8[s]"))


def test_no_single_pair_gains_from_another_time_scale(data):
    trades = pd.read_csv(data / "finance" / "trades_three_symbols.csv", parse_dates=["DT"])
    fit = pp.fit_hawkes(trades, decay_by="pair")
    for pair in np.ndindex(3, 3):
        for other in np.logspace(-1, 4, 6):
            decay = fit.decay.copy()
            decay[pair] = other
            assert pp.fit_hawkes(trades, decay=decay).loglik <= fit.loglik
