"""Star formation on a lattice."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import punctum as pp

LATTICE = {"rings": 12, "refractory": 5, "velocity": 2}
END = 200


@pytest.fixture(scope="module")
def disc():
    return pp.sspsf(spontaneous=0.002, triggered=0.27, initial=10, **LATTICE)


@pytest.fixture(scope="module")
def stars(disc):
    return pp.simulate(disc, end=END, seed=1)


def pick(table, *names, rows=slice(None)):
    return {name: table[name][rows] for name in names}


def test_a_likelihood_by_hand():
    # One ring has three cells, and each touches the others.
    ps, pt = 0.1, 0.4
    model = pp.sspsf(1, ps, pt, refractory=2)
    score = pp.loglik(model, {"t": [0, 1, 1], "ring": [0, 0, 0], "cell": [0, 1, 2]}, end=3)
    none = (1 - ps) * np.array([[1, 1 - pt, 1 - pt], [(1 - pt / 2) ** 2, 1, 1], [1, 1, 1]])
    formed = np.array([[0, 1, 1], [0, 0, 0], [0, 0, 0]])
    assert score.loglik == pytest.approx(np.log(np.where(formed, 1 - none, none)).sum())
    assert score.compensator == pytest.approx((1 - none).sum())
    assert score.n_events == 2


def test_places_turn_with_their_rings(stars):
    radius = stars["ring"] + 0.5
    angle = 2 * np.pi * (stars["cell"] + 0.5) / (6 * radius) + 2 / radius * stars["t"]
    np.testing.assert_allclose(stars["x"] + 1j * stars["y"], radius * np.exp(1j * angle), atol=1e-9)
    assert (stars["t"] == 0).sum() == 10

    last = dict(zip(zip(stars["ring"], stars["cell"], strict=True), stars["t"], strict=True))
    galaxy = stars.galaxy
    cells = zip(galaxy["ring"], galaxy["cell"], strict=True)
    assert dict(zip(cells, END - galaxy["age"], strict=True)) == last


def test_the_plot_is_the_galaxy_alone(stars):
    assert [ax.get_title() for ax in stars.plot().axes] == ["Galaxy"]


def tilt(galaxy):
    """Correlates the outward and the anticlockwise offsets of close young stars."""
    young = (galaxy["x"] + 1j * galaxy["y"])[galaxy["age"] < 20]
    offsets = (young[:, None] - young) * np.abs(young) / young
    close = offsets[(np.abs(offsets) < 6) & (np.abs(young) > 10)]
    return np.corrcoef(close.real, close.imag)[0, 1]


@pytest.mark.parametrize(
    ("rotation", "velocity", "sign"), [("flat", 4, -1), ("flat", -4, 1), ("solid", 4, 0)]
)
def test_arms_trail_under_shear(rotation, velocity, sign):
    model = pp.sspsf(
        30, 2e-4, 0.28, refractory=11, rotation=rotation, velocity=velocity, initial=99
    )
    tilts = [tilt(pp.simulate(model, end=60, seed=seed).galaxy) for seed in range(20)]
    assert np.sign(np.mean(tilts)) * (stats.ttest_1samp(tilts, 0).pvalue < 1e-4) == sign


def test_any_form_of_the_stars_gives_one_fit(disc, stars):
    fit = pp.fit_sspsf(stars, end=END, **LATTICE)
    assert fit.converged
    assert (np.abs(fit["estimate"] - [0.002, 0.27]) < 3.9 * fit["std_error"]).all()
    assert fit.loglik == pytest.approx(pp.loglik(fit, stars, end=END).loglik)
    assert fit.loglik > pp.loglik(disc, stars, end=END).loglik
    assert fit.model.initial == 10

    rows = np.random.default_rng(1).permutation(len(stars))
    renamed = {"Time": stars["t"], "i": stars["ring"], "j": stars["cell"]}
    for table, columns in (
        (pick(stars, "t", "ring", "cell", rows=rows), None),
        (pick(stars, "t", "x", "y", rows=rows), None),
        (renamed, {"ring": "i", "cell": "j"}),
    ):
        assert pp.fit_sspsf(table, end=END, columns=columns, **LATTICE).loglik == fit.loglik


def test_sequences_add_up_whatever_the_threads(disc):
    many = pp.simulate(disc, end=30, sequences=5, seed=1, threads=2)
    again = pp.simulate(disc, end=30, sequences=5, seed=1, threads=1)
    np.testing.assert_array_equal(many["x"], again["x"])
    parts = [pick(many, "t", "x", "y", rows=many["seq"] == s) for s in range(5)]
    total = sum(pp.loglik(disc, part, end=30).loglik for part in parts)
    assert pp.loglik(disc, many, windows=many.windows).loglik == pytest.approx(total)


def test_an_estimate_at_a_bound():
    model = pp.sspsf(8, 0, 0.5, initial=5)
    fit = pp.fit_sspsf(pp.simulate(model, end=20, seed=1), 8, end=20)
    assert (fit.spontaneous, list(fit["at_bound"])) == (0, [True, False])
    assert list(np.isnan(fit["std_error"])) == [True, False]


def test_a_forecast_starts_from_the_models_chances(disc, stars):
    ahead = pp.forecast(disc, stars, end=END, horizon=1, steps=1, simulations=4000, seed=1)
    expected = pp.loglik(disc, stars, start=END, end=END + 1).compensator
    assert abs(ahead.total["mean"][0] - expected) < 3.9 * ahead.total["std"][0] / math.sqrt(4000)
    assert list(ahead["node"]) == list(range(12))


def test_a_forecast_counts_each_step_whole():
    nothing = {"t": [], "ring": [], "cell": []}
    options = {"end": 0, "horizon": 49, "steps": 49, "simulations": 2, "paths": True}
    ahead = pp.forecast(pp.sspsf(2, 1, 0), nothing, **options)
    np.testing.assert_array_equal(ahead.total["mean"], 12 * np.arange(1, 50))
    np.testing.assert_array_equal(np.unique(ahead.paths["t"]), np.arange(1, 50))


def test_a_history_replaces_the_initial_stars():
    model = pp.sspsf(1, 0, 1, refractory=1, initial=3)
    later = pp.simulate(model, end=5, history={"t": [4], "ring": [0], "cell": [1]})
    assert (list(later["t"]), list(later["cell"])) == ([5, 5], [0, 2])
    assert list(later.galaxy["age"]) == [0, 1, 0]


@pytest.mark.parametrize(("most", "count", "end"), [(30, 24, 2), (5, 0, 0)])
def test_a_cap_keeps_whole_steps(most, count, end):
    with pytest.warns(pp.PunctumWarning, match="max_events"):
        cut = pp.simulate(pp.sspsf(2, 1, 0), end=10, max_events=most)
    assert (len(cut), cut.windows["end"][0]) == (count, end)


def test_gof_tells_the_rotation(disc, stars):
    solid = pp.sspsf(spontaneous=0.002, triggered=0.27, rotation="solid", **LATTICE)
    assert pp.gof(disc, stars, end=END, seed=1).p_value > 1e-4
    assert pp.gof(solid, stars, end=END, seed=1).p_value < 1e-4
    for ps, pt in ((0, 0.2), (0.1, 1)):
        with pytest.raises(pp.InputError, match="rejected outright"):
            pp.gof(pp.sspsf(12, ps, pt), stars, end=END)


def test_intensities_both_ways():
    model = pp.sspsf(3, spontaneous_intensity=math.log(2), triggered=0.75)
    assert (model.spontaneous, model.triggered_intensity) == pytest.approx((0.5, math.log(4)))
    assert pp.sspsf(3, 0, 1).triggered_intensity == math.inf


def test_the_saved_model(root, tmp_path):
    curve = {"radius": [1, 3], "velocity": [2, 6]}
    model = pp.sspsf(4, 0.01, 0.3, refractory=3, rotation=curve, initial=2)
    assert pp.save(model, tmp_path / "a.punctum").format == 3
    stored = pp.load(root / "tests" / "fixtures" / "format3_sspsf.punctum")
    for m in (stored, pp.load(tmp_path / "a.punctum"), pickle.loads(pickle.dumps(model))):
        assert (m.spontaneous, m.triggered, m.refractory, m.initial) == (0.01, 0.3, 3, 2)
        assert (m.family, m.rings, m.cells) == ("sspsf", 4, 48)
        np.testing.assert_allclose(m.angular_velocity, [2, 2, 2, 6 / 3.5])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rings": 1001}, "rings must be from 1 to 1000"),
        ({"triggered": 1.5}, "triggered is a probability"),
        ({"triggered_intensity": 1}, "one of triggered and triggered_intensity"),
        ({"triggered": None, "triggered_intensity": -1}, "must not be negative"),
        ({"initial": 13}, "the 12 cells"),
        ({"refractory": -1}, "refractory must be"),
        ({"rotation": "soild"}, 'did you mean "solid"'),
        ({"rotation": [[2, 1], [1, 1]]}, "radius must increase"),
        ({"rotation": [[1, 1]], "velocity": 1}, "velocity does not apply"),
        ({"velocity": 1e300}, "radians a step"),
    ],
)
def test_bad_models(options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.sspsf(**{"rings": 2, "spontaneous": 0.1, "triggered": 0.2} | options)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"t": [1, 2.5]}, {}, "row 1 .* t counts steps"),
        ({"t": ["2020-01-01", "2020-01-02"]}, {}, "no dates"),
        ({"ring": [0, 12]}, {}, "row 1 .* ring must be"),
        ({"cell": [3, 0]}, {}, "row 0 .* from 0 to 2"),
        ({"t": [1, 1]}, {}, "rows 0 and 1"),
        ({"x": [0, 20], "y": [0, 0]}, {"columns": {"x": "x"}}, "outside the disc"),
        ({}, {"end": 2.5}, "end counts steps"),
        ({}, {"jitter": True}, "jitter does not apply"),
    ],
)
def test_bad_stars(disc, table, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.loglik(disc, {"t": [1, 2], "ring": [0, 0], "cell": [0, 0]} | table, **options)


def test_what_cannot_be_done(disc):
    for t, end, message in ((0, 5, "nothing to fit"), (5, 5, "cannot be estimated")):
        with pytest.raises(pp.InputError, match=message):
            pp.fit_sspsf({"t": [t], "ring": [0], "cell": [0]}, 3, end=end)
    with pytest.raises(pp.InputError, match="parents does not apply"):
        pp.simulate(disc, end=5, parents=True)
    with pytest.raises(pp.LimitError, match="max_events"):
        pp.simulate(disc, end=10**9)
