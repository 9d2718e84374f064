"""The complexity benchmark, and its files as HawkesNest's users read them."""

import csv
import json
import math

import numpy as np
import pandas as pd
import pytest

import punctum as pp

SQUARE = [(0, 1), (0, 1)]
CONFIG = {
    "_why": "type 1 excites type 2",
    "domain": {"type": "rectangle", "x_min": 0, "x_max": 1, "y_min": 0, "y_max": 1},
    "backgrounds": [{"type": "constant", "rate": 5}],
    "kernels": [{"type": "separable", "temporal_decay": 0.3, "spatial_sigma": 0.15}],
    "adjacency": [[0, 9.4314046], [0, 0]],
    "lambda_max": 1,
}


def files(directory):
    return sorted(str(p.relative_to(directory)) for p in directory.rglob("*"))


def assert_same(got, want):
    pd.testing.assert_frame_equal(got.to_pandas(), want.to_pandas(), check_exact=True)


@pytest.mark.parametrize("level", ["L3", "H2", "D4", "B2", "I4", "T4"])
def test_a_level_is_an_ordinary_model(level):
    events, model = pp.complexity_generate(level, end=10, seed=3), pp.complexity_model(level)
    again = pp.simulate(model, end=10, seed=3, parents=True)
    for column in ("t", "node", "x", "y", "parent"):
        np.testing.assert_array_equal(events[column], again[column])
    np.testing.assert_array_equal(events["is_triggered"], again["parent"] >= 0)
    assert pp.gof(model, events, end=10).p_value > 1e-4


def test_a_sequence_has_the_published_files(tmp_path):
    events = pp.complexity_generate("L1", seed=2, directory=tmp_path / "a" / "b")
    out = tmp_path / "a" / "b"
    assert files(out) == ["events.csv", "events.jsonl", "metadata.json"]
    header, *rows = csv.reader((out / "events.csv").read_text().splitlines())
    assert header == ["t", "x", "y", "m", "is_triggered", "parent"]
    assert [float(row[0]) for row in rows] == events["t"].tolist()
    assert {(row[3], row[4]) for row in rows} == {("1", "True"), ("1", "False")}
    assert json.loads((out / "events.jsonl").read_text()) == {
        "times": events["t"].tolist(),
        "locations": np.column_stack([events["x"], events["y"]]).tolist(),
        "marks": [1] * 500,
        "is_triggered": events["is_triggered"].tolist(),
        "parents": events["parent"].tolist(),
    }
    metadata = json.loads((out / "metadata.json").read_text())
    assert metadata["suite"] == metadata["suite_name"] == "suite3_entanglement"
    assert metadata["simulator_class"] == metadata["simulator_class_name"]
    keys = ("level", "seed", "n_events", "requested_n_events", "tau_max")
    assert repr([metadata[key] for key in keys]) == "['L1', 2, 500, 500, 5.0]"
    assert metadata["export_paths"]["csv"] == str(out / "events.csv")
    assert metadata["config"]["adjacency"] == [[pytest.approx(9.4314046, abs=5e-8)]]
    for name in ("events.csv", "events.jsonl"):
        assert_same(pp.complexity_read(out / name), events)
    assert_same(pp.complexity_generate(config_file=out / "metadata.json", seed=2), events)


def test_a_configuration_has_amplitudes_with_parents_in_rows(tmp_path):
    events = pp.complexity_generate(config=json.dumps(CONFIG), seed=1, directory=tmp_path)
    np.testing.assert_allclose(events.model.adjacency, [[0, 0], [0.4, 0]], atol=1e-8)
    assert set(events["node"][events["is_triggered"]]) == {1}
    assert json.loads((tmp_path / "metadata.json").read_text())["config"] == CONFIG


def test_files_of_hawkesnest(tmp_path):
    path = tmp_path / "events"
    path.write_text("\ufefft,x,y,m,is_triggered\r\n1,.2,.3,2,False\r\n2,.4,.5,1,true\r\n", "utf-8")
    assert pp.complexity_read(path).to_pandas().to_dict("list") == {
        "t": [1, 2],
        "node": [1, 0],
        "x": [0.2, 0.4],
        "y": [0.3, 0.5],
        "is_triggered": [False, True],
    }
    path.write_text('{"times": [], "locations": []}\n{"times": [1], "locations": [[2, 3]]}\n')
    read = pp.complexity_read(path)
    assert (read.n_sequences, read.columns, read["seq"][0]) == (2, ["t", "x", "y", "seq"], 1)


def test_parents_follow_their_rows(tmp_path):
    events = pp.simulate(pp.complexity_model("I4"), end=2, sequences=3, seed=1, parents=True)
    turned = events.to_pandas()[::-1]
    turned["parent"] = np.where(turned["parent"] < 0, -1, len(turned) - 1 - turned["parent"])
    pp.complexity_write(turned, tmp_path / "events.jsonl")
    read = pp.complexity_read(tmp_path / "events.jsonl")
    for column in ("t", "node", "x", "seq", "parent"):
        np.testing.assert_array_equal(read[column], events[column])
    with pytest.raises(pp.InputError, match="holds one sequence"):
        pp.complexity_write(events, tmp_path / "events.csv")


def test_a_corpus_and_its_split(tmp_path):
    pp.complexity_corpus(["H1", "H0"], [10, 2], tmp_path, n_events=100)
    records = json.loads((tmp_path / "corpus_metadata.json").read_text())
    whole = json.loads((tmp_path / "H1" / "seed_10" / "metadata.json").read_text())
    for key in ("config", "suite_name", "simulator_class_name"):
        del whole[key]
    assert (len(records), records[0]) == (4, whole)
    pp.complexity_split_corpus(tmp_path)
    events = pp.complexity_generate("H1", n_events=100, seed=10)
    t, parts = events["t"], pp.complexity_split(events)
    part = (t > 0.7 * t[-1]).astype(int) + (t > 0.8 * t[-1])
    for k, table in enumerate([parts.train, parts.validation, parts.test]):
        name = ("train", "val", "test")[k]
        _, line = (tmp_path / "jsonl" / "H1" / f"{name}.jsonl").read_text().splitlines()
        assert json.loads(line)["times"] == t[part == k].tolist() == table["t"].tolist()


def test_a_failure_leaves_no_file(tmp_path):
    (tmp_path / "H1" / "seed_0" / "metadata.json").mkdir(parents=True)
    before = files(tmp_path)
    with pytest.raises(pp.FileError, match=r"metadata\.json.*not a regular file"):
        pp.complexity_corpus(["H0", "H1"], 0, tmp_path)
    with pytest.raises(pp.InputError, match="theta_ent must be below 1"):
        pp.complexity_sweep(theta_ent=[0, 1], path=tmp_path / "new" / "results.csv")
    assert files(tmp_path) == before


def test_correlation_is_that_of_the_intensities():
    events = pp.complexity_generate("I3", end=5, seed=1)
    merged = {name: events[name] for name in "txy"}
    fit = pp.fit_spacetime_hawkes(merged, SQUARE, end=5, tau_max=0.5)
    places = np.stack(np.meshgrid(np.linspace(0, 1, 7), np.linspace(0, 1, 5)), -1).reshape(-1, 2)
    sides = []
    for model, seen in ((fit, merged), (events.model, events)):
        field = pp.intensity(model, seen, np.linspace(4, 5, 9), places=places, end=5).to_pandas()
        sums = field.groupby(["t", "x", "y"]).sum()
        sides.append([sums["intensity"], sums["intensity"] - sums["background"]])
    got = pp.intensity_correlation(fit, events.model, events, grid=[7, 5], times=9, end=5)
    want = [np.corrcoef(a, b)[0, 1] for a, b in zip(*sides, strict=True)]
    np.testing.assert_allclose([got.correlation, got.triggered_correlation], want, rtol=1e-10)
    assert (got.start, got.n_points, len(got.plot().axes)) == (4, 315, 2)
    flat = pp.spacetime_hawkes(0.1, 0, pp.separable(1, 0.1), window=SQUARE)
    with pytest.warns(pp.PunctumWarning, match="constant"):
        assert math.isnan(pp.intensity_correlation(flat, fit, merged, end=5).correlation)


@pytest.mark.parametrize(
    ("mode", "runs"), [("het", 5), ("ent", 5), ("joint", 25), ("graph", 5), ("topo", 2)]
)
def test_every_mode_runs_and_sees_every_type(mode, runs):
    """Fault 11."""
    grid = [0, 1] if mode == "topo" else None
    sweep = pp.complexity_sweep(mode, theta_topo=grid, replicates=1, end=2, rate=1000, burn_in=1)
    assert (sweep.n_runs, set(sweep["marks_seen"])) == (runs, {6})
    assert sweep["mark_entropy"].min() > math.log(5)


def test_the_results_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep = pp.complexity_sweep("joint", replicates=2, end=1, path="r.csv", events_directory="=e")
    rows = pd.read_csv("r.csv", converters={"alpha_het_bg": float})
    assert ",".join(rows.columns[:13]) == (
        "theta_het,theta_ent,theta_topo,theta_graph,replicate,seed,n_events,alpha_het_bg,"
        "alpha_ent_mi,alpha_topo,alpha_graph,events_path,num_marks_used"
    )
    np.testing.assert_array_equal(rows["alpha_het_bg"], sweep["alpha_het"])
    assert (list(rows["seed"][:3]), rows["events_path"][0]) == (
        [1234, 1235, 1234],
        "./=e/run_0000.csv",
    )
    assert [len(pd.read_csv(path)) for path in rows["events_path"]] == list(rows["n_events"])
    assert_same(pp.complexity_decompose(path="r.csv"), sweep.decomposition)
    assert_same(pp.complexity_decompose(rows[::-1]).shares, sweep.shares)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"level": "L4"}, 'unknown level "L4"'),
        ({"level": "L0", "theta_het": 0.5}, "theta_het does not apply"),
        ({"level": "L0", "config": "{}"}, "only one of"),
        ({"theta_topo": 2}, "theta_topo must be from 0 to 1"),
        ({"config": json.dumps({**CONFIG, "adjacency": [[24]]})}, "spectral radius"),
        ({"end": 0}, "end must be positive"),
        ({"directory": ""}, "must not be empty"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.complexity_generate(**arguments)
