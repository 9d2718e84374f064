"""Benchmarks the spatial statistics beside spatstat, pointpats and nstat-toolbox."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import table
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
    peers = []
    if shutil.which("Rscript"):
        script = Path(__file__).with_name("spatstat.R")
        command = ["Rscript", script, kind, directory]
        peers.append(Runner("spatstat", work, directory, command=command))
    for name in PEERS[1 if kind in POINTPATS_HAS else 2 :]:
        peers.append(Runner(name, work, directory, patience=PYTHON_PEER_PATIENCE))
    return peers


def report(scratch, patience):
    for kind, (title, n, target, number) in ROWS.items():
        work, directory = prepare(kind, n, scratch)
        ours, threaded = (Runner("punctum", work, directory, threads) for threads in (1, None))
        peers = enter(kind, work, directory)
        race([ours, threaded, *peers], patience)
        answers = [f"{peer.name} {peer.answer:.7g}" for peer in peers if peer.answer is not None]
        check = "; ".join([f"{number} {ours.answer:.7g}", *answers])
        target = table.Target(target) if peers[0].name == "spatstat" else None
        table.versus(f"{title}, {n:,} points", ours, peers, target, threaded=threaded, check=check)
        if kind in ("k", "envelope"):
            table.thread_gain(title, ours, threaded)
    large = Runner("punctum", *prepare("large", 10**7, scratch))
    race([large], patience, rounds=1)
    table.peak("K of 1e7 points with 100 neighbours each", large, 1000)
