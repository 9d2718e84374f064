"""The spatial operations as users call them. The estimators' own tests are in core/summary."""

import pickle
import zipfile

import numpy as np
import pytest
from test_process import interrupt

import punctum as pp

SQUARE = [(0, 1), (0, 1)]
THOMAS = pp.thomas(40, 10, 0.02)


@pytest.fixture(scope="module")
def points():
    random = np.random.default_rng(1)
    x, y, size = random.random((3, 150))
    return {"x": x, "y": y, "mark": size, "kind": random.choice(["oak", "ash"], 150)}


def translation_k(x, y, weights, r):
    dx, dy = (np.abs(np.subtract.outer(v, v)) for v in (x, y))
    terms = weights / ((1 - dx) * (1 - dy)) * (1 - np.eye(len(x)))
    return [terms[np.hypot(dx, dy) <= one].sum() for one in r]


def test_every_form_of_intensity(points):
    x, y, r = points["x"], points["y"], [0.05, 0.2]
    raster = {"X": [0.25, 0.75] * 2, "Y": [0.25, 0.25, 0.75, 0.75], "soil": [100, 200, 50, 250]}
    values = np.array(raster["soil"], float)[(x > 0.5) + 2 * (y > 0.5)]
    raw = np.array(translation_k(x, y, 1 / np.outer(values, values), r))
    options = {"r": r, "correction": "translation"}
    for intensity in (values, raster, pp.poisson(raster)):
        k = pp.k_function(points, SQUARE, intensity=intensity, renormalise=False, **options)
        np.testing.assert_allclose(k["translation"], raw, rtol=1e-12)
    squared = pp.k_function(points, SQUARE, intensity=values, normpower=2, **options)
    np.testing.assert_allclose(squared["translation"], raw / np.sum(1 / values) ** 2, rtol=1e-12)
    for intensity in (400, THOMAS):
        k = pp.k_function(points, SQUARE, intensity=intensity, renormalise=False, **options)
        np.testing.assert_allclose(k["translation"], translation_k(x, y, 400.0**-2, r), rtol=1e-12)
    with pytest.warns(pp.PunctumWarning, match="plug-in bias.*held_out"):
        kernel = pp.k_function(points, SQUARE, intensity="kernel", **options)
    left_out = pp.density(points, SQUARE, at="points")["intensity"]
    np.testing.assert_allclose(
        kernel["translation"],
        pp.k_function(points, SQUARE, intensity=left_out, **options)["translation"],
    )


def test_types_are_labels(points):
    oak = points["kind"] == "oak"
    weights = np.outer(oak, ~oak) / (oak.sum() * (~oak).sum())
    options = {"correction": ["none", "translation"], "columns": {"mark": "kind"}}
    k = pp.l_function(points, SQUARE, r=[0.1], types=["oak", "ash"], **options)
    assert list(k.columns) == ["r", "theory", "none", "translation"]
    want = translation_k(points["x"], points["y"], weights, [0.1])
    np.testing.assert_allclose(np.pi * k["translation"] ** 2, want, rtol=1e-12)


TYPES = {"types": ["oak", "ash"], "columns": {"mark": "kind"}}


@pytest.mark.parametrize(
    ("operation", "options"),
    [
        (pp.k_function, {"intensity": "held_out"}),
        (pp.envelope, {"intensity": "held_out", **TYPES}),
        (pp.envelope, {"null": "random_labelling", **TYPES}),
        (pp.envelope, {"statistic": "mark_variogram"}),
        (pp.envelope, {"statistic": "mark_variogram", "model": pp.poisson(150)}),
    ],
)
def test_a_seed_gives_one_result_in_any_order_of_rows(points, operation, options):
    tied = {**points, "x": points["x"].round(1), "y": points["y"].round(1)}
    rows = np.argsort(points["kind"] == points["kind"][0])
    first, second = (
        operation(table, SQUARE, r=[0.11, 0.21], seed=1, **options).to_pandas()
        for table in (tied, {name: column[rows] for name, column in tied.items()})
    )
    np.testing.assert_allclose(first, second, rtol=1e-12)


def test_closed_forms():
    r = np.array([0, 0.01, 0.1])
    want = np.pi * r**2 + (1 - np.exp(-(r**2) / (4 * 0.02**2))) / 40
    np.testing.assert_allclose(pp.k_function(THOMAS, r=r)["model"], want)
    np.testing.assert_allclose(pp.l_function(THOMAS, r=r)["model"], np.sqrt(want / np.pi))
    k = np.array([0, 30, 80])
    spectrum = pp.bartlett_density(pp.pair_correlation(THOMAS), k, intensity=400)["spectrum"]
    np.testing.assert_allclose(spectrum, 400 + 400**2 * np.exp(-((0.02 * k) ** 2)) / 40, rtol=1e-3)


@pytest.mark.parametrize("statistic", ["k_function", "pair_correlation"])
def test_a_fit_recovers_its_model(statistic):
    window = pp.disc(2.5, 5e6, 4e6)
    trees = pp.simulate(THOMAS, window=window, seed=1)
    fit = pp.fit_thomas(trees, window, statistic=statistic, rmax=0.1)
    # There are about 800 clusters, so a standard error is near 5%.
    np.testing.assert_allclose([fit.kappa, fit.mu, fit.scale], [40, 10, 0.02], rtol=0.2)
    assert fit.converged


@pytest.mark.parametrize("unit", [1, 1e9])
def test_a_fit_passes_a_local_minimum(unit):
    trees = pp.simulate(pp.thomas(25, 8, 0.03), window=SQUARE, seed=1)
    wide = {"x": np.array([-1, 2, 2.1, -0.5]) * unit, "y": np.array([-0.1, -0.3, 1.2, 1.4]) * unit}
    places = np.c_[trees["x"], trees["y"]] * unit
    fit = pp.fit_matern_cluster(places, wide, statistic="pair_correlation")
    r, observed = fit.curve["r"] / unit, fit.curve["observed"]
    kappa, radius = np.geomspace(0.1, 30, 60)[:, None, None], np.geomspace(0.05, 0.6, 40)[:, None]
    z = np.minimum(r / (2 * radius), 1)
    g = 1 + 2 * (np.arccos(z) - z * np.sqrt(1 - z * z)) / (np.pi**2 * radius**2 * kappa)
    assert fit.contrast <= np.nanmean((g**0.25 - observed**0.25) ** 2, axis=-1).min()


def test_a_fit_remembers_its_window_and_points(tmp_path):
    triangle = {"x": [0, 2, 0], "y": [0, 0, 1]}
    trees = pp.simulate(THOMAS, window=triangle, seed=1)
    fit = pp.fit_matern_cluster(trees, triangle)
    pp.save(fit, tmp_path / "fit.punctum")
    want = pp.simulate(fit, window=triangle, seed=2)["x"]
    for model in (pp.load(tmp_path / "fit.punctum"), pickle.loads(pickle.dumps(fit))):
        np.testing.assert_array_equal(pp.simulate(model, seed=2)["x"], want)
    with pytest.warns(pp.PunctumWarning, match="plug-in bias.*conservative"):
        pp.envelope(trees.to_pandas()[::-1], model=fit, simulations=19, seed=1)
    pp.envelope(pp.simulate(fit, seed=3), model=fit, simulations=19, seed=1)


def test_a_regular_pattern_is_no_cluster_process():
    x, y = (np.mgrid[:12, :12].reshape(2, -1) + 0.5) / 12
    with pytest.warns(pp.PunctumWarning) as caught:
        pp.fit_thomas({"x": x, "y": y}, SQUARE)
    assert any("no clusters" in str(warning.message) for warning in caught)


def test_simulations_have_as_many_points_as_the_data_must():
    # With two points or more, each has another within the diagonal.
    options = {"statistic": "g_function", "correction": "none", "r": [1.5], "seed": 1}
    test = pp.envelope([[0, 0], [1, 1]], SQUARE, model=pp.poisson(1), **options)
    np.testing.assert_allclose([test["lower"], test["mean"]], 1)


def test_sequences_and_parents():
    many = pp.simulate(pp.matern_cluster(9, 4, 0.1), window=SQUARE, sequences=3, parents=True)
    own = {name: many.parents[name][many["parent"]] for name in ("x", "y", "seq")}
    assert np.hypot(many["x"] - own["x"], many["y"] - own["y"]).max() <= 0.1
    np.testing.assert_array_equal(own["seq"], many["seq"])


@pytest.mark.parametrize("other", [pp.k_function, pp.l_function, pp.g_function])
def test_the_spectrum_is_of_a_pair_correlation_alone(points, other):
    with pytest.raises(pp.InputError, match="another function"):
        pp.bartlett_density(other(points, SQUARE))


def test_doubtful_input_is_flagged(points):
    with pytest.warns(pp.PunctumWarning, match="no window was given"):
        pp.g_function(points)
    with pytest.warns(pp.PunctumWarning, match="project the points"):
        pp.g_function({"Lon": points["x"], "Lat": points["y"]}, SQUARE)


BOW_TIE = {"x": [0, 1, 1, 0], "y": [0, 1, 0, 1]}


@pytest.mark.parametrize(
    ("operation", "options", "message"),
    [
        (pp.k_function, {"window": [(0, 0.5), (0, 1)]}, r"\d+ point\(s\) lie outside.*row \d"),
        (pp.k_function, {"window": [0, 1, 0, 1]}, "two or three ranges"),
        (pp.k_function, {"window": [(1, 0), (0, 1)]}, "must increase"),
        (pp.k_function, {"window": BOW_TIE}, "crosses"),
        (pp.k_function, {"window": [*SQUARE, (0, 1)]}, "no column is called z"),
        (pp.k_function, {"points": {"x": [0.5], "y": [0.5]}}, "at least 2 points"),
        (pp.k_function, {"points": {"x": [0.5, np.nan], "y": [0, 0]}}, '"x".*row 1'),
        (pp.k_function, {"points": [[0, 0], [0, 0], [np.nan, 0]]}, "row 2, column 0"),
        (pp.k_function, {"columns": {"seq": "kind"}}, "labels 2 patterns"),
        (pp.k_function, {"r": [0.2, 0.1]}, "r must increase"),
        (pp.k_function, {"correction": "translate"}, 'did you mean "translation"'),
        (pp.k_function, {"types": ["oak", "elm"], "columns": {"mark": "kind"}}, "elm"),
        (pp.k_function, {"intensity": [1, 2]}, "150 points but 2 values"),
        (pp.k_function, {"intensity": 0}, "positive at every point"),
        (pp.k_function, {"intensity": 9, "normpower": 2, **TYPES}, "never renormalised"),
        (pp.k_function, {"intensity": 9, "normpower": 2, "renormalise": False}, "does not apply"),
        (pp.k_function, {"columns": {"z": "mark"}}, "window is planar"),
        (pp.mark_variogram, {"points": {"x": [0] * 9, "y": [0] * 9, "mark": [1] * 9}}, "equally"),
        (pp.g_function, {"correction": "isotropic"}, "km"),
        (pp.mark_correlation, {"columns": {"mark": "kind"}}, "must hold numbers"),
        (pp.density, {"bandwidth": "diggle"}, "likelihood"),
        (pp.envelope, {"simulations": 9}, "at least 19 simulations"),
        (pp.envelope, {"null": "random_labelling"}, "only a mark function"),
        (pp.envelope, {"intensity": np.ones(150)}, "no values of the intensity"),
        (pp.envelope, {"bandwidth": 0.1}, "does not apply to l_function"),
        (pp.envelope, {"model": pp.hawkes(1)}, "not a model of points"),
        (pp.fit_neyman_scott, {"kernel": {"r": [0, 1], "density": [0, 0]}}, "positive somewhere"),
    ],
)
def test_bad_input_is_explained(points, operation, options, message):
    with pytest.raises(pp.InputError, match=message):
        operation(**{"points": points, "window": SQUARE, **options})


@pytest.mark.parametrize(
    ("operation", "options"),
    [
        (pp.k_function, {"rmax": 0.5}),
        (pp.k_function, {"rmax": 0.5, "correction": "border"}),
        (pp.mark_variogram, {"rmax": 0.5}),
        (pp.density, {"bandwidth": "likelihood"}),
        (pp.envelope, {"statistic": "j_function"}),
    ],
)
def test_ctrl_c_stops_a_long_call(operation, options):
    many = dict(zip(("x", "y", "mark"), np.random.default_rng(1).random((3, 10**6)), strict=True))
    assert interrupt(lambda: operation(many, SQUARE, threads=1, **options), 0.4) < 1


@pytest.mark.parametrize(
    ("operation", "options"),
    [(pp.g_function, {}), (pp.fit_strauss, {"radius": 1e-7}), (pp.k_function, {"rmax": 1e-7})],
)
def test_ctrl_c_stops_a_call_in_a_detailed_window(operation, options):
    # From the middle of a round polygon, every edge might be the nearest.
    angles = np.linspace(0, 2 * np.pi, 200_000, endpoint=False)
    ring = {"x": np.cos(angles), "y": np.sin(angles)}
    middle = 1e-6 * np.random.default_rng(1).random((20_000, 2))
    assert interrupt(lambda: operation(middle, ring, threads=1, **options), 1) < 1


def test_format_2_still_loads(root):
    def load(name):
        return pp.load(root / "tests" / "fixtures" / f"format2_{name}.punctum")

    raster = load("poisson").model.raster
    assert (list(raster["x"]), list(raster["intensity"])) == ([1, 3, 1, 3], [1, 2, 3, 4])
    disc = pp.pair_correlation(load("neyman_scott"), r=[0])["model"]
    np.testing.assert_allclose(disc, 1 + 1 / (5 * np.pi * (2 * 0.25) ** 2))
    assert list(pp.simulate(load("dpp"))["candidate"]) == [0, 2]  # the only minor of rank 2
    fit = load("hardcore_fit")
    assert (fit.model.radius, fit.model.margin) == (0.05, 0.1)
    assert list(pp.simulate(fit).outline["x"]) == [0, 2, 0]


@pytest.mark.parametrize(("name", "message"), [("rastor.arrows", "rastor"), (None, "neither")])
def test_a_lost_raster_is_not_an_empty_model(root, tmp_path, name, message):
    whole, damaged = root / "tests" / "fixtures" / "format2_poisson.punctum", tmp_path / "a.punctum"
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(damaged, "w") as target:
        for own in source.namelist():
            if kept := name if own == "raster.arrows" else own:
                target.writestr(kept, source.read(own))
    with pytest.raises(pp.InputError, match=message):
        pp.load(damaged)
