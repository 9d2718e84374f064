"""Every form of the same events gives the clean table's result."""

import datetime
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import punctum as pp

ORIGIN = np.datetime64("2021-03-04T05:06:07", "ns")
END = 512


@pytest.fixture(scope="module")
def clean(events):
    """Multiples of 1/8 s are exact in every type tried here. Ties are thinned out."""
    t, first = np.unique(np.round(events["t"] * 8) / 8, return_index=True)
    return {"t": t, "node": events["node"][first]}


@pytest.fixture(scope="module")
def want(clean):
    return pp.fit_hawkes(clean, end=END)


def assert_same(got, want):
    assert got.loglik == want.loglik
    np.testing.assert_array_equal(got["estimate"], want["estimate"])


def chunked(c):
    return pa.concat_tables(
        [pa.table(c).slice(0, 7), pa.table(c).slice(7, 0), pa.table(c).slice(7)]
    )


def padded(c):
    return pa.table({"t": pa.array([None, *c["t"], None]), "node": pa.array([9, *c["node"], 9])})


def with_node(convert):
    return lambda c: {"t": c["t"], "node": convert(c["node"])}


def with_t(convert):
    return lambda c: {"t": convert(c["t"]), "node": c["node"]}


def letters(node):
    return np.array(["a", "a label too long to be stored inline"])[node]


FORMS = {
    "lists": lambda c: {k: v.tolist() for k, v in c.items()},
    "records": lambda c: pd.DataFrame(c).to_dict("records"),
    "structured": lambda c: pd.DataFrame(c).to_records(index=False),
    "pandas": pd.DataFrame,
    "pandas nullable": lambda c: pd.DataFrame(c).convert_dtypes(),
    "pandas index": lambda c: pd.DataFrame(c).set_index("t"),
    "shuffled": lambda c: pd.DataFrame(c).sample(frac=1, random_state=1),
    "polars": pl.DataFrame,
    "polars text": lambda c: pl.DataFrame(with_node(letters)(c)),
    "polars categories": lambda c: pl.DataFrame(with_node(letters)(c)).cast(
        {"node": pl.Categorical}
    ),
    "batch": pa.record_batch,
    "chunked": chunked,
    "reader": lambda c: chunked(c).to_reader(),
    "sliced": lambda c: padded(c).slice(1, len(c["t"])),
    "aliases": lambda c: {" Time": c["t"], "NEURON": c["node"]},
    "extras": lambda c: {
        **c,
        "a": [[1]] * len(c["t"]),
        "b": [object(), *c["t"][1:]],
        3: c["t"] * np.nan,
    },
    "strided": with_t(lambda t: np.repeat(t, 2)[::2]),
    "big-endian": with_t(lambda t: t.astype(">f8")),
    "float32": with_t(np.float32),
    "decimal": with_t(lambda t: [decimal.Decimal(v) for v in t]),
    "numbers as text": with_t(lambda t: t.astype(str)),
    "durations": with_t(lambda t: (t * 1000).astype("m8[ms]")),
    "text labels": with_node(letters),
    "unused category": with_node(lambda n: pd.Categorical(n, categories=[5, 1, 0])),
    "far labels": with_node(lambda n: n.astype(np.int64) * 10**15 - 3),
    **{
        f"{k} labels": with_node(lambda n, k=k: n.astype(k))
        for k in ("bool", "int8", "uint64", "float64")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table(form, clean, want):
    before = {name: column.copy() for name, column in clean.items()}
    assert_same(pp.fit_hawkes(FORMS[form](clean), end=END), want)
    np.testing.assert_equal(clean, before)


def stamps(t):
    return ORIGIN + (t * 1e9).astype("m8[ns]")


def zoned(t):
    return pd.Series(stamps(t)).dt.tz_localize("America/New_York")


DATES = {
    "ns": stamps,
    "ms": lambda t: stamps(t).astype("M8[ms]"),
    "text": lambda t: np.datetime_as_string(stamps(t)),
    "text in UTC": lambda t: np.datetime_as_string(stamps(t), timezone="UTC"),
    "objects": lambda t: stamps(t).astype("M8[us]").tolist(),
    "zoned": zoned,
}


@pytest.mark.parametrize("form", DATES)
def test_forms_of_dates(form, clean, want):
    dated = with_t(DATES[form])(clean)
    assert_same(pp.fit_hawkes(dated, start=ORIGIN, end=ORIGIN + np.timedelta64(END, "s")), want)
    assert_same(pp.fit_hawkes(dated, start=datetime.datetime(2021, 3, 4, 5, 6, 7), end=END), want)


def test_a_zone_is_kept_and_offsets_are_honoured(model, clean):
    check = pp.gof(model, with_t(zoned)(clean), start="2021-03-04 10:06:07Z")
    assert check.start == "2021-03-04T05:06:07-05:00"
    assert (check.residuals.to_pandas().t == zoned(clean["t"])).all()


def test_nanoseconds_since_1970_lose_nothing():
    model = pp.hawkes(1.0, 0.5, pp.exponential(1.0))
    first = 1_700_000_000_000_000_001
    got = pp.loglik(model, {"t": [first, first + 1]}, end=first + 3)
    assert got.loglik == pytest.approx(np.log(1 + 0.5 / np.e) - 4 + 0.5 * (np.exp(-3) + np.exp(-2)))
    assert (got.start, got.end) == (first, first + 3)


def test_historical_dates():
    quakes = {"date": ["1556-01-23", "1755-11-01", "1906-04-18"]}
    days = (datetime.date(1906, 4, 18) - datetime.date(1556, 1, 23)).days
    check = pp.gof(pp.hawkes(1.0, time_unit="d"), quakes)
    assert check["expected"][0] == days
    assert list(check.residuals["t"].astype("M8[D]").astype(str)) == quakes["date"]


def test_the_unit_scales_the_fit_and_stays_with_the_model(clean, want):
    dated, window = with_t(stamps)(clean), {"start": ORIGIN, "end": "2021-03-04 05:14:39"}
    fit = pp.fit_hawkes(dated, time_unit="minutes", **window)
    assert fit.decay == pytest.approx(60 * want.decay, rel=1e-7)
    assert pp.loglik(fit, dated, **window).loglik == pytest.approx(fit.loglik, abs=1e-6)
    with pytest.raises(pp.InputError, match="the model's is min"):
        pp.loglik(fit, dated, time_unit="s")


def test_labels_come_back(clean):
    fit = pp.fit_hawkes(
        with_node(lambda n: np.array(["z", "é"])[n])(clean), nodes=["é", "quiet", "z"]
    )
    assert list(fit.nodes) == ["é", "quiet", "z"]
    assert fit.baseline[1] == 0
    assert set(pp.simulate(fit, end=50, seed=1)["node"]) == {"é", "z"}
    assert list(fit["source"][:4]) == [None, None, None, "é"]


def test_windows_give_each_sequence_its_own_span():
    poisson = pp.hawkes(2.0)
    table = {"t": [1.0, 2.0, 7.0, 4.0], "trial": ["b", "b", "a", "a"]}
    windows = {"trial": ["b", "empty", "a"], "start": [0, 0, 5], "end": [3, 1, 9]}
    got = pp.loglik(poisson, table, windows=windows)
    assert list(got["seq"]) == ["b", "empty", "a"]
    np.testing.assert_allclose(got["loglik"], np.log(2) * np.array([2, 0, 1]) - [6, 2, 8])
    with pytest.warns(pp.PunctumWarning, match="all at the last event of any"):
        assert list(pp.loglik(poisson, table)["end"]) == [7, 7]
    with pytest.warns(pp.PunctumWarning, match="each at its own last event"):
        starts = {"seq": ["a", "b"], "start": [3, 0]}
        assert list(pp.loglik(poisson, table, windows=starts)["end"]) == [7, 2]


def test_a_series_is_its_dated_index(clean):
    prices = pd.Series(100.0, index=stamps(clean["t"]))
    assert pp.fit_hawkes(prices).loglik == pp.fit_hawkes(stamps(clean["t"])).loglik


def test_labelled_matrices_must_follow_the_nodes(clean):
    table = with_node(lambda n: np.array(["a", "b"])[n])(clean)
    mask = pd.DataFrame([[1, 0], [1, 1]], index=["b", "a"], columns=["b", "a"])
    with pytest.raises(pp.InputError, match="not in the order of the nodes"):
        pp.fit_hawkes(table, support=mask)
    edges = pp.fit_hawkes(table, support=mask, nodes=mask.index).edges
    assert set(zip(edges["source"], edges["target"], strict=True)) == {
        ("b", "b"),
        ("b", "a"),
        ("a", "a"),
    }


def test_a_bare_date_takes_the_offset_of_the_text():
    table = ["2024-01-01T00:00:07-05:00", "2024-01-01T00:00:09-05:00"]
    assert pp.loglik(pp.hawkes(1), table, start="2024-01-01").compensator == 9
    with pytest.raises(pp.InputError, match="several offsets"):
        pp.loglik(pp.hawkes(1), [*table, "2024-07-01T00:00:00-04:00"], start="2024-01-01")


def test_jitter_sees_through_rounding_errors_and_spreads_the_last_tick():
    onsets = np.repeat([0, 1234.567, 98765.4321], 50)
    t = (np.tile(np.arange(1, 51) / 10, 3) + onsets) - onsets
    assert pp.loglik(pp.hawkes(1), t, jitter=True).resolution == pytest.approx(0.1)
    moved = pp.gof(pp.hawkes(1), [1, 2, 2, 2], end=2, jitter=True)
    assert (len(set(moved.residuals["t"])), moved.end) == (4, 3)


@pytest.mark.parametrize(
    ("t", "options", "message", "n_events"),
    [
        ([1, 9, 2, 8], {"end": 5}, r"2 event\(s\) after end .* row 1", 2),
        ([-1, 1, 2], {}, r"1 event\(s\) lie before the default start", 2),
        (2000 + np.arange(40.0), {}, "far from 0", 40),
        (90 + np.arange(200.0), {}, "far from 0", 200),
        ([1.7e9, 1.7e9 + 60], {}, "far from 0", 2),
        (["2024-01-01", "2024-01-02"], {"end": 1.7e9}, "so end is 2077", 2),
        ({"t": np.arange(40), "sequence": range(40)}, {"start": 0, "end": 40}, "of its own", 40),
        ([1, 2, 2, 2], {}, "2 of 4 events tie.*up to 3.*row 2", 4),
    ],
)
def test_counted_warnings(t, options, message, n_events):
    with pytest.warns(pp.PunctumWarning, match=message) as caught:
        result = pp.loglik(pp.hawkes(1.0), t, **options)
    assert result.n_events == n_events
    assert result.warnings == [str(w.message) for w in caught]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"t": [1, None, None]}, {}, '"t" has 2 missing .* row 1 .* drop or fill'),
        ({"t": np.array([1, 2, np.inf])}, {}, '"t" has 1 NaN or infinite .* row 2'),
        (pd.DataFrame({"t": [1, 2], "node": ["a", None]}), {}, '"node" has 1 missing .* row 1'),
        ({"t": ["2020-01-01", "01/02/2020"]}, {}, 'row 1 .* "01/02/2020"'),
        ({"t": ["2020-01-01 00:00Z", "2020-01-02 00:00"]}, {}, "with and without a time zone"),
        ({"t": [[1.0]]}, {}, '"t" has the Arrow type'),
        ({"time": [1], "timestamp": [2]}, {}, 'any of "time", "timestamp" could be'),
        ({"date": ["2024-01-01"], "DT": ["2024-01-01 10:00"]}, {}, 'any of "date", "DT"'),
        ({"t": ["2024-01-01"]}, {"end": "20240102"}, "end: must be a number or a date like"),
        ({"t": [1]}, {"kernel": pp.box(1)}, "one of the names exponential, sum_exponential"),
        ({"t": ["2024-01-02"]}, {"start": "2024-01-01T00:00-05:00"}, "but the events have none"),
        ({"when": [1]}, {}, 'no column is called t; the table has "when"'),
        ({"t": [1]}, {"columns": {"node": "who"}}, 'maps node to "who"'),
        ({"t": [1]}, {"columns": {"nod": "t"}}, 'did you mean "node"'),
        ({"t": [1, 2], "node": [0]}, {}, "differ in length"),
        ({"t": [1], "node": ["x"]}, {"nodes": ["a"]}, '"x" in row 0 .* not among the nodes'),
        ({"t": []}, {"end": 1}, "no events"),
        ({"t": [1]}, {"start": 3, "end": 2}, "from 3 to 2"),
        ({"t": [1]}, {"end": "2020-01-01"}, "end is a date but"),
        ({"t": [1]}, {"end": np.nan}, "end: must be finite"),
        ({"t": [1]}, {"time_unit": "moons"}, "time_unit must be one of"),
        ({"t": [1]}, {"threads": 0}, "threads must be at least 1"),
        ({"t": [1]}, {"kernel": "exponentail"}, 'did you mean "exponential"'),
        ({"t": [1]}, {"decay": [1, 2]}, "sum_exponential"),
        ({"t": [1]}, {"windows": {"end": [1, 2]}}, "no seq column"),
        ("events.csv", {}, "expected a table"),
    ],
)
def test_errors_name_the_cause(table, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.fit_hawkes(table, **options)
