"""The `punctum` command."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import punctum as pp


@pytest.mark.parametrize(
    "start", [[Path(sys.executable).with_name("punctum")], [sys.executable, "-m", "punctum"]]
)
def test_it_is_installed(start):
    done = subprocess.run([*start, "config", "joint"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr[:31]) == (2, "punctum: error: the suite joint")


def test_generate_and_draw(run):
    assert "500 events" in run("generate entanglement --level L2 --out a --debug")
    assert pp.complexity_read("a/events.csv").n_events == 500
    run("generate custom --config a/metadata.json --out b")
    run("simulate-entanglement --level high --n-events 2e1 --seed 4 --out c.csv")
    assert Path("a/events.csv").read_bytes() == Path("b/events.csv").read_bytes()
    want = pp.complexity_generate("L3", n_events=20, seed=4)["t"]
    assert pp.complexity_read("c.csv")["t"].tolist() == want.tolist()
    run("visualize a/events.csv")
    run("visualize a/events.jsonl --kind 3d --out pictures/cube.png")
    for name in ("a/events_space-time.png", "pictures/cube.png"):
        assert Path(name).read_bytes().startswith(b"\x89PNG")


def test_describe(run):
    assert "topology" in run("levels")
    assert "0.03701" in run("indices entanglement --level L2")
    assert json.loads(run("config heterogeneity --level H0"))["backgrounds"][0]["rate"] == 2.4


def test_corpus_and_split(run):
    run("generate-corpus heterogeneity --levels H0 H3 --seeds 0 1 2 --out c --n-events 40")
    run("split c --out s")
    assert len(Path("s/jsonl/H3/val.jsonl").read_text().splitlines()) == 3


def test_sweep_and_decompose(run):
    run(
        "sweep --mode full --out r.csv --replicates 2 --T 1 --lambda0 20 --Marks 4 --blocks 2 "
        "--tau-max 0.4 --field-name-bg cluster_mix --ent-option A --seed-offset 7 --parallel "
        "--theta-het-grid 0,1 --theta-ent-grid 0,0.5 --theta-topo-grid 0,1 "
        "--theta-graph-grid 0,0.5 --max-workers 1 --burn-in 1"
    )
    rows = pd.read_csv("r.csv")
    assert (len(rows), set(rows["seed"]), set(rows["num_marks_used"])) == (32, {7, 8}, {4})
    assert rows["alpha_graph"].max() == pytest.approx(0.164862, abs=5e-7)
    assert "interaction_total" in run("decompose r.csv --out d.csv --plot d.png")
    assert pd.read_csv("d.csv", index_col=0)["theta_ent"]["alpha_ent"] == pytest.approx(1)
    assert Path("d.png").is_file()


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("", 2, "COMMAND"),
        ("generate tangle --level L0 --out a", 2, 'unknown choice "tangle"'),
        ("generate entanglement --level H0 --out a", 2, "L0, L1, L2, L3"),
        ("generate custom --out a", 2, "--config"),
        ("generate custom --config text --out a", 2, "not JSON"),
        ("generate joint --level D0 --out a --n-events 0", 2, "n_events must be at least 1"),
        ("generate joint --level D0 --out a --end nan", 2, "invalid number"),
        ("generate joint --level D0 --out a --end 1e30", 3, "too large"),
        ("generate joint --level D0 --out text", 1, "cannot write"),
        ("visualize missing.csv", 1, "cannot read"),
        ("visualize text", 2, "no column t"),
        ("split .", 1, "corpus_metadata.json"),
        ("sweep --out r.csv --mode all", 2, "unknown choice"),
        ("sweep --out r.csv --theta-het-grid 0,x", 2, "invalid numbers"),
        ("sweep --out r.csv --plot p.doc", 2, "must end in"),
        ("sweep --out text/r.csv", 1, "cannot write"),
        ("decompose text", 2, "no column theta_het"),
    ],
)
def test_bad_input(run, line, code, cause):
    Path("text").write_text("words\n")
    assert cause in run(line, code)
    assert [path.name for path in Path().iterdir()] == ["text"]


def test_an_interrupted_sweep_leaves_nothing(tmp_path):
    line = "sweep --out r.csv --events-dir events --replicates 500 --max-workers 1"
    command = [sys.executable, "-m", "punctum", *line.split()]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and len(list(tmp_path.iterdir())) < 3:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "punctum: error: interrupted\n"
    assert (process.returncode, list(tmp_path.iterdir())) == (130, [])


def test_the_diagnostic(root, tmp_path):
    command = [sys.executable, root / "examples" / "python" / "diagnostic.py", "--seeds", "2"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "diagnostic.png").stat().st_size > 10_000


def test_decompose_keeps_the_runs(run):
    run("sweep --mode ent --replicates 1 --indices-only --out runs.csv")
    before = Path("runs.csv").read_bytes()
    assert "would replace the runs" in run("decompose runs.csv --out ./runs.csv", 2)
    assert Path("runs.csv").read_bytes() == before


def test_a_directory_is_no_name_for_a_file(run):
    assert "not a regular file" in run("simulate-entanglement --out new/", 1)
    assert not list(Path().iterdir())


def test_a_second_corpus_names_what_the_first_leaves_behind(run):
    run("generate-corpus heterogeneity --levels H0 --seeds 0 --out corpus")
    run("generate-corpus heterogeneity --levels H0 --seeds 0 1 --out corpus")
    with pytest.warns(pp.PunctumWarning, match="no longer lists 2 earlier.*H0/seed_0"):
        pp.complexity_corpus("H1", [0], "corpus")
    run("split corpus")
    with pytest.warns(pp.PunctumWarning, match="jsonl/H1.*split it again"):
        pp.complexity_corpus("H1", [0], "corpus", n_events=9)
