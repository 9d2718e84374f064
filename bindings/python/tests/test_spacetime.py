"""Space-time Hawkes processes as users call them. The numerics' tests are in core/spacetime."""

import math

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
