"""Cox processes on sparse patterns and on rasters with other cells, and as intensities."""

import numpy as np
import pytest

import punctum as pp

SQUARE = [(0, 1), (0, 1)]
HELD = {"scale": 0.2, "variance": 1}


def raster(n, name, value):
    x, y = (a.ravel() for a in np.meshgrid(*2 * [(np.arange(n) + 0.5) / n]))
    return {"x": x, "y": y, name: value(x, y) + np.zeros(n * n)}


def even(n, seed=0):
    return dict(zip("txy", np.random.default_rng(seed).random((3, n)), strict=True))


@pytest.mark.parametrize("n", [10, 30, 100])
def test_a_few_even_points_do_not_become_peaks(n):
    for seed in range(4):
        fit = pp.fit_lgcp(even(n, seed), SQUARE, grid=40)
        # Twice the gain over the Poisson fit has at most the tail of chi-squared on 2 degrees.
        assert 2 * (fit.loglik - n * np.log(n) + n) < 13.8


def test_even_events_in_time_converge_without_peaks():
    # The likelihood of these is so flat that the search goes to and fro.
    t, x, y = np.random.default_rng(0).random(2511)[-600:].reshape(3, 200)
    fit = pp.fit_lgcp({"t": np.sort(t), "x": x, "y": y}, SQUARE, grid=(10, 10, 10), end=1)
    assert fit.converged
    assert 2 * (fit.loglik - 200 * np.log(200) + 200) < 16.3


def test_without_offspring_cox_hawkes_has_the_field_of_lgcp():
    events = even(600)
    events["x"] = events["x"] ** 3
    fit = pp.fit_cox_hawkes(events, SQUARE, grid=10, end=1, kernel=pp.separable(1e6, 1e-6))
    plain = pp.fit_lgcp(events, SQUARE, grid=10)
    assert fit.adjacency[0, 0] == 0
    assert fit.field_scale == pytest.approx(plain.scale, rel=0.1)
    np.testing.assert_allclose(fit.rates["mean"], plain["mean"], rtol=0.03)
    assert plain.n_parameters == 3
    np.testing.assert_allclose(np.diag(fit.covariance), fit.parameters["std_error"] ** 2)


@pytest.mark.parametrize("cells", [3, 8, 11, 50])
def test_an_exposure_of_area_is_the_default(cells):
    disc, points = pp.disc(0.5, 0.5, 0.5), even(500)
    inside = np.hypot(points["x"] - 0.5, points["y"] - 0.5) < 0.5
    points = {axis: points[axis][inside] for axis in "xy"}
    whole = raster(cells, "exposure", lambda x, y: 1 / cells**2)
    kept = np.hypot(whole["x"] - 0.5, whole["y"] - 0.5) < 0.5
    plain = pp.fit_lgcp(points, disc, grid=8, **HELD)
    for exposure in (whole, {name: column[kept] for name, column in whole.items()}):
        fit = pp.fit_lgcp(points, disc, grid=8, exposure=exposure, **HELD)
        np.testing.assert_allclose(fit["mean"], plain["mean"], rtol=1e-5)


def test_a_coarser_grid_takes_means():
    noise = np.random.default_rng(1).normal(size=(24, 24))

    def fit(name, values, **grid):
        given = raster(len(values), "offset", lambda x, y: values.ravel())
        return pp.fit_lgcp(even(500), SQUARE, **{name: given}, **grid, **HELD)["mean"]

    blocks = noise.reshape(6, 4, 6, 4)
    for name, coarse in [
        ("covariates", blocks.mean(axis=(1, 3))),
        ("offset", np.log(np.exp(blocks).mean(axis=(1, 3)))),
    ]:
        np.testing.assert_allclose(fit(name, noise, grid=6), fit(name, coarse), rtol=1e-5)


def test_a_wide_raster_gives_only_its_cells_in_the_window():
    wide = raster(40, "height", lambda x, y: np.sin(30 * x))
    wide["x"], wide["y"] = 5 * wide["x"] - 2, 5 * wide["y"] - 2
    fit = pp.fit_lgcp(even(500), SQUARE, covariates=wide, **HELD)
    assert "grid=[8 8]" in fit.model.field


def test_a_unit_of_time_needs_times():
    with pytest.raises(pp.InputError, match="time_unit does not apply"):
        pp.fit_lgcp(even(9), SQUARE, time_unit="d", **HELD)


def test_a_fit_is_the_intensity_of_the_space_time_k_function():
    events, others = even(300), even(300, 1)
    events["t"], others["t"] = 6 * events["t"], 6 * others["t"]

    def k(intensity):
        return pp.spacetime_k_function(events, SQUARE, end=6, intensity=intensity)["k"]

    cell = 4 * (4 * events["y"]).astype(int) + (4 * events["x"]).astype(int)
    still = pp.fit_lgcp(others, SQUARE, grid=4, **HELD)
    np.testing.assert_allclose(k(still), k(still["mean"][cell] / 6))
    moving = pp.fit_lgcp(others, SQUARE, grid=(4, 4, 3), time_scale=1, end=6, **HELD)
    site = cell + 16 * (events["t"] // 2).astype(int)
    np.testing.assert_allclose(k(moving.rates), k(moving["mean"][site]))
    own = pp.spacetime_density(events, SQUARE, end=6, at_events=True)
    np.testing.assert_allclose(k(own), k(own["intensity"]))
    for wrong, message in [(moving, "pass the table rates"), (still.rates, "needs a column t")]:
        with pytest.raises(pp.InputError, match=message):
            k(wrong)
