"""Space-time Hawkes processes as users call them. The numerics' tests are in core/spacetime."""

import math
import zipfile

import numpy as np
import pandas as pd
import pytest
from test_process import interrupt

import punctum as pp

SQUARE = [(0, 1), (0, 1)]
KERNEL = pp.separable(2, 0.05)
MODEL = pp.spacetime_hawkes(
    [2, 1], [[0.3, 0], [0.4, 0.2]], KERNEL, window=SQUARE, nodes=["theft", "assault"]
)
STREETS = [[0, 0, 1, 0], [1, 0, 1, 1], [1, 0, 2, 0]]


@pytest.fixture(scope="module")
def events():
    return pp.simulate(MODEL, end=300, seed=1).to_pandas()


def density(lag, dx, dy):
    return 2 * np.exp(-2 * lag - (dx**2 + dy**2) / 0.005) / (0.005 * np.pi)


def test_a_worked_example():
    # The first event is on the edge, so half of its offspring are lost.
    pair = {"time": [1.5, 1], "x": [0.03, 0], "Y": [0.54, 0.5], "node": ["assault", "theft"]}
    inside = (1 + math.erf(0.03 / 0.05 / math.sqrt(2))) / 2
    offspring = 0.7 * 0.5 * (1 - np.exp(-2)) + 0.2 * inside * (1 - np.exp(-1))
    triggered = 0.4 * density(0.5, 0.03, 0.04)
    want = np.log(2) + np.log(1 + triggered) - 3 * 2 - offspring
    assert pp.loglik(MODEL, pair, end=2).loglik == pytest.approx(want, abs=1e-12)
    assert pp.compensator(MODEL, pair, end=2)["compensator"].sum() == pytest.approx(6 + offspring)
    origins = pp.decluster(MODEL, pair, end=2)
    np.testing.assert_allclose(origins["background"], [1, 1 / (1 + triggered)])
    assert (list(origins["row"]), list(origins["likeliest"])) == ([1, 0], [-1, 1])
    field = pp.intensity(MODEL, pair, at=[1, 1.5], places=[[0.03, 0.54]])
    np.testing.assert_allclose(field["intensity"], [2, 1, 2 + 0.75 * triggered, 1 + triggered])
    np.testing.assert_allclose(field.points["intensity"], 3 + 0.875 * triggered)


def test_dates_and_order_do_not_change_a_fit(events):
    nodes = ["theft", "assault"]
    fit = pp.fit_spacetime_hawkes(events, SQUARE, end=300, nodes=nodes)
    errors = fit.parameters["std_error"]
    truth = [2, 1, 0.3, 0, 0.4, 0.2, 2, 0.05]
    assert np.nanmax(np.abs(fit.parameters["estimate"] - truth) / errors) < 3.9
    start = pd.Timestamp("2024-01-01")
    dated = events.assign(t=start + pd.to_timedelta(events["t"], "D")).sample(
        frac=1, random_state=1
    )
    again = pp.fit_spacetime_hawkes(dated, SQUARE, start=start, end=300, time_unit="d", nodes=nodes)
    np.testing.assert_allclose(again.adjacency, fit.adjacency, atol=1e-7)
    assert pp.loglik(again, dated, start=start, end=300).loglik == pytest.approx(fit.loglik)


def test_a_fixed_kernel_and_a_known_shape():
    spots = {"x": [0.5], "y": [0.5], "scale": [0.05], "height": [200]}
    orbit = pp.hotspots({**spots, "radius": [0.25], "period": [8]})
    model = pp.spacetime_hawkes(2, 0, KERNEL, window=SQUARE, background=orbit)
    seen = pp.simulate(model, end=100, seed=1)
    turn = 2 * np.pi * seen["t"] / 8
    misses = [seen["x"] - 0.5 - 0.25 * np.cos(turn), seen["y"] - 0.5 - 0.25 * np.sin(turn)]
    assert np.std(misses) == pytest.approx(0.05, rel=3.9 / np.sqrt(4 * len(seen)))
    fit = pp.fit_spacetime_hawkes(seen, SQUARE, end=100, kernel=KERNEL, background=orbit)
    assert list(fit.parameters["parameter"]) == ["baseline", "weight"]
    assert fit.baseline[0] == pytest.approx(2, rel=0.2)


def test_a_forecast_has_the_stationary_mean():
    model = pp.spacetime_hawkes(4, 0.5, KERNEL, window=pp.disc(1), boundary="conserve")
    nothing = {"t": [], "x": [], "y": []}
    ahead = pp.forecast(model, nothing, horizon=10, end=0, paths=True, seed=1)
    # From an empty start the count lags the stationary one by mu a / (decay (1 - a)^2).
    assert ahead["mean"][0] == pytest.approx(4 * np.pi * 19, abs=3.9 * ahead["std"][0] / 1000**0.5)
    assert np.hypot(ahead.paths["x"], ahead.paths["y"]).max() <= 1


def test_a_network_snaps_its_events():
    model = pp.spacetime_hawkes(1, 0.5, KERNEL, network=STREETS)
    exact = {"t": [1, 1.2], "x": [0.97, 1], "y": [0, 0.04]}
    # Three streets meet near the parent, and the path turns the corner.
    mass = 0.05 * math.sqrt(2 * math.pi) * (1 + math.erfc(0.03 / 0.05 / math.sqrt(2)) / 2)
    triggered = 0.5 * 2 * np.exp(-0.4 - 0.07**2 / 0.005) / mass
    want = np.log(1 + triggered) - 3 * 50 - 1
    assert pp.loglik(model, exact, end=50).loglik == pytest.approx(want, abs=1e-9)
    with pytest.warns(pp.PunctumWarning, match="moved.*0.01"):
        moved = pp.loglik(model, {**exact, "y": [-0.01, 0.04]}, end=50)
    assert moved.loglik == pytest.approx(want, abs=1e-9)
    assert pp.intensity(model, exact, grid=8).plot()


def test_format_2_still_loads(root):
    model = pp.load(root / "tests" / "fixtures" / "format2_spacetime.punctum")
    one = {"t": [1], "x": [0.5], "y": [0.5], "node": ["b"]}
    field = pp.intensity(model, one, at=[1.5], places=[[0.7, 0.5]])
    wave = density(0.5, 0, 0) / (1 - np.exp(-6))
    np.testing.assert_allclose(field["intensity"], [2 + 0.1 * wave, 4 + 0.3 * wave])
    assert (model.model.time_unit, list(field["node"])) == ("d", ["a", "b"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: pp.spacetime_hawkes(1, 0.5, KERNEL), "either window or network"),
        (lambda _: pp.spacetime_hawkes(1, -0.5, KERNEL, window=SQUARE), "from 0"),
        (lambda _: pp.spacetime_hawkes(1, [1, 2], KERNEL, window=SQUARE), "square matrix"),
        (lambda _: pp.spacetime_hawkes(1, 0, pp.box(1), window=SQUARE), "such as separable"),
        (
            lambda _: pp.spacetime_hawkes(1, 0, pp.traveling_wave(1, 1, [1, 0]), network=STREETS),
            "no direction",
        ),
        (lambda _: pp.spacetime_hawkes(1, 0, KERNEL, network=[[0, 0, 0, 0]]), "segment 0"),
        (lambda _: pp.entangled(1, 0.1, 1, 0.5), "theta"),
        (lambda e: pp.loglik(MODEL, e.drop(columns="y")), "no column is called y"),
        (lambda e: pp.loglik(MODEL, e.assign(x=e["x"] + 0.5)), "outside the window.*row"),
        (lambda e: pp.fit_spacetime_hawkes(e, SQUARE, kernel="entangled"), "needs tau_max"),
        (lambda e: pp.fit_spacetime_hawkes(e, SQUARE, bandwidth=1), "unless background"),
        (lambda e: pp.intensity(pp.hawkes(1), e[["t"]], grid=4), "without places"),
        (lambda _: pp.simulate(MODEL, end=1, method="full_scan"), "one exact algorithm"),
    ],
)
def test_bad_input_is_explained(events, call, message):
    with pytest.raises(pp.InputError, match=message):
        call(events)


def test_ctrl_c_stops_a_fit():
    busy = pp.simulate(pp.spacetime_hawkes(3000, 0.5, KERNEL, window=SQUARE), end=20, seed=1)
    assert interrupt(lambda: pp.fit_spacetime_hawkes(busy, SQUARE, threads=1), 0.4) < 1


def test_a_two_way_street_counts_once():
    both = STREETS + [[x1, y1, x0, y0] for x0, y0, x1, y1 in STREETS]
    with pytest.warns(pp.PunctumWarning, match="repeats 3 segment"):
        model = pp.spacetime_hawkes(1, 0.5, KERNEL, network=both)
    one = {"t": [1], "x": [0.5], "y": [0]}
    assert pp.loglik(model, one, end=50).loglik == pytest.approx(-3 * 50 - 0.5)


def test_a_straight_road_has_a_useful_default_bandwidth():
    road = [[0, 0, 4, 0]]
    seen = pp.simulate(pp.spacetime_hawkes(1, 0.5, KERNEL, network=road), end=100, seed=1)
    fit = pp.fit_spacetime_hawkes(seen, network=road, end=100, background="kernel")
    assert fit.bandwidth == 0.5
    assert fit.adjacency[0, 0] == pytest.approx(0.5, abs=3.9 * fit.parameters["std_error"][1])
    assert 4 * fit.points["intensity"].mean() == pytest.approx(fit.baseline[0], rel=0.02)


def test_the_raster_follows_a_narrow_bandwidth():
    # The one lasting hot spot lies at a corner of the cells of a grid of 128.
    spot = pp.hotspots([[0.5, 0.5, 0.002, 4e5]])
    model = pp.spacetime_hawkes(1, 0, KERNEL, window=SQUARE, background=spot)
    seen = pp.simulate(model, end=100, seed=1)
    options = {"end": 100, "kernel": KERNEL, "background": "kernel", "bandwidth": 0.002}
    fit = pp.fit_spacetime_hawkes(seen, SQUARE, **options)
    peak = pp.intensity(fit, seen, places=[[0.5001, 0.5001]])["background"][0]
    # Smoothing doubles the spot's variance, so it halves the peak.
    assert peak == pytest.approx(2e5, rel=0.2)
    with pytest.warns(pp.PunctumWarning, match="wider than the bandwidth"):
        pp.fit_spacetime_hawkes(seen, SQUARE, grid=128, **options)


@pytest.mark.filterwarnings("ignore:.*theta")  # so few events say little of it
def test_an_entangled_fit_does_not_depend_on_the_units():
    model = pp.spacetime_hawkes(3, 0.6, pp.entangled(1, 0.15, 0.5, 1), window=SQUARE)
    seen = pp.simulate(model, end=60, seed=1).to_pandas()
    options = {"end": 60, "kernel": "entangled", "tau_max": 1}
    fit = pp.fit_spacetime_hawkes(seen, SQUARE, **options)
    metres = seen.assign(x=1000 * seen["x"], y=1000 * seen["y"])
    again = pp.fit_spacetime_hawkes(metres, [(0, 1000), (0, 1000)], **options)
    assert again.loglik + len(seen) * np.log(1e6) == pytest.approx(fit.loglik, abs=1e-4)
    with pytest.warns(pp.PunctumWarning, match="r_max is 1 by default"):
        pp.entangled(1, 150, 0.5, 1)


def even_raster():
    x, y = np.meshgrid(*2 * [np.arange(0.05, 1, 0.1)])
    return pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "intensity": 1.0})


def test_gaps_in_a_raster_are_not_passed_over():
    raster, nothing = even_raster(), {"t": [], "x": [], "y": []}
    with pytest.warns(pp.PunctumWarning, match="no value in 1 cell"):
        pp.spacetime_hawkes(1, 0, KERNEL, window=SQUARE, background=raster.drop(44))
    with pytest.raises(pp.InputError, match=r"no value.*on the network"):
        pp.spacetime_hawkes(1, 0, KERNEL, network=STREETS, background=raster)
    for background in (raster, pp.poisson(raster)):
        wider = pp.spacetime_hawkes(1, 0, KERNEL, window=[(0, 1.03), (0, 1)], background=background)
        assert pp.loglik(wider, nothing, end=1).compensator == pytest.approx(1.03)


@pytest.mark.parametrize("lost", ["raster0.", "raster0"])
def test_a_lost_raster_is_not_an_empty_background(tmp_path, lost):
    whole, damaged = tmp_path / "whole.punctum", tmp_path / "damaged.punctum"
    pp.save(pp.spacetime_hawkes(1, 0, KERNEL, window=SQUARE, background=even_raster()), whole)
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(damaged, "w") as target:
        for name in source.namelist():
            if not name.startswith(lost):
                target.writestr(name, source.read(name))
    with pytest.raises(pp.InputError, match="has lost"):
        pp.load(damaged)


def test_impossible_events_are_named():
    raster = even_raster().assign(intensity=lambda cells: 1.0 * (cells["x"] > 0.5))
    three = {"t": [3, 1, 2], "x": [0.9, 0.1, 0.9], "y": [0.5, 0.5, 0.5]}
    for method in ("newton", "em"):
        with pytest.raises(pp.InputError, match="background is 0 at the event in row 1"):
            pp.fit_spacetime_hawkes(three, SQUARE, background=raster, method=method)
    model = pp.spacetime_hawkes(1, 0.5, KERNEL, window=SQUARE, background=raster)
    with pytest.warns(pp.PunctumWarning, match="intensity is 0.*row 1"):
        pp.decluster(model, three)


def test_places_off_the_domain_are_named(events):
    with pytest.raises(pp.InputError, match=r"1 place.*row 1"):
        pp.intensity(MODEL, events, places=[[0.5, 0.5], [2, 2]])
    model = pp.spacetime_hawkes(1, 0.5, KERNEL, network=STREETS)
    with pytest.warns(pp.PunctumWarning, match="places were moved.*up to 3"):
        pp.intensity(model, {"t": [1], "x": [0], "y": [0]}, places=[[5, 0]])


def test_repeated_places_are_explained(events):
    rounded = events[["t", "x", "y"]].round({"x": 1, "y": 1})[:300]
    with pytest.warns(pp.PunctumWarning) as caught:
        pp.fit_spacetime_hawkes(rounded, pp.disc(2))
    assert any("places repeat exactly" in str(warning.message) for warning in caught)


def test_default_lags_are_round(events):
    gap = 300 / len(events)
    lags = np.unique(pp.spacetime_k_function(events, SQUARE, end=300)["lag"])
    assert list(lags) == [float(f"{gaps * gap:.2g}") for gaps in (1, 3, 10, 30, 100)]


def test_ctrl_c_stops_a_simulation_on_a_large_network():
    a, b = (values.ravel() for values in np.meshgrid(np.arange(200), np.arange(201)))
    city = np.vstack([np.c_[a, b, a + 1, b], np.c_[b, a, b, a + 1]])
    model = pp.spacetime_hawkes(1e-3, 0.5, pp.separable(2, 100), network=city)
    assert interrupt(lambda: pp.simulate(model, end=3000, seed=1), 0.5) < 1


def test_ctrl_c_stops_an_entangled_kernel_in_a_detailed_polygon(events):
    turn = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    radius = 2 + 0.02 * np.sin(900 * turn)
    coast = {"x": radius * np.cos(turn), "y": radius * np.sin(turn)}
    model = pp.spacetime_hawkes(1, 0.5, pp.entangled(1, 0.5, 0.5, 1, r_max=4), window=coast)
    assert interrupt(lambda: pp.loglik(model, events[["t", "x", "y"]], threads=1), 0.5) < 1
