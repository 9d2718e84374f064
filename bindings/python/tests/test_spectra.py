"""Spectra, waves and kernel curves. core/spectrum holds them to long simulations."""

import numpy as np
import pandas as pd
import pytest

import punctum as pp

AMPLITUDES = np.array([[0.2, 0.1, 0], [0.5, 0, 0.1], [0, 0.3, 0.2]])
DECAYS = np.arange(1.0, 10).reshape(3, 3)
PLACES = np.array([[0, 0], [1, 0], [0.5, 2]])


@pytest.fixture(scope="module")
def trio():
    return pp.hawkes([1, 2, 3], AMPLITUDES / DECAYS, pp.exponential(DECAYS))


def test_the_spectra_match_dense_algebra(trio):
    inverse = np.linalg.inv(np.eye(3) - AMPLITUDES / (DECAYS + 2j * np.pi * 0.3))
    rates = np.linalg.solve(np.eye(3) - AMPLITUDES / DECAYS, [1, 2, 3])
    want = inverse @ np.diag(rates) @ inverse.conj().T
    got = pp.bartlett_spectrum(trio, 0.3, cross=True)
    assert got["spectrum"] == pytest.approx(want.diagonal().real, rel=1e-12)
    a, b = got.cross["node"], got.cross["other"]
    assert got.cross["real"] + 1j * got.cross["imaginary"] == pytest.approx(want[a, b], rel=1e-12)
    assert got.cross["coherence"] == pytest.approx(abs(want[a, b] ** 2 / want[a, a] / want[b, b]))
    phases = np.exp(1j * PLACES @ [0.4, -1.1])
    far = {"node": [2, 0, 1], "x": PLACES[[2, 0, 1], 0] + 5e6, "y": PLACES[[2, 0, 1], 1]}
    for places in (PLACES, far):
        wave = pp.wave_spectrum(trio, places, 0.3, kx=0.4, ky=-1.1)["spectrum"]
        assert wave == pytest.approx([(phases @ want @ phases.conj()).real / 3], rel=1e-12)


def test_the_kernels_and_their_transform_are_nstats(trio):
    """From nstat-toolbox 0.6.0."""
    got = pp.kernel_transform(trio, PLACES, [0.1, 0.7], kx=0.4, ky=-1.1)
    want = np.array([0.279059300153 - 0.134769973631j, 0.046983925476 - 0.11570260064j])
    assert got["real"] + 1j * got["imaginary"] == pytest.approx(want, abs=1e-11)
    assert got["power"] == pytest.approx(abs(want) ** 2, abs=1e-11)
    curve = pp.kernel_curves(trio, [0.1, 0.5], edges={"source": [0], "target": [1]})
    assert curve["kernel"] == pytest.approx([0.335160023018, 0.067667641618], abs=1e-11)
    with pytest.raises(pp.InputError, match="use wave_spectrum"):
        pp.wave_peaks(got)


def test_repeated_edges_add_up():
    edges = {"source": ["a"] * 2, "target": ["b"] * 2, "weight": [0.5, -0.2], "delay": [0, 1]}
    model = pp.hawkes(1, edges=edges, kernel=pp.box(2), nodes=["a", "b"])
    curves = pp.kernel_curves(model, [0.5, 1.5, 2.5, 4])
    assert curves["kernel"] == pytest.approx([0.25, 0.15, -0.1, 0])
    assert curves["integral"] == pytest.approx([0.125, 0.325, 0.35, 0.3])
    assert pp.kernel_curves(model)["integral"][-1] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("kernel", "delay", "height"),
    [
        (pp.box(0.001, delay=1), 0, 1000),
        (pp.steps([0, 1e-7, 1], [5e6, 0.5]), 2, 5e6),
        (pp.exponential(1000), 1, 1000),
        (pp.sum_exponential([1e-3, 1e4]), 0, 1e4),
        (pp.power_law(1.0005, 0.01), 0, 0.05),
    ],
)
def test_the_default_lags_reach_the_top_of_a_kernel(kernel, delay, height):
    weights = np.full((2, 1, 1), 0.5) if height == 1e4 else 0.5
    curves = pp.kernel_curves(pp.hawkes(1, weights, kernel, delay=delay))
    assert curves["kernel"].max() == pytest.approx(height / 2, rel=0.01)
    assert np.all(np.diff(curves["lag"]) > 0)


def test_the_default_frequencies_outrun_a_heavy_power_law():
    curves = pp.bartlett_spectrum(pp.hawkes(1, 0.5, pp.power_law(1.1, 0.01)))
    assert 10 < curves["frequency"][-1] < 100  # it bends near 1 / (2 pi scale)


def test_rounding_does_not_spread_a_line_of_nodes(trio):
    places = np.outer(np.arange(3), [np.cos(np.pi / 2), 1])
    assert set(pp.wave_spectrum(trio, places, 1)["kx"]) == {0}


def test_trials_of_unequal_length_all_count():
    windows = {"seq": range(40), "end": np.linspace(9, 11, 40)}
    events = {"t": np.tile(np.arange(1, 9), 40), "seq": np.repeat(range(40), 8)}
    got = pp.periodogram(events, windows=windows)
    assert (got.segment, got.n_segments) == (9, 40)


def test_a_procedural_graph_has_the_spectrum_of_its_edges():
    models = [
        pp.hawkes(1, graph=pp.cascade(4, weight=0.5, procedural=p), kernel=pp.box(1), delay=0.5)
        for p in (False, True)
    ]
    for operation in (pp.bartlett_spectrum, pp.kernel_curves):
        pd.testing.assert_frame_equal(*(operation(m).to_pandas() for m in models))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"adjacency": [[-0.2]]}, "negative weights"),
        ({"refractory": 0.1}, "refractory"),
        ({"adjacency": [[1.1]]}, "supercritical"),
        ({"baseline": [1, 2], "breaks": [1], "period": 2}, "not stationary"),
    ],
)
def test_only_a_linear_stationary_model_has_a_spectrum(options, message):
    model = pp.hawkes(**{"baseline": 1, "adjacency": [[0.5]], "kernel": pp.box(1)} | options)
    with pytest.raises(pp.InputError, match=message):
        pp.bartlett_spectrum(model)
    with pytest.raises(pp.InputError, match=message):
        pp.wave_spectrum(model, [0])


def test_bad_arguments_are_explained(trio, events):
    lattice = pp.wave_spectrum(trio, PLACES, [1, 2], kx=[0, 1], ky=[0, 1]).to_pandas()
    for call, message in [
        (lambda: pp.bartlett_spectrum(trio, [2, 1]), "must increase"),
        (lambda: pp.wave_spectrum(trio, PLACES[:2]), "3 nodes but 2 positions"),
        (lambda: pp.wave_spectrum(trio, {"node": [0, 1, 1], "x": [0, 1, 2]}), "twice"),
        (lambda: pp.wave_spectrum(trio, PLACES, kx=[0, 1, 3]), "even steps"),
        (lambda: pp.periodogram(events, segment=600, end=500), "longest window"),
        (lambda: pp.periodogram({"t": []}, end=5), "needs events"),
        (lambda: pp.wave_peaks(lattice[1:]), "every combination"),
        (lambda: pp.wave_peaks(lattice.iloc[[1, *range(1, 8)]]), "repeats"),
        (lambda: pp.kernel_curves(trio, [-1]), "not negative"),
    ]:
        with pytest.raises(pp.InputError, match=message):
            call()
    with pytest.raises(pp.LimitError, match="at most 1000 nodes"):
        pp.bartlett_spectrum(pp.hawkes(1, nodes=1001))


def test_trials_add_up_in_any_unit_and_on_any_threads(model):
    events = pp.simulate(model, end=100, sequences=200, seed=1).to_pandas()
    got = pp.periodogram(events, model=model, end=100)
    assert np.mean((got["lower"] < got["theory"]) & (got["theory"] < got["upper"])) > 0.88
    assert np.array_equal(got["spectrum"], pp.periodogram(events, end=100, threads=1)["spectrum"])
    in_ms = pp.periodogram(events.assign(t=1000 * events["t"]), end=1e5)
    assert 1000 * in_ms["spectrum"] == pytest.approx(got["spectrum"])
    windows = {"seq": range(201), "end": [100] * 200 + [1]}
    with pytest.warns(pp.PunctumWarning, match=r"1 sequence\(s\) are shorter"):
        pp.periodogram(events, windows=windows)
    dashed = [line for line in got.plot().axes[0].lines if line.get_linestyle() == "--"]
    assert np.array_equal(np.concatenate([line.get_ydata() for line in dashed]), got["theory"])


def test_a_planted_wave_is_found_with_the_defaults():
    rng = np.random.default_rng(1)
    places = rng.uniform(0, 4, (30, 2))
    t, node = rng.uniform(0, 100, 12000), rng.integers(30, size=12000)
    arrival = places[node] @ [np.cos(-2), np.sin(-2)] / 5
    kept = 2 * rng.random(len(t)) < 1 + 0.6 * np.cos(2 * np.pi * 1.5 * (t - arrival))
    waves = pp.wave_periodogram({"t": t[kept], "node": node[kept]}, places, end=100)
    peaks = pp.wave_peaks(waves.to_pandas().sample(frac=1, random_state=1))
    assert peaks["frequency"][0] == pytest.approx(1.5, abs=0.05)
    assert peaks["speed"][0] == pytest.approx(5, rel=0.1)
    assert peaks["direction"][0] == pytest.approx(-2, abs=0.1)
    assert peaks.plot().axes[0].collections[0].get_offsets()[0, 1] == peaks["ky"][0]


def test_a_flat_spectrum_has_no_peak():
    waves = pp.wave_spectrum(pp.hawkes([1, 2, 3]), PLACES)
    assert waves["spectrum"] == pytest.approx(np.full(len(waves), 2))
    assert len(pp.wave_peaks(waves)) == 0
    assert len(pp.wave_peaks(waves).plot().axes) == 2
