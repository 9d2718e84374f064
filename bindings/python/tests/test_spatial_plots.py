"""Spatial results print and plot."""

import doctest
import io
import json

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import punctum as pp
from punctum import _operations

SQUARE = [(0, 1), (0, 1)]
# Both rings run anticlockwise, so only their nesting makes the second a hole.
HOLED = {"x": [0, 4, 4, 0, 1, 3, 3, 1], "y": [0, 0, 3, 3, 1, 1, 2, 2], "ring": [0] * 4 + [1] * 4}
POINTS = {"x": np.array([0.5, 0.6, 3.5]), "y": np.array([0.5, 0.6, 2.5])}


def is_spatial(name):
    function = getattr(pp, name)
    return name in ("disc", "bartlett_density") or (
        name.islower() and "AnyLike" in function.__annotations__.values()
    )


def drawn(result):
    figure = Figure()
    result.plot(figure.subplots())
    return figure.axes[0]


def is_blank(ax, x, y):
    ax.figure.savefig(pixels := io.BytesIO(), format="png")
    pixels.seek(0)
    column, row = ax.transData.transform((x, y)).astype(int)
    return (plt.imread(pixels)[-1 - row, column] == 1).all()


@pytest.mark.parametrize("name", list(filter(is_spatial, _operations.__all__)))
def test_every_example_prints_and_plots(name):
    scope = {}
    for example in doctest.DocTestParser().get_examples(getattr(pp, name).__doc__):
        exec(example.source, scope)
    result = scope[example.source.split()[0]]
    assert len(repr(result).splitlines()) > 1
    if isinstance(result, pp.Result):
        figure = result.plot()
        figure.canvas.draw()
        assert all(ax.has_data() for ax in figure.axes)
        assert {ax.get_title() for ax in figure.axes} <= {
            panel["title"] for panel in json.loads(result._panels)
        }


def test_a_model_shows_its_parameters():
    model = pp.thomas(25, 8, 0.03)
    assert (model.family, model.kappa, model.mu, model.scale) == ("thomas", 25, 8, 0.03)
    assert "kappa   25" in repr(model)


@pytest.mark.parametrize("intensity", [5, 1e-12])
def test_a_pattern_is_drawn_to_scale_in_its_window(intensity):
    points = pp.simulate(pp.poisson(intensity), window=HOLED, seed=1)
    (ax,) = points.plot().axes
    assert ax.get_aspect() == 1
    np.testing.assert_array_equal(ax.collections[0].get_offsets().T, [points["x"], points["y"]])
    rings = ax.patches[0].get_path().to_polygons()
    assert [np.ptp(ring, axis=0).tolist() for ring in rings] == [[4, 3], [2, 1]]
    assert ax.get_xlim()[0] < 0 < 4 < ax.get_xlim()[1]


def test_an_image_has_its_cells_in_place():
    ax = drawn(pp.density(POINTS, HOLED, bandwidth=1, correction="none", grid=[4, 3]))
    (image,) = ax.images
    x, y = np.meshgrid(np.arange(4) + 0.5, np.arange(3) + 0.5)
    squares = (x[..., None] - POINTS["x"]) ** 2 + (y[..., None] - POINTS["y"]) ** 2
    expected = np.exp(-squares / 2).sum(axis=2) / (2 * np.pi)
    expected[1, 1:3] = np.nan
    np.testing.assert_allclose(image.get_array().filled(np.nan), expected, rtol=1e-6)
    assert (image.origin, list(image.get_extent())) == ("lower", [0, 4, 0, 3])
    assert image.colorbar.ax.get_ylabel() == "intensity"


def test_an_image_stops_at_a_hole():
    ax = drawn(pp.density(POINTS, HOLED, grid=1))
    assert [is_blank(ax, *place) for place in [(2, 1.5), (0.5, 1.5), (3.9, 2.9)]] == [1, 0, 0]


def test_points_are_coloured_by_their_values():
    local = pp.density(POINTS, HOLED, at="points")
    (ax,) = local.plot().axes
    np.testing.assert_array_equal(ax.collections[0].get_array(), local["intensity"])


def test_curves_have_a_legend_a_dashed_reference_and_gaps():
    r = np.array([0.1, 0.2, 2])
    ax = drawn(pp.k_function(POINTS, HOLED, r=r, correction=["none", "border"]))
    assert [text.get_text() for text in ax.get_legend().texts] == ["border", "none", "theory"]
    assert [line.get_linestyle() for line in ax.lines] == ["-", "-", "--"]
    assert np.isnan(ax.lines[0].get_ydata()).tolist() == [False, False, True]
    np.testing.assert_allclose(ax.lines[2].get_ydata(), np.pi * r**2)


def test_an_envelope_has_its_band():
    points = np.random.default_rng(1).random((50, 2))
    test = pp.envelope(points, SQUARE, r=[0.05, 0.1, 0.2], simulations=39, seed=1)
    (band,) = drawn(test).collections[0].get_paths()
    assert set(band.vertices[:, 1]) == {*test["lower"], *test["upper"]}


def test_a_pole_does_not_flatten_the_curve():
    twice = {axis: np.repeat(values, 2) for axis, values in POINTS.items()}
    test = pp.envelope(twice, HOLED, statistic="pair_correlation", simulations=19, seed=1)
    ax = drawn(test)
    assert ax.get_ylabel() == "pair_correlation"
    assert test["observed"][30] < ax.get_ylim()[1] < test["observed"][1] / 5
