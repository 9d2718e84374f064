"""`punctum fit`, `run` and `help`."""

import csv
import io
import json
import os
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import punctum as pp
from punctum import _cli_registry as registry
from punctum import _cli_shared
from punctum._cli import main

QUIET = "--no-plot --no-save --json fit.json"


def values():
    return json.loads(Path("fit.json").read_text())


@pytest.fixture
def saved(run, events):
    events.to_pandas()[["t", "node"]].to_csv("events.csv", index=False)


def test_fit_prints_saves_and_draws(run, saved, events):
    out = run("fit events.csv --end 500")
    assert out.startswith(f"Read {len(events)} events from events.csv\n")
    assert pp.load("events_hawkes.punctum") == pp.fit_hawkes(events, end=500).model
    assert Path("events_hawkes.png").read_bytes().startswith(b"\x89PNG")


# The counts are those of the data's README.
@pytest.mark.parametrize(
    ("name", "count", "columns", "nodes"),
    [
        ("earthquakes/comcat_us_2013_raw", 1981, "t=time", 1),
        ("earthquakes/iran", 5970, "t=date+time", 1),
        ("earthquakes/italy", 2158, "t=date+time", 1),
        ("earthquakes/miyagi_2003", 2305, "t=time", 1),
        ("earthquakes/miyagi_2003_residuals", 553, "t=time", 1),
        ("earthquakes/sanjac_qtm", 21291, "t=time", 1),
        ("earthquakes/tangshan", 455, "t=time", 1),
        ("finance/trades_1s_week", 56700, "t=time", 1),
        ("finance/trades_three_symbols", 43581, "t=DT, node=SYMBOL", 3),
        ("graph/wildfire_events", 2180, "t=time, node=node, seq=seq", 25),
        ("spikes/cockroach_citronellal", 13426, "t=time, node=neuron, seq=trial", 4),
        ("spikes/cockroach_spontaneous", 4358, "t=time, node=neuron", 4),
        ("synthetic/etas_california_example", 4454, "t=time", 1),
        ("synthetic/gradk_path3_events", 50922, "t=time, node=node, seq=seq", 3),
        ("synthetic/gradk_ring16_events", 105823, "t=time, node=node, seq=seq", 16),
    ],
)
def test_the_public_files(run, data, name, count, columns, nodes):
    out = run(f"fit {data / name}.csv {QUIET}")
    assert f"Read {count} events" in out
    assert ("one sequence" in out) == bool(re.search("comcat|iran|italy|sanjac|week|etas", name))
    fit = values()
    assert (fit["n_events"], len(fit["nodes"]), fit["converged"]) == (count, nodes, True)
    assert fit["read_from"].replace('"', "") == columns
    assert any("tie with" in text for text in fit["warnings"]) == ("1s_week" in name)


def test_a_spreadsheets_file_gives_the_clean_fit(run, events):
    stamps = pd.Timestamp("2020-04-03 23:00") + pd.to_timedelta(events["t"] * 60, "s").round("ms")
    want = pp.fit_hawkes({"t": stamps, "node": events["node"]})
    rows = (
        f"{stamp:%d/%m/%Y};{stamp:%H:%M:%S,%f};{'ÄÖ'[node]};1,234"
        for stamp, node in zip(stamps, events["node"], strict=True)
    )
    text = "Export;;;\r\n;;;\r\nDate;Time;Symbol;Price\r\n" + "\r\n".join(rows)
    Path("sheet.csv").write_bytes(text.encode("cp1252"))
    assert re.search("ambiguous.*1,234.* --decimal ", run("fit sheet.csv", 2))
    assert re.search("ambiguous.*03/04/2020.* --date-order ", run("fit sheet.csv --decimal ,", 2))
    run(f"fit sheet.csv --decimal , --date-order dmy {QUIET}")
    assert (values()["loglik"], values()["start"]) == (want.loglik, want.start)
    assert values()["nodes"] == ["Ä", "Ö"]


@pytest.mark.parametrize("name", registry.operations())
def test_every_operation_has_help_whose_example_runs(run, name):
    op = registry.operations()[name]
    text = run(f"help {name}")
    assert all(registry.flag(p["name"]) in text for p in op["params"])
    for line in text.rpartition("example:\n")[2].splitlines():
        out = run(line.strip().removeprefix("punctum "))
    assert out.strip()


@pytest.mark.parametrize("name", registry.models())
@pytest.mark.long
def test_every_model_is_fitted_saved_and_drawn(run, name):
    op = registry.models()[name]
    *steps, last = (line.removeprefix("punctum ") for line in registry.example(op))
    for step in steps:
        run(step)
    out = run(last.replace(f"run fit_{name}", f"fit --model {name}"))
    model, picture = re.findall("Wrote (.*)", out)
    assert isinstance(pp.load(model), pp.Model)
    assert Path(picture).stat().st_size > 5000


@pytest.mark.parametrize("suffix", ["csv", "tsv", "jsonl", "parquet", "arrow"])
def test_tables_read_back_exactly(run, events, suffix):
    model = "hawkes([0.5, 0.2], [[0.3, 0.05], [0.2, 0.4]], exponential(decay=2))"
    run(f"run simulate '{model}' --end 500 --seed 1 --out deep/e.{suffix}")
    table = pp.read_table(f"deep/e.{suffix}")
    assert all(np.array_equal(table[name], events[name]) for name in events.columns)


def test_arguments_from_words_and_files(run):
    Path("weights.csv").write_text("0.1,0\n0.2,0.3\n")
    Path("nodes.csv").write_text("node\nb\na\n")
    run("run hawkes 1,2 weights.csv 'box(1)' --nodes nodes.csv --save a.punctum")
    run("run hawkes [1,2] '0.1,0;0.2,0.3' --kernel 'box(width=1)' --nodes b,a --save b.punctum")
    want = pp.hawkes([1, 2], [[0.1, 0], [0.2, 0.3]], pp.box(1), nodes=["b", "a"])
    assert pp.load("a.punctum") == want == pp.load("b.punctum")

    Path("window.csv").write_text("x,y\n-1,-1\n1,-1\n1,1\n-1,1\n")
    points = """'{"a": [0, 0.5], "b": [0, 0.1]}' --columns x=a,y=b"""
    for window, area in {"-1:1,-1:1": 4, "window.csv": 4, "'disc(radius=1)'": np.pi}.items():
        run(f"fit {points} --model poisson --window {window} {QUIET}")
        assert values()["intensity"] == pytest.approx(2 / area)


def test_the_standard_output_has_only_the_table(run, saved, events):
    out = run("fit events.csv --no-plot --out adjacency=-")
    rows = [[float(cell) for cell in line.split(",")] for line in out.splitlines()[1:]]
    assert rows == pp.fit_hawkes(events).adjacency.tolist()


def test_labels_cannot_become_formulas(run):
    labels = ["=1+1", "+A1", "-2+3", "@x", "\t=1", " =1", "a;=1", "'=1", "-5", "it's"]
    pp.save(pp.hawkes(np.ones(len(labels)), nodes=labels), "m.punctum")
    run("run simulate m.punctum --start -20 --end 0 --seed 1 --out e.csv")
    with open("e.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert all(float(row["t"]) < 0 for row in rows)
    want = {"'=1+1", "'+A1", "'-2+3", "'@x", "'\t'=1", "' =1", "a;'=1", "''=1", "-5", "it's"}
    assert {row["node"] for row in rows} == want
    assert set(pp.read_table("e.csv")["node"]) == set(labels)


@pytest.mark.parametrize("directory", ["=x", "@x"])
def test_nor_can_the_paths_of_a_sweep(run, directory):
    run(f"sweep --mode ent --replicates 1 --end 1 --events-dir {directory} --out runs.csv")
    assert all(path.startswith("./") for path in pp.read_table("runs.csv")["events_path"])


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("fit events.csv --out ./events.csv", 2, "would replace an input"),
        ("fit events.csv --save link.csv", 2, "would replace an input"),
        ("run complexity_write events.csv --path link.csv", 2, "would replace an input"),
        ("fit events.csv --save a --json a", 2, "named twice"),
        ("fit events.csv --out a.xlsx", 2, "must end in one of .csv"),
        ("fit events.csv --out nothing=a.csv", 2, "no output 'nothing'"),
        ("fit events.csv --out events.csv/a.csv", 1, "not a writable directory"),
        ("fit absent.csv", 1, "cannot read 'absent.csv'"),
        ("fit", 2, "needs a FILE"),
        ("fit events.csv events.csv", 2, "too many"),
        ("fit events.csv --model hawks", 2, "did you mean hawkes"),
        ("fit events.csv --mc 3", 2, "unrecognized arguments: --mc"),
        ("fit events.csv --terms 1.5", 2, "--terms: must be a whole number"),
        ("fit events.csv --columns t", 2, "must be like t=stamp"),
        ("fit events.csv --columns t=time_unit", 2, 'maps t to "time_unit"'),
        ("run simulat", 2, "did you mean simulate"),
        ("run simulate 'hawkes(rate=1)'", 2, "unexpected keyword argument 'rate'"),
        ("run simulate 'hawkes(1 + len([]))'", 2, "is not like"),
        ("run simulate 'save(hawkes(1), a)'", 2, "save cannot be a value"),
        ("run simulate 'hawkes(1)' --end 1e12", 3, "--max-events"),
        ("run simulate 'hawkes(1)' --end 1 --decimal ,", 2, "applies to none"),
        ("run box 1 --out a.csv", 2, "use --save"),
    ],
)
def test_refusals_write_nothing(run, saved, line, code, message):
    Path("link.csv").symlink_to("events.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(line, code)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    def write(file):
        file.write(b"half")
        raise KeyboardInterrupt

    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        _cli_shared.write_file(str(path), write)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_warnings_name_flags_once(run, capsys):
    Path("ties.csv").write_text("t\n" + "".join(f"{i // 2}\n" for i in range(99)))
    assert main(["fit", "ties.csv", "--decay", "1"]) == 0
    assert "".join(capsys.readouterr()).count("set --jitter") == 1


def test_the_lists(run):
    assert all(f"\n  {name} " in run("fit --help") for name in registry.models())
    assert run("help") == run("run --help")
    assert "--mc" in run("fit --model etas --help")
    assert "k_function" in run("help")
    assert run("help generate") == run("generate --help")


def test_the_manual(run, root, data):
    blocks = re.findall(r"```sh\n(.*?)```", (root / "docs/command.md").read_text("utf-8"), re.S)
    assert blocks
    for line in "".join(blocks).replace("../shared/data", str(data)).splitlines():
        assert run(line.removeprefix("punctum "))


def test_the_standard_input(run, saved, events, monkeypatch):
    with open("events.csv") as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert run("fit - --no-plot").startswith(f"Read {len(events)} events")
        file.seek(0)
        assert "only one table" in run("fit - --windows -", 2)
    assert pp.load("fit_hawkes.punctum") == pp.fit_hawkes(events).model


@pytest.mark.parametrize("table", ["", "--out -"])
def test_a_closed_pipe_costs_no_file(run, saved, monkeypatch, table):
    reading, writing = os.pipe()
    os.close(reading)
    with io.TextIOWrapper(io.FileIO(writing, "w"), write_through=True) as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        run(f"fit events.csv --no-plot {table} --json fit.json", 141)
    assert values()["loglik"] == pp.fit_hawkes(pp.read_table("events.csv")).loglik
    assert Path("events_hawkes.punctum").exists()


@pytest.mark.parametrize("closed", [False, True])
def test_nor_does_an_output_that_cannot_show_the_summary(run, monkeypatch, closed):
    monkeypatch.setattr(sys, "stdout", None if closed else io.TextIOWrapper(io.BytesIO(), "ascii"))
    run("run hawkes 1,1 --nodes 東,西 --save m.punctum")
    sys.stdout.close()
    assert list(pp.load("m.punctum").nodes) == ["東", "西"]


def test_json_on_the_device_of_the_standard_output(run, saved, events):
    out = run("fit events.csv --no-plot --json /dev/stdout")
    assert json.loads(out)["n_events"] == len(events)


def test_a_read_only_file_is_kept(run, monkeypatch):
    Path("m.punctum").write_text("old")
    monkeypatch.setattr(os, "access", lambda path, _: os.path.isdir(path))  # root ignores modes
    assert "read-only" in run("run box 1 --save m.punctum", 1)
    assert Path("m.punctum").read_text() == "old"


def test_labels_that_look_like_one_number(run):
    Path("e.csv").write_text("t,site\n1,1.1\n2,1.10\n3,1.1\n")
    for flags, nodes in {"": ["1.1", "1.10"], "--nodes 1.10,1.1": ["1.10", "1.1"]}.items():
        run(f"fit e.csv --columns node=site --decay 1 {flags} {QUIET}")
        assert values()["nodes"] == nodes


@pytest.mark.parametrize(("nodes", "warns"), [("", 1), ("--nodes a,b", 1), ("--nodes b,a", 0)])
def test_a_matrix_headed_in_another_order(run, capsys, nodes, warns):
    Path("w.csv").write_text("b,a\n0.1,0.2\n0,0.1\n")
    assert main(f"run hawkes 1,1 w.csv box(1) {nodes}".split()) == 0
    assert capsys.readouterr().err.count("read by position") == warns
