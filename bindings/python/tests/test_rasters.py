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
