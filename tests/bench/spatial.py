"""Benchmarks the spatial statistics beside spatstat, pointpats and nstat-toolbox."""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from runner import Runner, race
from spatial_contenders import SQUARE, STRAUSS_RADIUS
from worker import Work

import punctum as pp

# For each kind: its title, the points, the target against spatstat, and the number compared.
ROWS = {
    "k": ("isotropic K, rmax 0.05", 10**5, 10, "K(0.05)"),
    "pcf": ("pair correlation", 10**4, 100, "g at half the range"),
    "envelope": ("L envelope, 199 simulations", 1000, 8, "L(0.25)"),
    "g": ("G", 10**5, 4, "G at a quarter of the range"),
    "thomas": ("Thomas fit", 5000, 4, "scale"),
    "chain": ("1e6 birth-death steps", 1500, 3, "points"),
    "strauss": ("Strauss fit", 5000, 3, "gamma"),
}
PEERS = ("spatstat", "pointpats", "nstat-toolbox")
POINTPATS_HAS = ("k", "envelope", "g")
PYTHON_PEER_PATIENCE = 20


def prepare(kind, n, scratch):
    directory = Path(tempfile.mkdtemp(dir=scratch))
    models = {
        "thomas": pp.thomas(n / 50, 50, 0.02),
        "strauss": pp.strauss(6400, 0.4, STRAUSS_RADIUS),
    }
    if kind in models:
        points = pp.simulate(models[kind], window=SQUARE, seed=1)
    else:
        points = dict(zip("xy", np.random.default_rng(1).random((2, n)), strict=True))
    for axis in "xy":
        np.save(directory / axis, points[axis])
        points[axis].tofile(directory / f"{axis}.bin")
    return Work(f"spatial {kind}", 1, n), directory


def enter(kind, work, directory):
    peers = {}
    if shutil.which("Rscript"):
        script = Path(__file__).with_name("spatstat.R")
        command = ["Rscript", script, kind, directory]
        peers["spatstat"] = Runner("spatstat", work, directory, command=command)
    for name in PEERS[1 if kind in POINTPATS_HAS else 2 :]:
        peers[name] = Runner(name, work, directory, patience=PYTHON_PEER_PATIENCE)
    return peers


def report(scratch, patience):
    print(f"\n| Work | Points | punctum | {' | '.join(PEERS)} | Ratio | Target | All threads |")
    print("|---" * 9 + "|", flush=True)
    answers = []
    for kind, (title, n, target, number) in ROWS.items():
        work, directory = prepare(kind, n, scratch)
        ours, threaded = (Runner("punctum", work, directory, threads) for threads in (1, None))
        peers = enter(kind, work, directory)
        race([ours, threaded, *peers.values()], patience)
        if ours.answer != threaded.answer:
            sys.exit(f"{title} depends on the number of threads")
        ratio = "skipped: no R"
        if "spatstat" in peers:
            ratio = f"{peers['spatstat'].seconds / ours.seconds:.1f}x"
        cells = [title, f"{n:,}", ours, *(peers.get(name, "") for name in PEERS), ratio]
        cells += [f"{target}x", f"{threaded} ({ours.seconds / threaded.seconds:.2f}x)"]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        found = [getattr(runner, "answer", None) for runner in (ours, *map(peers.get, PEERS))]
        answers.append([f"{title}: {number}", *("" if v is None else f"{v:.10g}" for v in found)])
    print(f"\n| Answer | punctum | {' | '.join(PEERS)} |\n{'|---' * 5}|")
    print("\n".join(f"| {' | '.join(cells)} |" for cells in answers))
    large = Runner("punctum", *prepare("large", 10**7, scratch))
    large.run(patience)
    large.close()
    print(f"\nK of 1e7 points with 100 neighbours each takes {large.seconds:.1f} s, and the whole")
    print(f"process peaks at {large.peak / 1e6:.0f} MB; the target is under 1 GB.")
