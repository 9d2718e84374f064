"""Diagnostics of spike trains. Their sizes and powers are tested in core/gof."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import punctum as pp

P = 0.2 + 0.1 * np.sin(np.arange(40))
Y = np.bincount([2, 3, 11, 19, 20, 33], minlength=40)


@pytest.fixture(scope="module")
def trials():
    """Two trials of 300 bins and three nodes, as arrays and as a table."""
    rng = np.random.default_rng(1)
    p = rng.uniform(0.05, 0.4, (2, 300, 3))
    y, marks = rng.random(p.shape) < p, rng.random(p.shape)
    seq, bins, node = np.indices(p.shape).reshape(3, -1)
    columns = {"trial": seq, "bin": bins, "neuron": node, "spikes": y.ravel(), "p": p.ravel()}
    return y, p, marks, pd.DataFrame(columns | {"mark_cdf": np.where(y, marks, np.nan).ravel()})


def test_the_values_are_nstats():
    """From nstat-toolbox 0.6.0."""
    check = pp.binned_gof(Y, P, seed=1)
    want = [0.539331618655, 0.192742033584, 0.765882224115]
    want += [0.79141483312, 0.252704451673, 0.928846298847]
    assert -np.expm1(-check.residuals["uncorrected_gap"]) == pytest.approx(want, abs=1e-11)
    assert check.uncorrected_statistic == pytest.approx(0.265882224115, abs=1e-11)
    smooth = pp.binned_residuals(Y, P, bandwidth=2)["residual"][[15, 20, 25]]
    want = [-0.146045651155, 0.163153376149, -0.187161389335]
    assert smooth == pytest.approx(want, abs=1e-5)  # nstat cuts its Gaussian short


def test_a_corrected_gap_ends_inside_its_bin():
    survival = np.exp(-pp.binned_gof(Y, P, seed=1).residuals["gap"])
    ends = np.flatnonzero(Y)
    before = np.array([np.prod(1 - P[a + 1 : b]) for a, b in zip([-1, *ends], ends, strict=False)])
    assert np.all((survival < before) & (survival > before * (1 - P[ends])))


def test_the_chi_square_is_pearsons():
    counts = np.random.default_rng(2).poisson([0.1, 0.3], (400, 2))
    cells = counts.reshape(4, 100, 2).sum(axis=1)
    want = stats.chisquare(cells.ravel(), np.tile([1, 2], 4) * cells.sum() / 12)
    check = pp.binned_gof(counts, expected=[0.1, 0.2], seed=1)
    assert (check.chi_square, check.chi_square_p_value) == pytest.approx(tuple(want))
    assert check.chi_square_df == 7


def test_every_layout_gives_one_result(trials):
    y, p, marks, table = trials
    want = pp.binned_gof(y, p, mark_cdf=marks, width=0.01, seed=1)
    assert want.mark_p_value == pytest.approx(stats.kstest(marks[y], "uniform").pvalue)
    assert want["mark_statistic"][1] == pytest.approx(
        stats.kstest(marks[..., 1][y[..., 1]], "uniform").statistic
    )
    shuffled = table.sample(frac=1, random_state=1)
    bare = shuffled.drop(columns=["p", "mark_cdf"]).rename(columns={"spikes": "fired"})
    for spikes, options in [
        (y, {"probability": p, "mark_cdf": marks[y], "threads": 1}),
        (shuffled, {}),
        (table.sort_values(["neuron", "trial", "bin"]).drop(columns="bin"), {}),
        (shuffled.assign(time=shuffled["bin"] / 100).drop(columns="bin"), {"width": None}),
        (
            bare,
            {
                "probability": shuffled["p"],
                "mark_cdf": shuffled["mark_cdf"].dropna(),
                "columns": {"count": "fired"},
            },
        ),
    ]:
        got = pp.binned_gof(spikes, seed=1, **{"width": 0.01} | options)
        pd.testing.assert_frame_equal(got.to_pandas(), want.to_pandas())
        pd.testing.assert_frame_equal(got.residuals.to_pandas(), want.residuals.to_pandas())


def test_a_column_for_each_node_names_them(trials):
    y, p, _, _ = trials
    named = pp.binned_coupling(pd.DataFrame(y[0], columns=["c", "a", "b"]), p[0])
    assert list(named["source"]) == list("ccaabb")
    assert np.array_equal(named["score"], pp.binned_coupling(y[0], p[0])["score"])


@pytest.mark.parametrize(
    ("spikes", "options", "message"),
    [
        (Y, {}, "exactly one of probability and expected"),
        (Y, {"probability": P, "expected": P}, "exactly one"),
        (2 * Y, {"probability": P}, r"element \[2\].*one spike in a bin"),
        (Y / 2, {"expected": P}, "whole number"),
        (Y, {"probability": 5 * P}, "from 0 to 1"),
        (Y, {"expected": -P}, "expected count"),
        (Y, {"probability": P[:8]}, "shape of spikes"),
        (Y, {"probability": []}, "shape of spikes"),
        ([], {"probability": 0.1}, "must have bins"),
        (Y, {"probability": P, "mark_cdf": [0.5]}, "each of the 6 spikes"),
        (Y, {"probability": P, "mark_cdf": [2] * 6}, "from 0 to 1"),
        (2 * Y, {"expected": P, "mark_cdf": P}, "several spikes"),
        (Y, {"probability": P, "columns": {"t": None}}, "does not apply"),
        ({"count": [0, 1, 0], "bin": [0, 1, 3]}, {"expected": 1}, "near row 2"),
        ({"count": [0, 1, 0], "bin": [0, 1, 1]}, {"expected": 1}, "missing or repeated"),
        ({"count": [0, 1, 0], "node": [0, 1, 0]}, {"expected": 1}, "missing or repeated"),
        ({"count": [0, 1], "t": [0, 1]}, {"expected": 1, "width": 2}, "leave width out"),
    ],
)
def test_bad_bins_are_explained(spikes, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.binned_gof(spikes, **options)


def test_doubtful_bins_give_warnings():
    with pytest.warns(pp.PunctumWarning, match="probability 0 to what happened in 6 bin"):
        pp.binned_gof(Y, 0)
    with pytest.warns(pp.PunctumWarning, match="probability 0 to what happened in 34 bin"):
        assert pp.binned_gof(Y, 1).p_value < 0.05
    with pytest.warns(pp.PunctumWarning, match="transpose"):
        pp.binned_gof(np.vstack([Y, Y]), 0.2)


def test_silence_gives_nan():
    silent = np.zeros((50, 2))
    check = pp.binned_gof(silent, 0.1)
    assert np.isnan([check.p_value, check.ground_p_value, check.chi_square_p_value]).all()
    with pytest.warns(pp.PunctumWarning, match="nothing could be tested"):
        assert np.isnan(pp.binned_coupling(silent, 0.1).p_value)
    with pytest.warns(pp.PunctumWarning, match="bin of width 20 "):
        pp.coupling(pp.hawkes([1, 1]), {"t": [1, 2], "node": [0, 1]}, 20, end=10)


def test_a_frame_of_nodes_is_told_what_it_needs():
    with pytest.raises(pp.InputError, match=r"each column is a node, give .* a 2 by 2 matrix"):
        pp.binned_gof({"a": [0, 1], "b": [1, 0]}, 0.1)


def test_coupling_finds_a_delayed_edge_that_gof_does_not():
    edges = {"source": ["a"], "target": ["b"], "weight": [0.2]}
    truth = pp.hawkes([1, 0.8, 1], edges=edges, kernel=pp.box(0.02, 0.29), nodes=list("abc"))
    events, poisson = pp.simulate(truth, end=1000, seed=1), pp.hawkes(1, nodes=list("abc"))
    assert pp.gof(poisson, events, end=1000).p_value > 0.01
    assert pp.coupling(truth, events, 0.05, end=1000).p_value > 0.01
    found = (
        pp.coupling(poisson, events, 0.05, end=1000).to_pandas().query("adjusted_p_value < 0.01")
    )
    assert found[["source", "target", "lag"]].values.tolist() == [["a", "b", pytest.approx(0.3)]]
    with pytest.raises(pp.LimitError, match="bins of width"):
        pp.coupling(truth, events, 1e-9, end=1000)


@pytest.mark.parametrize("family", ["hawkes", "clipped", "spacetime", "etas", "steps", "cox"])
def test_every_model_in_time_has_residuals(family, model):
    model = {
        "hawkes": model,
        "clipped": pp.hawkes([1, 1], [[0.3, -0.5], [0.2, 0]], pp.exponential(2), refractory=0.1),
        "spacetime": pp.spacetime_hawkes(1, [[0.3]], pp.separable(2, 0.1), window=[(0, 1)] * 2),
        "etas": pp.etas(mu=1, k=0.01, alpha=1, c=0.01, p=1.2, mc=3, tau=100, m_max=7),
        "steps": model,
        "cox": pp.cox_hawkes(1, 0.3, pp.separable(2, 0.02), pp.gaussian_field(0.3), [(0, 1)] * 2),
    }[family]
    events = pp.simulate(model, end=200, sequences=2, seed=1)
    if family == "steps":
        model = pp.fit_hawkes(events, end=200, kernel="steps", max_lag=2, steps=3)
    if family == "cox":
        with pytest.raises(pp.InputError, match="pass the result of fit_cox_hawkes"):
            pp.smoothed_residuals(model, events, end=200)
        model = pp.fit_cox_hawkes(events, [(0, 1)] * 2, end=200, grid=6)
    span = {"start": 50, "end": 200}
    total = pp.loglik(model, events, **span)
    raster = pp.intensity_raster(model, events, steps=50, **span)
    assert 3 * raster["intensity"].sum() == pytest.approx(total.compensator)
    assert raster["count"].sum() == len(raster.events) == total.n_events
    smooth = pp.smoothed_residuals(model, events, bandwidth=1e7, pool=True, **span)
    assert 300 * smooth["expected"].sum() == pytest.approx(total.compensator)
    assert 300 * smooth["observed"].sum() == pytest.approx(total.n_events)
    assert pp.coupling(model, events, self_loops=True, **span).p_value > 1e-3


@pytest.mark.parametrize("check", [pp.coupling, pp.smoothed_residuals, pp.intensity_raster])
def test_a_lattice_in_steps_is_sent_to_gof(check):
    model = pp.sspsf(rings=5, spontaneous=0.05, triggered=0.1)
    with pytest.raises(pp.InputError, match="check it with gof"):
        check(model, pp.simulate(model, end=10, seed=1), end=10)


def test_dates_come_back_as_dates(model, events):
    start = np.datetime64("2024-01-01T00:00", "ns")
    dated = {"t": start + (events["t"] * 1e9).astype("m8[ns]"), "node": events["node"]}
    got = pp.smoothed_residuals(model, dated, start=start, end=start + np.timedelta64(500, "s"))
    want = pp.smoothed_residuals(model, events, end=500)
    assert (got["t"] - start) / np.timedelta64(1, "s") == pytest.approx(want["t"])
    assert got["residual"] == pytest.approx(want["residual"], abs=1e-8)


def test_a_silent_node_keeps_its_track():
    model = pp.hawkes([1, 2, 4], nodes=list("abc"))
    (ax,) = pp.intensity_raster(model, {"t": [1, 2], "node": ["c", "a"]}, end=3).plot().axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["node a", "node b", "node c"]
    ticks = [(x, round(y)) for (x, y), _ in ax.collections[0].get_segments()]
    assert ticks == [(1, 2), (2, 0)]
    rises = np.array([row + 0.2 - line.get_ydata()[0] for row, line in enumerate(ax.lines)])
    assert rises / rises[0] == pytest.approx([1, 2, 4])


def test_the_example_finds_what_the_manual_says(root, data, tmp_path):
    command = [sys.executable, root / "examples" / "python" / "spikes.py", data / "spikes"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"3 +3 +0.005 +-9\.0.*between neurons: p = 0.07", done.stdout, re.DOTALL)
    assert (tmp_path / "spikes.png").stat().st_size > 10_000
