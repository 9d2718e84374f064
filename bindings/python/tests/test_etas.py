"""ETAS through the binding: published values, input as people have it, and every verb."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import punctum as pp

IN_TIME = {"mu": 0.5, "k": 0.025, "alpha": 1.1, "c": 0.01, "p": 1.2, "mc": 3.0}
IN_SPACE = {**IN_TIME, "mu": 0.005, "k": 0.0005, "d": 0.02, "gamma": 0.6, "rho": 0.7}
SQUARE = [(0, 10), (0, 10)]
SAN_JACINTO = {
    "mu": 10**-4.126677948224415,
    "k": 10**-3.478640310550184,
    "alpha": 1.2561284868779123,
    "c": 10**-4.388619445848309,
    "p": 1 - 0.1813378064673505,
    "tau": 10**3.0096277759463606,
    "d": 10**-2.493899376711443,
    "gamma": 0.833516775156678,
    "rho": 0.47007465494413814,
}
CONVENTIONS = {"mc": 1, "magnitude_step": 0.1, "mass": "plane", "area": 10306.063185775638}
TEST_YEARS = {"start": "2016-01-01", "end": "2018-01-01"}
MIYAGI = {"mc": 2.5, "m_ref": 6.2}


@pytest.fixture(scope="module")
def read(data):
    return lambda name, folder="earthquakes": pd.read_csv(data / folder / f"{name}.csv")


@pytest.fixture(scope="module")
def spatial():
    return pp.etas(**IN_SPACE, window=SQUARE)


@pytest.fixture(scope="module")
def quakes(spatial):
    return pp.simulate(spatial, end=500, seed=1).to_pandas()


def test_miyagi(read):
    events, span = read("miyagi_2003"), {"start": 0.01, "end": 18.68}
    fit = pp.fit_etas(events, **MIYAGI, **span, coordinates="none")
    assert (fit.stop_reason, fit.n_events) == ("converged", 536)
    assert fit.loglik == pytest.approx(1806.308801, abs=1e-6)
    assert fit["estimate"][:5] == pytest.approx([1.1803, 68.418, 2.8197, 0.049027, 1.05173], 1e-4)
    published = pp.etas(0, 63.348, 2.6423, 0.038209, 1.0169, **MIYAGI)
    assert pp.loglik(published, events, **span).loglik == pytest.approx(1805.955359, abs=1e-6)


def test_miyagi_residuals_of_the_omori_law(read):
    main_shock, events = (
        {"t": [0], "mag": [6.2]},
        read("miyagi_2003_residuals").query("time > 0.01"),
    )
    model = pp.etas(0, 96.021, 0, 0.058563, 0.96611, **MIYAGI)
    rescaled = pp.compensator(model, main_shock, events["time"], start=0.01)["compensator"]
    assert rescaled == pytest.approx(events["trans.time"], abs=6e-6)


def test_tangshan(read):
    events = read("tangshan")[["time", "magnitude"]]
    fit = pp.fit_etas(events, end=4018)
    assert fit.converged
    assert fit.loglik == pytest.approx(-821.675962, abs=1e-6)
    published = pp.etas(0.007, 2.3 * 0.008**0.94, 0.98, 0.008, 0.94, mc=0)
    assert pp.loglik(published, events, end=4018).loglik == pytest.approx(-821.700954, abs=1e-6)


def test_san_jacinto_at_the_published_parameters(read):
    events = read("sanjac_qtm")
    model = pp.etas(**SAN_JACINTO, **CONVENTIONS, window=read("sanjac_polygon"))
    got = pp.loglik(model, events, **TEST_YEARS, scores=True, reference_rate=16889 / 2922)
    assert (got.n_events, got.n_outside) == (4399, 3)
    scores = [got.temporal_score, got.spatial_score, got.poisson_temporal_score]
    scores += [got.poisson_spatial_score, got.poisson_score]
    expected = [1.1315317372, -5.3981182348, 0.7939168341, -9.2404876598, 8.4465708257]
    assert scores == pytest.approx(expected, abs=1e-9, rel=0)

    # The published compensator ends at the last event, and its triggered part starts at the first.
    first = events["time"][events["time"] >= "2016"].iloc[0]
    to_last = pp.loglik(model, events, start="2016-01-01", scores=True)
    days = (pd.Timestamp(first) - pd.Timestamp("2016-01-01")) / pd.Timedelta(days=1)
    omitted = pp.compensator(model, events, [first], **TEST_YEARS)["compensator"][0]
    omitted = (omitted - model.mu * model.area * days) / 4399
    assert to_last.temporal_score + omitted == pytest.approx(1.1325267069, abs=1e-9)
    assert to_last.score - omitted == pytest.approx(4.2655915279, abs=1e-9)


def test_san_jacinto_under_a_tolerance(read):
    events = read("sanjac_qtm")
    model = pp.etas(**SAN_JACINTO, **CONVENTIONS, window=read("sanjac_polygon"))
    got = pp.loglik(model, events, **TEST_YEARS, scores=True, tolerance=1e-6)
    assert got.spatial_score == pytest.approx(-5.3981182348, abs=1e-6)


def test_the_b_value_of_san_jacinto(read):
    events = read("sanjac_qtm").query("time < '2016' and -117 <= longitude <= -116")
    held = {"alpha": 1, "c": 1e-4, "p": 1.1, "mc": 1, "magnitude_step": 0.1}
    span = {"start": "2009-01-01", "end": "2016-01-01"}
    fit = pp.fit_etas(events.query("33 <= latitude <= 34"), coordinates="none", **held, **span)
    assert (fit.n_events, fit.beta) == (15217, pytest.approx(2.239283331818421, abs=1e-9))


@pytest.mark.long
def test_the_fit_of_san_jacinto(read):
    events, polygon = read("sanjac_qtm"), read("sanjac_polygon")
    training, span = events.query("time < '2016'"), {"start": "2009-01-01", "end": "2016-01-01"}
    fit = pp.fit_etas(training, polygon, taper=True, **CONVENTIONS, **span)
    published = pp.etas(**SAN_JACINTO, **CONVENTIONS, window=polygon)
    assert fit.converged
    assert fit.loglik > pp.loglik(published, training, **span).loglik
    print(fit, pp.loglik(fit, events, **TEST_YEARS, scores=True), "published: 4.2656", sep="\n")


def test_a_raw_comcat_export(read):
    events = read("comcat_us_2013_raw")
    with pytest.warns(pp.PunctumWarning, match="smallest box"):
        fit = pp.fit_etas(events, mc=3.5)
    assert (fit.converged, fit.coordinates, fit.time_unit) == (True, "degrees", "d")
    assert fit.n_events == np.sum(events["mag"] >= 3.5)


def test_the_california_example_gives_back_its_parameters(read):
    events = read("etas_california_example", "synthetic").query("time < '2007'")
    span = {"start": "1981-01-01", "end": "2007-01-01", "mc": 3.6, "magnitude_step": 0.1}
    polygon = read("etas_california_polygon", "synthetic")
    fit = pp.fit_etas(events, polygon, taper=True, mass="plane", **span)
    truth = [10**-7.5, 10**-2.49, 1.69, 10**-2.95, 0.97, 10**3.99, 10**-0.35, 1.22, 0.51, 1]
    assert fit.converged
    assert fit.area == pytest.approx(959822.959, rel=0.01)
    assert np.all(
        np.abs(np.log(fit["estimate"] / truth)) < 3.9 * fit["std_error"] / fit["estimate"]
    )


def test_units_order_and_threads_do_not_matter(quakes):
    fit = pp.fit_etas(quakes, SQUARE, mc=3, end=500, threads=1)
    shuffled = pp.fit_etas(quakes.sample(frac=1, random_state=1), SQUARE, mc=3, end=500, threads=2)
    assert list(shuffled["estimate"]) == list(fit["estimate"])

    start, day = pd.Timestamp("2020-01-01"), pd.Timedelta(days=1)
    dated = quakes.assign(t=start + quakes["t"] * day, x=quakes["x"] * 1e3, y=quakes["y"] * 1e3)
    span = {"start": start, "end": start + 500 * day, "time_unit": "s"}
    other = pp.fit_etas(dated, [(0, 1e4), (0, 1e4)], mc=3, **span)
    assert other.loglik == pytest.approx(fit.loglik - len(quakes) * math.log(86400e6), abs=1e-5)
    scaled = [other.c / 86400, other.d / 1e6, other.p, other.branching_ratio]
    assert scaled == pytest.approx([fit.c, fit.d, fit.p, fit.branching_ratio], rel=1e-5)


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("tau", [None, 3])
def test_a_free_taper_is_no_worse_than_none_or_the_true_one(tau, seed):
    events = pp.simulate(pp.etas(**IN_TIME, tau=tau), end=4000, seed=seed)
    fit = pp.fit_etas(events, mc=3, end=4000, taper=True)
    assert fit.converged
    for held in {None, tau}:
        assert fit.loglik > pp.fit_etas(events, mc=3, end=4000, tau=held).loglik - 1e-6


def test_a_taper_is_recovered():
    events = pp.simulate(pp.etas(**{**IN_TIME, "p": 0.6, "k": 0.1}, tau=3), end=4000, seed=1)
    fit = pp.fit_etas(events, mc=3, end=4000, taper=True)
    assert abs(math.log(fit.tau / 3)) < 3.9 * fit["std_error"][5] / fit.tau < 1.5


def test_outside_and_earlier_events_are_sources_only():
    events = {"t": [0, 2, 3, 4], "x": [5, 11, 9, 9], "y": [5] * 4, "mag": [4, 5, 2.9, 3]}

    def term(lag, r, m):
        spread = r**2 + 0.02 * math.exp(0.6 * m)
        return 0.0005 * math.exp(1.1 * m) * (lag + 0.01) ** -1.2 * spread**-1.7

    for mass, rate in {"window": term(4, 4, 1) + term(2, 2, 2), "plane": term(4, 4, 1)}.items():
        model = pp.etas(**IN_SPACE, window=SQUARE, mass=mass)
        got = pp.loglik(model, events, start=1)
        assert (got.n_events, got.n_below, got.n_outside) == (1, 1, 1)
        assert got.loglik + got.compensator == pytest.approx(math.log(0.005 + rate), abs=1e-12)
        assert list(pp.gof(model, events, start=1).residuals["row"]) == [3]
    wide = pp.etas(**{**IN_SPACE, "mu": 0}, window=SQUARE)
    found = pp.decluster(wide, events, start=1, seed=1)
    assert (list(found["row"]), list(found["likeliest"])) == ([3], [1])


def test_longitudes_wrap_round_the_date_line():
    model = pp.etas(**IN_SPACE, window=[(179.9, 180.1), (0, 0.1)], coordinates="degrees")
    events = pp.simulate(model, end=100, seed=1).to_pandas()
    wrapped = events.assign(x=(events["x"] + 180) % 360 - 180)
    assert wrapped["x"].min() < 0
    assert pp.loglik(model, wrapped).loglik == pytest.approx(pp.loglik(model, events).loglik)


@pytest.mark.parametrize(("east", "least"), [(179.9, -180), (179.97, -180), (-0.05, 0)])
def test_the_default_window_crosses_the_date_line(quakes, east, least):
    def fit(longitude):
        events = quakes[["t", "magnitude"]].assign(lon=longitude, lat=quakes["y"] / 50)
        with pytest.warns(pp.PunctumWarning, match="smallest box"):
            return pp.fit_etas(events, mc=3, end=500, mass="plane")

    here, there = fit(quakes["x"] / 50), fit((quakes["x"] / 50 + east - least) % 360 + least)
    assert (there.n_events, there.n_outside) == (len(quakes), 0)
    assert [there.area, there.loglik] == pytest.approx([here.area, here.loglik], rel=1e-8)


def test_a_polygon_that_jumps_at_the_date_line_warns():
    with pytest.warns(pp.PunctumWarning, match="long way round"):
        pp.etas(**IN_SPACE, window={"lon": [170, -170, -170, 170], "lat": [0, 0, 9, 9]})


@pytest.mark.parametrize("mc", [3.01, 3.05, 3.099])
def test_an_mc_between_bins_gives_the_b_value_of_the_bins(read, mc):
    events = read("italy").assign(time=lambda d: d["date"] + " " + d["time"])[["time", "mag"]]
    with pytest.warns(pp.PunctumWarning, match="raised from .* to 3.1,"):
        fit = pp.fit_etas(events, mc=mc)
    excess = events["mag"][events["mag"] > mc].mean() - 3.1
    assert (fit.mc, fit.beta) == (3.1, pytest.approx(math.log1p(0.1 / excess) / 0.1))


def test_magnitudes_that_break_the_law_warn(read):
    with pytest.warns(pp.PunctumWarning, match="no magnitude is from 0.1 "):  # 0 means unknown
        pp.fit_etas(read("miyagi_2003"), coordinates="none")
    events = pp.simulate(pp.etas(**IN_TIME), end=2000, seed=1).to_pandas()
    for code in (-9.9, 0, 99):
        coded = events.assign(magnitude=events["magnitude"].where(events.index != 5, code))
        with pytest.warns(pp.PunctumWarning, match="codes for missing values"):
            pp.fit_etas(coded, alpha=0)
    with pytest.warns(pp.PunctumWarning, match="no magnitude is from 2.5 "):
        pp.fit_etas(events, mc=2.5)
    with pytest.warns(pp.PunctumWarning, match="m_max is 4, but"):
        pp.fit_etas(events, m_max=4)


def test_the_field_integrates_to_the_slope_of_the_compensator(quakes):
    model = pp.etas(**{**IN_SPACE, "d": 1, "k": 0.01}, window=SQUARE)
    curves = pp.compensator(model, quakes, [250], end=500)
    assert 100 * np.mean(pp.intensity(model, quakes, [250], end=500, grid=100)["intensity"]) == (
        pytest.approx(curves["intensity"][0], rel=1e-4)
    )


def test_forecasts_thin_by_magnitude_and_continue_the_history(spatial):
    history = {"t": [0.0], "x": [5], "y": [5], "magnitude": [8]}
    options = {"horizon": 1, "seed": 1, "simulations": 300, "paths": True}
    every = pp.forecast(spatial, history, **options)
    large = pp.forecast(spatial, history, **options, min_magnitude=4)
    assert large["mean"][0] * 300 == pytest.approx(np.sum(every.paths["magnitude"] >= 4))
    assert every["mean"][0] > 2 * 0.5
    children = pp.simulate(spatial, end=9, history=history, parents=True, seed=1)
    assert set(children["history_parent"]) == {-1, 0}


@pytest.mark.parametrize("place", [{}, {"window": SQUARE}])
def test_every_result_has_a_plot(place):
    import matplotlib.pyplot as plt

    events = pp.simulate(pp.etas(**(IN_SPACE if place else IN_TIME), **place), end=300, seed=2)
    fit = pp.fit_etas(events, **place, mc=3, m_max=7, end=300)
    results = [verb(fit, events) for verb in (pp.intensity, pp.gof, pp.decluster)]
    for result in [events, fit, pp.forecast(fit, events, 1, simulations=9), *results]:
        result.plot()
    plt.close("all")


def test_models_are_values(root, tmp_path, quakes):
    globe = {"window": {"lon": [0, 10, 10, 5, 0], "lat": [0, 0, 10, 11, 10]}, "mass": "plane"}
    magnitudes = {"b": 1.1, "magnitude_step": 0.1, "m_ref": 4, "m_max": 8}
    for name, model in {
        "etas": pp.etas(**IN_TIME, time_unit="h"),
        "etas_degrees": pp.etas(**IN_SPACE, **globe, **magnitudes, tau=100),
    }.items():
        pp.save(model, tmp_path / "model")
        stored = pp.load(root / "tests" / "fixtures" / f"format2_{name}.punctum")
        for copy in (stored, pp.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
            assert pp.loglik(copy, quakes).loglik == pytest.approx(pp.loglik(model, quakes).loglik)
            assert (copy.b, copy.mc, copy.time_unit) == (model.b, 3, model.time_unit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"c": 0}, "c must be from"),
        ({"p": -1}, "p must be from"),
        ({"tau": 0}, "leave it out for no taper"),
        ({"d": 1}, "d does not apply"),
        ({"window": SQUARE}, "needs window, d, gamma and rho"),
        ({"b": 1, "beta": 2}, "not both"),
        ({"b": 0}, "b-value must be positive"),
        ({"m_max": 2}, "m_max must be above mc"),
        ({"mc": 3.05, "magnitude_step": 0.1}, "multiple of magnitude_step"),
        ({**IN_SPACE, "window": [(33, 34), (-117, -116)], "coordinates": "degrees"}, "comes first"),
    ],
)
def test_bad_models(options, message):
    with pytest.raises(ValueError, match=message):
        pp.etas(**{**IN_TIME, **options})


def test_bad_calls(spatial, quakes, model, events):
    for call, message in [
        (lambda: pp.fit_etas(quakes[["t"]]), "no column is called magnitude"),
        (lambda: pp.fit_etas(quakes, SQUARE, mc=9), "a fit needs 10"),
        (lambda: pp.fit_etas(quakes.assign(magnitude=3), SQUARE), "every magnitude equals mc"),
        (lambda: pp.fit_etas(quakes.assign(x=1, y=1), SQUARE), "all at one place"),
        (lambda: pp.fit_etas(quakes.assign(lon=1, lat=1), SQUARE), "both x and longitude"),
        (lambda: pp.loglik(spatial, quakes.assign(magnitude=999)), "codes for missing values"),
        (lambda: pp.loglik(spatial, quakes.assign(magnitude=np.nan)), "magnitude"),
        (lambda: pp.loglik(spatial, quakes, tolerance=1), "tolerance must be"),
        (lambda: pp.loglik(model, events, gradient=True), "unless the model is etas"),
        (lambda: pp.forecast(spatial, quakes, 1, min_magnitude=2), "below its mc"),
        (lambda: pp.simulate(pp.etas(**{**IN_TIME, "alpha": 3}), 9), "supercritical.*m_max"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_doubtful_calls_warn(spatial, quakes):
    with pytest.warns(pp.PunctumWarning, match="not read as degrees"):
        pp.loglik(spatial, quakes.rename(columns={"x": "lon", "y": "lat"}))
    with pytest.warns(pp.PunctumWarning, match="no event is scored"):
        pp.loglik(spatial, quakes.assign(x=-1))
    with pytest.warns(pp.PunctumWarning, match="did not converge"):
        fit = pp.fit_etas(quakes, SQUARE, max_iterations=2)
    assert (fit.converged, fit.stop_reason) == (False, "iteration_limit")
