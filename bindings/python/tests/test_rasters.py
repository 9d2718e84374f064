"""Rasters as people have them: with gaps, cut to a window, and of any type of number."""

import numpy as np
import pyarrow as pa
import pytest

import punctum as pp

SQUARE = [(0, 1), (0, 1)]
QUARTERS = {"x": [0.25, 0.75] * 2, "y": [0.25, 0.25, 0.75, 0.75]}
PLACES = np.random.default_rng(1).random((100, 2))


@pytest.mark.parametrize(
    "values",
    [
        np.array([1, 2, 3, np.nan], np.float32),
        pa.array([9, 1, 2, 3, None], pa.int16())[1:],
        pa.chunked_array([[1, 2], [3, None]], pa.float32()),
    ],
)
def test_any_type_of_number_may_have_gaps(values):
    raster = pp.poisson({**QUARTERS, "value": values}).raster
    assert list(raster["intensity"]) == [1, 2, 3, 2]


def test_categories_with_gaps_are_not_numbers():
    with pytest.raises(pp.InputError, match="must hold numbers"):
        pp.fit_poisson(PLACES, SQUARE, covariates={**QUARTERS, "soil": ["a", "b", "a", None]})


def test_gaps_inside_the_window_are_counted():
    raster = {**QUARTERS, "soil": [1, 2, 3, np.nan]}
    for operation, option in ((pp.fit_poisson, "covariates"), (pp.k_function, "intensity")):
        with pytest.warns(pp.PunctumWarning, match=r"no value in 1 cell.*\(0.75, 0.75\)"):
            operation(PLACES, SQUARE, **{option: raster})


def test_an_island_between_centres_takes_the_nearest_value():
    x, y = np.mgrid[:9, :2].reshape(2, -1) + 0.5
    raster = {"x": x, "y": y, "intensity": np.where(x < 2, 1000 * (x + 0.5), np.nan)}
    window = {"x": [0, 2, 2, 0, 8, 8.4, 8.4, 8], "y": [0, 0, 2, 2] * 2, "ring": [0] * 4 + [1] * 4}
    points = pp.simulate(pp.poisson(raster), window=window, seed=1)
    assert abs(np.sum(points["x"] > 2) - 1600) < 4 * 40
    given = np.where(points["x"] < 1, 1000, 2000)
    want = pp.k_function(points, window, intensity=given, r=[0.05])["isotropic"]
    for intensity in (raster, pp.poisson(raster)):
        k = pp.k_function(points, window, intensity=intensity, r=[0.05])
        np.testing.assert_allclose(k["isotropic"], want)
    fit = pp.fit_poisson(points, window, offset={**raster, "offset": np.log(raster["intensity"])})
    np.testing.assert_allclose(fit.coefficients, np.log(len(points) / 7600))
    with pytest.raises(pp.InputError, match="no value"):
        pp.simulate(pp.poisson(raster), window=[(0, 9), (0, 2)])


def test_a_window_may_pass_the_raster_by_under_half_a_cell():
    offset = {**QUARTERS, "offset": np.log([1, 2, 3, 4])}
    fit = pp.fit_poisson(PLACES, [(-0.1, 1), (0, 1.2)], offset=offset)
    exposure = 0.6 * 0.5 * 1 + 0.5 * 0.5 * 2 + 0.6 * 0.7 * 3 + 0.5 * 0.7 * 4
    np.testing.assert_allclose(fit.coefficients, np.log(100 / exposure))
    with pytest.raises(pp.InputError, match="less than the window"):
        pp.fit_poisson(PLACES, [(0, 1), (0, 1.3)], offset=offset)


def test_an_offset_may_have_rounded_centres():
    covariates, offset = {**QUARTERS, "soil": [1, 2, 4, 3]}, [0, 1, 0, 2]
    want = pp.fit_poisson(PLACES, SQUARE, covariates={**covariates, "o": offset}, offset="o")
    near = {**QUARTERS, "x": [0.251, 0.751] * 2, "offset": offset}
    fit = pp.fit_poisson(PLACES, SQUARE, covariates=covariates, offset=near)
    np.testing.assert_allclose(fit.coefficients, want.coefficients)
    with pytest.raises(pp.InputError, match="not those of covariates"):
        pp.fit_poisson(PLACES, SQUARE, covariates=covariates, offset={**near, "x": [0.3, 0.8] * 2})


def test_density_at_the_points_is_an_intensity():
    local = pp.density(PLACES, SQUARE, at="points")
    want = pp.k_function(PLACES, SQUARE, intensity=local["intensity"])["isotropic"]
    np.testing.assert_array_equal(pp.k_function(PLACES, SQUARE, intensity=local)["isotropic"], want)
    with pytest.raises(pp.InputError, match="regular grid"):
        pp.k_function(PLACES[::-1], SQUARE, intensity=local)
