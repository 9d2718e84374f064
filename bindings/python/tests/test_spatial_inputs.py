"""Points, windows and intensities, as people have them."""

import subprocess
import sys
import tracemalloc

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import shapely

import punctum as pp

# Only the first two points are within 0.2, so K(0.2) is twice the area over n (n - 1).
X, Y = np.array([0.4, 0.5, 0.9]), np.array([0.5, 0.5, 0.1])
TRIO, ROWS, SHAPES = {"x": X, "y": Y}, np.column_stack([X, Y]), shapely.points(X, Y)
SQUARE, BOX = [(0, 1), (0, 1)], shapely.box(0, 0, 1, 1)
RASTER = {"x": [0.25, 0.75] * 2, "y": [0.25, 0.25, 0.75, 0.75], "intensity": [4] * 4}
HOLED = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)


def kind(value):
    return type(value).__name__


def k(points=TRIO, window=SQUARE, **options):
    return pp.k_function(points, window, r=[0.2], correction="none", **options)["none"][0]


@pytest.mark.parametrize(
    "points",
    [
        TRIO,
        ROWS,
        np.asfortranarray(ROWS),
        ROWS.tolist(),
        np.rec.fromarrays([Y, X], names="y,x"),
        pd.DataFrame(TRIO).assign(model="a"),
        pd.DataFrame(TRIO).set_index(["y", "x"]),
        pl.DataFrame(TRIO),
        pa.table(TRIO),
        pa.table(TRIO).to_struct_array(),
        SHAPES,
        list(SHAPES),
        gpd.GeoSeries(SHAPES, crs=32633),
        gpd.GeoDataFrame({"x": 7, "Y": 8, "lon": 9, "lat": "a"}, geometry=SHAPES, index=range(3)),
        gpd.GeoDataFrame(
            {"at": gpd.GeoSeries(SHAPES), "x": gpd.GeoSeries([BOX] * 3)}, geometry="at"
        ),
    ],
    ids=kind,
)
def test_points(points):
    assert k(points) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("window", "area"),
    [
        ([(0, 2), (0, 3)], 6),
        (np.array([[0, 2], [0, 3]]), 6),
        ({"x": (0, 2), "y": (0, 3)}, 6),
        (pd.DataFrame({"x": [0, 3, 0], "y": [0, 0, 2]}), 3),
        (pp.disc(3), 9 * np.pi),
        (HOLED, 8),
        (shapely.force_3d(HOLED), 8),
        (shapely.MultiPolygon([HOLED, shapely.box(1.25, 1.25, 1.75, 1.75)]), 8.25),
        (gpd.GeoSeries([BOX, shapely.box(1, 0, 3, 1)]), 3),  # sharing an edge
        (gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 2, 2), shapely.box(0.1, 0.1, 1, 1)]), 4),
    ],
    ids=kind,
)
def test_windows(window, area):
    assert k(window=window) == pytest.approx(area / 3)


@pytest.mark.parametrize(
    "intensity",
    [
        4,
        np.float32(4),
        np.array(4.0),
        [2, 8, 1],
        np.array([2, 8, 1]),
        pd.Series([2, 8, 1], index=["c", "b", "a"]),
        pd.Series([2, 8, 1], index=pd.date_range("2020", periods=3), dtype="Float64"),
        pd.DataFrame({"at": [2, 8, 1]}).rename_axis("tree"),
        pl.Series([2, 8, 1]),
        pa.array([2, 8, 1]),
        pa.chunked_array([[2.0], [8.0, 1.0]]),
        RASTER,
        pp.poisson(4),
        pp.poisson(RASTER),
    ],
    ids=kind,
)
def test_intensities(intensity):
    assert k(intensity=intensity, renormalise=False) == pytest.approx(2 / 16)


def test_a_result_stands_for_its_model_or_else_its_table():
    points = pp.simulate(pp.thomas(25, 8, 0.03), window=SQUARE, seed=1)
    fit = pp.fit_thomas(points, SQUARE)
    theory = 0.01 * np.pi + (1 - np.exp(-0.01 / (4 * fit.scale**2))) / fit.kappa
    assert pp.k_function(fit, r=[0.1])["model"] == pytest.approx([theory])
    assert k(points) == k(points.to_dict())


def test_float_columns_are_not_copied():
    x, y = np.random.default_rng(1).random((2, 100_000))
    for points in ({"x": x, "y": y}, pd.DataFrame({"x": x, "y": y}).rename_axis("tree")):
        pool = pa.proxy_memory_pool(before := pa.default_memory_pool())
        pa.set_memory_pool(pool)
        tracemalloc.start()
        try:
            pp.g_function(points, SQUARE, r=[0.001])
            peak = tracemalloc.get_traced_memory()[1] + pool.max_memory()
        finally:
            tracemalloc.stop()
            pa.set_memory_pool(before)
        assert peak < x.nbytes / 4


def test_a_geodataframe_has_marks_and_heights():
    trees = gpd.GeoDataFrame({"kind": ["a", "b", "b"]}, geometry=SHAPES)
    assert k(trees, types=["a", "b"], columns={"mark": "kind"}) == pytest.approx(1 / 2)
    assert list(trees.columns) == ["kind", "geometry"]
    stars = gpd.GeoDataFrame({"z": [0, 3, 6]}, geometry=shapely.points(X, Y, [1, 1, 1]))
    assert k(stars, [*SQUARE, (0, 6)]) == pytest.approx(2)


def test_a_geographic_crs_warns_once():
    with pytest.warns(pp.PunctumWarning, match="EPSG:4326 is geographic") as caught:
        result = pp.k_function(gpd.GeoSeries(SHAPES, crs=4326), gpd.GeoSeries([BOX], crs=4326))
    assert [str(warning.message) for warning in caught] == result.warnings
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"points": ROWS.T}, "points: must be .* an array with 2 columns"),
        ({"points": [(0, 1), (0,)]}, "points: must be rectangular"),
        ({"points": [("0", "1"), ("1", "0")]}, "points: must hold only numbers, not '0'"),
        ({"points": np.ma.masked_greater(ROWS, 0.8)}, "points: .*NaN"),
        ({"points": object()}, "points: must be a name, a number, an array, a table or a model"),
        ({"points": BOX}, "points: must be single points, but row 0 .* is a Polygon"),
        ({"points": gpd.GeoSeries([SHAPES[0], None])}, "points: row 1 .* has no geometry"),
        ({"points": gpd.GeoSeries([SHAPES[0], shapely.Point()])}, "points: .* row 1 .* is empty"),
        ({"points": gpd.GeoDataFrame(TRIO)}, "points: .* no active geometry"),
        ({"window": (0, 1, 0, 1)}, "window: must be two or three ranges"),
        ({"window": BOX.boundary}, "window: must be polygons, but row 0 .* is a LineString"),
        ({"window": shapely.Polygon()}, "window: .* is empty"),
        ({"window": gpd.GeoSeries([])}, "window: has no polygons"),
        ({"window": shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])}, "Self-intersection"),
        (
            {"points": gpd.GeoSeries(SHAPES, crs=32633), "window": gpd.GeoSeries([BOX], crs=3857)},
            "window: its CRS is EPSG:3857, but that of points is EPSG:32633",
        ),
        ({"intensity": "kernal"}, 'did you mean "kernel"'),
        ({"intensity": [1, None, 2]}, "intensity: must hold only numbers, not None"),
        ({"intensity": pl.Series([1, None, 2])}, "intensity: .*row 1"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(pp.InputError, match=cause):
        k(**arguments)


def test_nothing_imports_shapely():
    code = f"""import sys, punctum as pp
pp.k_function({ROWS.tolist()}, {SQUARE})
assert not {{"shapely", "geopandas"}} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True)
