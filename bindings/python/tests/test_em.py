"""Fits by EM, block models and the parents of temporal events."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import punctum as pp

LAGS = [0, 0.25, 1, 3]


@pytest.fixture(scope="module")
def stepped(events):
    return pp.fit_hawkes(events, end=500, kernel="steps", lags=LAGS)


@pytest.fixture(scope="module")
def spikes():
    wiring = pp.stochastic_block([6, 6], 1, weight=[[0.09, 0.01], [0.01, 0.09]], self_loops=True)
    model = pp.hawkes(0.04, graph=wiring, kernel=pp.exponential(2), nodes=list("acegikbdfhjl"))
    return pp.simulate(model, end=1500, seed=1)


def test_em_has_the_outputs_of_newton(events):
    ours, newton = (pp.fit_hawkes(events, end=500, method=m) for m in ("em", "newton"))
    for name in ("loglik", "bic", "baseline", "adjacency", "decay", "adjacency_se", "decay_se"):
        assert_allclose(getattr(ours, name), getattr(newton, name), rtol=1e-3)
    assert_array_equal(ours.trace["iteration"], np.arange(len(ours.trace)))
    assert ours.trace["loglik"][-1] == pytest.approx(ours.loglik)
    with pytest.warns(pp.PunctumWarning, match="iteration_limit"):
        pp.fit_hawkes(events, end=500, method="em", accelerate=False, max_iterations=5)


@pytest.mark.parametrize("unit", [1e-6, 86400])
def test_the_unit_of_time_does_not_matter(spikes, unit):
    def fits(unit):
        table, end = {"t": spikes["t"] * unit, "node": spikes["node"]}, 1500 * unit
        return (
            pp.fit_hawkes(table, end=end, method="em"),
            pp.fit_hawkes(table, end=end, kernel="steps", max_lag=unit, steps=2, tolerance=1e-12),
            pp.fit_block_hawkes(table, 2, end=end, seed=1),
        )

    for got, want in zip(fits(unit), fits(1), strict=True):
        assert_allclose(got.adjacency, want.adjacency, atol=1e-4)


def test_heights_give_the_intensity(stepped):
    one = {"t": [0.0], "node": [0]}
    curves = pp.intensity(stepped, one, [0.25, 0.5, 2, 3.5], end=4)["intensity"].reshape(2, 4)
    want = stepped.baseline[:, None] + np.c_[stepped.heights[:, 0], [0, 0]]
    assert_allclose(curves, want, atol=1e-12)
    assert_allclose(stepped.heights @ np.diff(stepped.lags), stepped.adjacency)


def test_a_step_fit_is_a_model_like_any_other(stepped, events, tmp_path):
    pp.save(stepped, tmp_path / "steps.punctum")
    model = pp.load(tmp_path / "steps.punctum")
    assert pp.loglik(model, events, end=500).loglik == pytest.approx(stepped.loglik, abs=1e-9)
    for method in ("cluster", "local_graph", "full_scan"):
        again = pp.simulate(model, end=1000, seed=1, method=method)
        assert pp.gof(model, again, end=1000).p_value > 1e-3
    ahead = pp.forecast(model, events, end=500, horizon=200, steps=1, simulations=200, seed=1)
    rates = np.linalg.solve(np.eye(2) - stepped.adjacency, stepped.baseline)
    assert_allclose(ahead["mean"][-2:], 200 * rates, rtol=0.05)


def test_each_edges_steps_give_its_curve_and_transform(stepped):
    turn, ends = 2j * np.pi * 0.7, np.array(LAGS)
    transforms = stepped.heights @ (-np.diff(np.exp(-turn * ends)) / turn)
    phases = np.exp(1j * 0.4 * np.arange(2))
    got = pp.kernel_transform(stepped, [0, 1], 0.7, kx=0.4)
    assert_allclose(got["real"] + 1j * got["imaginary"], phases.conj() @ transforms @ phases)
    rates = np.linalg.solve(np.eye(2) - stepped.adjacency, stepped.baseline)
    want = abs(np.linalg.inv(np.eye(2) - transforms)) ** 2 @ rates
    assert_allclose(pp.bartlett_spectrum(stepped, 0.7)["spectrum"], want)
    curves = pp.kernel_curves(stepped, LAGS[1:])
    assert_allclose(
        curves["kernel"], stepped.heights[curves["target"][::3], curves["source"][::3]].ravel()
    )


def test_the_stored_format(root, tmp_path):
    """The file is the fit of pairs of events 0.5 and, half as often, 2 apart."""
    whole = root / "tests" / "fixtures" / "format3_steps.punctum"
    curve = pp.intensity(pp.load(whole), {"t": [0], "node": ["a"]}, [0.5, 2, 4], end=4)
    assert_allclose(curve["intensity"], [0.01, 0.01, 0.01, 2 / 3, 1 / 6, 0], atol=1e-5)
    damaged = tmp_path / "damaged.punctum"
    for edit in [(b"[0,1,3]", b"[0,1,3,4]"), (b"[0,1,3]", b"[]"), (b"own_steps", b"lost")]:
        with zipfile.ZipFile(whole) as source, zipfile.ZipFile(damaged, "w") as target:
            for name in source.namelist():
                target.writestr(name, source.read(name).replace(*edit))
        with pytest.raises(pp.InputError, match="model is damaged"):
            pp.load(damaged)


@pytest.mark.long
def test_step_kernels_agree_with_tick(events, stepped):
    learner = pytest.importorskip("tick.hawkes").HawkesEM(
        kernel_discretization=np.array(LAGS, dtype=float), max_iter=2000, tol=1e-9
    )
    times = [events["t"][events["node"] == node] for node in (0, 1)]
    learner.fit(times, 500.0, kernel_start=np.full((2, 2, 3), 0.1))
    assert_allclose(stepped.heights, learner.kernel, atol=2e-3)
    assert_allclose(stepped.baseline, learner.baseline, atol=2e-3)


def test_blocks_keep_their_labels(spikes):
    fit = pp.fit_block_hawkes(spikes, end=1500, seed=1)
    assert (fit.blocks, list(fit["node"])) == (2, list("abcdefghijkl"))
    assert_array_equal(fit["block"], np.arange(12) % 2)
    assert_allclose(fit.block_adjacency, [[0.09, 0.01], [0.01, 0.09]], atol=0.015)
    assert_array_equal(fit.selection["blocks"], [1, 2, 3, 4])
    assert pp.loglik(fit, spikes, end=1500).loglik == pytest.approx(fit.loglik, abs=1e-7)
    # Under a Dirichlet(1/2) prior, labels are drawn from an urn.
    urn = np.prod(np.arange(6) + 0.5) ** 2 / np.prod(np.arange(12) + 1.0)
    assert fit.icl == pytest.approx(17 * np.log(len(spikes)) - 2 * fit.loglik - 2 * np.log(urn))
    fit.plot()
    with pytest.warns(pp.PunctumWarning, match="raise max_blocks"):
        pp.fit_block_hawkes(spikes, end=1500, max_blocks=2, seed=1)


def test_blocks_without_excitation_have_no_decay():
    regular = {"t": np.arange(1.0, 100)}
    with pytest.warns(pp.PunctumWarning, match="do not determine the decay"):
        assert pp.fit_block_hawkes(regular, end=100).adjacency == 0
    assert pp.fit_block_hawkes(regular, decay=1, end=100).adjacency == 0


def test_parents_are_rows_of_the_input():
    model = pp.hawkes(1, 0.5, pp.box(2))
    found = pp.decluster(model, {"t": [2, 0, 1, 9]}, start=0.5, end=10, min_probability=0.1)
    assert_array_equal(found["row"], [2, 0, 3])
    assert_allclose(found["background"], [1 / 1.25, 1 / 1.5, 1])
    want = pd.DataFrame({"row": [2, 0, 0], "parent": [1, 1, 2], "probability": [0.2, 1 / 6, 1 / 6]})
    pd.testing.assert_frame_equal(found.parents.to_pandas(), want, check_dtype=False)
    found.plot()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tolerance": 1e-3}, "tolerance does not apply"),
        ({"accelerate": False}, "accelerate does not apply"),
        ({"method": "em", "max_lag": 1}, "max_lag does not apply"),
        ({"method": "em", "tolerance": 0}, "tolerance must be above 0"),
        ({"method": "em", "decay": 1e300}, "out of all proportion"),
        ({"decay": 1e300}, "out of all proportion"),
        ({"decay": [1, 1e100], "kernel": "sum_exponential"}, "out of all proportion"),
        ({"kernel": "steps"}, "either max_lag or lags"),
        ({"kernel": "steps", "max_lag": 1, "method": "newton"}, '"em" alone'),
        ({"kernel": "steps", "max_lag": -1}, "max_lag must be positive"),
        ({"kernel": "steps", "max_lag": 1e300}, "out of all proportion"),
        ({"kernel": "steps", "max_lag": 1, "decay": 1}, "decay does not apply"),
        ({"kernel": "steps", "lags": [0, 1, 1]}, "lags must be finite, and increase"),
        ({"kernel": "steps", "lags": [0, 1], "steps": 2}, "steps does not apply"),
    ],
)
def test_bad_options_are_named(events, options, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.fit_hawkes(events, end=500, **options)


def test_other_refusals(model, events):
    with pytest.raises(pp.InputError, match="cannot be 3 blocks"):
        pp.fit_block_hawkes(events, 3, end=500)
    with pytest.raises(pp.InputError, match="out of all proportion"):
        pp.fit_block_hawkes(events, decay=1e300, end=500)
    with pytest.raises(pp.InputError, match="max_blocks does not apply"):
        pp.fit_block_hawkes(events, 2, max_blocks=2, end=500)
    with pytest.raises(pp.LimitError, match="each pair of 1000000 nodes"):
        pp.fit_block_hawkes(events, 2, nodes=10**6, end=500)
    with pytest.raises(pp.LimitError, match="steps"):
        pp.fit_hawkes(events, nodes=10**5, kernel="steps", max_lag=1, end=500)
    with pytest.raises(pp.InputError, match="min_probability must be above 0"):
        pp.decluster(model, events, end=500, min_probability=0)
    with pytest.raises(pp.InputError, match="no single parent"):
        pp.decluster(pp.hawkes(1, -0.5, pp.box(1)), {"t": [1, 3]}, end=5)
    with pytest.raises(pp.InputError, match="min_probability does not apply"):
        pp.decluster(pp.etas(0.5, 0.025, 1.1, 0.01, 1.2, 3), events, min_probability=0.1)
