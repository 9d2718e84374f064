"""Results and models as Python objects and as files."""

import copy
import gc
import pickle
import zipfile

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

import punctum as pp

MODELS = {
    "poisson": lambda: pp.hawkes([1, 2]),
    "labelled": lambda: pp.hawkes(
        1, np.eye(2) / 2, pp.power_law(2), nodes=["é", '"'], time_unit="d"
    ),
    "periodic": lambda: pp.hawkes([1, 0], 0.5, pp.steps([0, 1], [1]), breaks=[1], period=3),
    "per pair": lambda: pp.hawkes(1, np.eye(2) / 2, pp.exponential([[1, 2], [3, 4]])),
    "kernel": lambda: pp.exponential([1, 2]),
}


@pytest.mark.parametrize("name", MODELS)
def test_models_survive_pickles_and_files(name, tmp_path):
    model = MODELS[name]()
    pp.save(model, tmp_path / "é $x.punctum")
    for twin in (
        pickle.loads(pickle.dumps(model)),
        copy.deepcopy(model),
        pp.load(tmp_path / "é $x.punctum"),
    ):
        assert twin == model
        assert repr(twin) == repr(model)
    assert model != pp.hawkes(7)
    assert [path.name for path in tmp_path.iterdir()] == ["é $x.punctum"]


def test_a_model_prints_its_baselines():
    assert '"a": 1, "b": 2.5' in repr(pp.hawkes([1, 2.5], nodes=["a", "b"]))


def test_format_1_still_loads(root):
    model = pp.load(root / "tests" / "fixtures" / "format1_hawkes.punctum")
    assert model == pp.hawkes(
        [[1, 2], [3, 4]],
        [[0.1, 0.2], [0, 0.4]],
        pp.steps([0, 1, 3], [2, 1]),
        nodes=["a", "é"],
        breaks=[6],
        period=24,
        origin="2020-01-01",
        time_unit="h",
    )
    per_edge = pp.load(root / "tests" / "fixtures" / "format1_per_edge.punctum")
    assert per_edge == pp.hawkes(1, np.eye(2) / 2, pp.exponential([5, 7]), nodes=[10, 20])


def test_format_2_still_loads(root):
    graph, stored, procedural, state = (
        pp.load(root / "tests" / "fixtures" / f"format2_{name}.punctum")
        for name in ("graph", "hawkes", "procedural", "checkpoint")
    )
    probability, weight = [[0.9, 0.05], [0.3, 1]], [[0.01, -0.2], [0.03, -0.04]]
    assert graph == pp.stochastic_block([40, 6], probability, weight=weight, seed=7).model
    # The stored model has the edges that the rule gave when the format was made.
    delay, box = np.arange(46)[:, None] * np.ones(46) / 1000, pp.box(0.5)
    assert stored == pp.hawkes(2, graph=graph, kernel=box, delay=delay, refractory=0.1)
    fixed = pp.erdos_renyi(200, children=3, weight=0.25, seed=7, procedural=True)
    assert procedural == pp.hawkes(0, graph=fixed, kernel=pp.exponential(2), delay=1)

    fresh, restored = pp.Simulator(procedural, seed=1), pp.Simulator(state)
    fresh.inject(5, [0, 1, 2])
    fresh.set_baseline(9, 0.001)
    fresh.advance(1.5)
    assert restored.intensity().tolist() == fresh.intensity().tolist()
    later = restored.advance(9)
    assert len(later) > 3
    assert later.to_arrow() == fresh.advance(9).to_arrow()


def test_damaged_and_newer_files_are_refused(model, tmp_path):
    path = tmp_path / "model"
    pp.save(model, path)
    whole = path.read_bytes()
    at = whole.index(np.float64(0.05).tobytes())
    for damaged in (b"", whole[:-40], whole[:at] + b"\1" + whole[at + 1 :]):
        path.write_bytes(damaged)
        with pytest.raises(pp.InputError, match="damaged"):
            pp.load(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("model.json", '{"format": 99, "family": "hawkes"}')
    with pytest.raises(pp.InputError, match="needs a newer punctum"):
        pp.load(path)


def test_file_errors(model, tmp_path):
    with pytest.raises(pp.FileError, match="no such file"):
        pp.load(tmp_path / "absent")
    with pytest.raises(pp.FileError, match="no such file"):
        pp.save(model, tmp_path / "absent" / "model")
    with pytest.raises(pp.FileError, match="not a regular file"):
        pp.save(model, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_result_stands_for_its_main_table(events):
    assert list(events) == events.columns == ["t", "node"]
    assert len(events) == events.n_events == len(events.to_pandas())
    np.testing.assert_array_equal(pl.DataFrame(events)["t"], events["t"])
    np.testing.assert_array_equal(pa.table(events)["node"], events.events["node"])
    assert f"{len(events)} rows in all" in repr(events)
    with pytest.raises(KeyError, match="there are"):
        events["x"]
    with pytest.raises(AttributeError, match="n_events"):
        _ = events.nothing


@pytest.mark.parametrize("end", [1e4, 1e6])  # copied out, and built in place
def test_columns_outlive_their_result(model, end):
    want = pp.simulate(model, end=end, seed=1)["t"].copy()
    column = pp.simulate(model, end=end, seed=1)["t"]
    gc.collect()
    pp.simulate(model, end=end, seed=2)
    np.testing.assert_array_equal(column, want)


def test_a_fit_pickles_whole(events):
    fit = pp.fit_hawkes(events)
    back = pickle.loads(pickle.dumps(fit))
    assert (repr(back), back.model, back.term_adjacency) == (repr(fit), fit.model, None)
    np.testing.assert_array_equal(back.covariance, fit.covariance)
    assert pp.loglik(back, events).loglik == pytest.approx(fit.loglik)


def test_labels_stay_text_when_printed_and_plotted():
    model = pp.hawkes(1, np.eye(2) / 2, pp.box(1), nodes=["\x1b[2J", r"$\nonsense$"])
    assert "\x1b" not in repr(model)
    model = pp.hawkes(1, np.eye(2) / 2, pp.box(1), nodes=["a", r"$\nonsense$"])
    events = pp.simulate(model, end=9, seed=1)
    for result in (model, events, pp.intensity(model, events)):
        result.plot().canvas.draw()


def test_plots_show_their_tables(model, events):
    check = pp.gof(model, events)
    qq, correlations = check.plot().axes
    np.testing.assert_array_equal(qq.lines[1].get_ydata(), check.qq["observed"])
    assert [bar.get_height() for bar in correlations.patches] == list(
        check.autocorrelation["correlation"]
    )
    forecast = pp.forecast(model, events, 5, seed=1)
    axes = forecast.plot().axes[0]
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), forecast.total["mean"])
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == forecast.total["q95"][-1]
    np.testing.assert_array_equal(model.plot().axes[0].images[0].get_array(), model.adjacency)
    with pytest.raises(pp.InputError, match="nothing to plot"):
        pp.loglik(model, events).plot()
