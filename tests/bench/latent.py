"""Benchmarks the fits of latent fields beside nstat-toolbox and bstpp."""

from pathlib import Path

import numpy as np
import table
from latent_contenders import COX_HAWKES_END, FIELD, SQUARE
from runner import Runner, race, stored
from worker import Work

import punctum as pp

BSTPP = Path(__file__).resolve().parents[2] / ".build" / "bstpp" / "bin" / "python"


def rate_maps(scratch, patience):
    model = pp.lgcp(2000, pp.gaussian_field(**FIELD, grid=512))
    points = pp.simulate(model, window=SQUARE, seed=1)
    directory = stored(scratch, x=points["x"], y=points["y"])

    def runner(name, cells, threads=1, kind="map"):
        return Runner(name, Work(f"latent {kind}", cells, len(points)), directory, threads)

    ours, threaded = runner("punctum", 64), runner("punctum", 64, None)
    peer = runner("nstat-toolbox", 64)
    race([ours, threaded, peer], patience)
    (mode, width), (their_mode, their_width) = np.array(ours.answer), np.array(peer.answer)
    check = f"modes within {np.abs(mode - their_mode).max():.1g}, "
    check += f"widths {np.abs(width / their_width - 1).max():.2%}"
    table.versus("LGCP, 64 x 64", ours, [peer], table.Target(50), threaded=threaded, check=check)
    for kind, title in (("map", "LGCP"), ("free", "LGCP with estimates")):
        small, large, threaded = (
            runner("punctum", cells, threads, kind)
            for cells, threads in [(128, 1), (512, 1), (512, None)]
        )
        race([small, large, threaded], patience)
        table.growth(f"{title}: 512 x 512 over 128 x 128", large, small, 25, threaded=threaded)
        table.peak(f"{title}, 512 x 512", large, 1000)


def cox_hawkes(scratch, patience):
    """The held-out events are another sequence on the same field, as bstpp scores them."""
    field = pp.simulate(pp.gaussian_field(0.25), window=SQUARE, seed=1)
    shape = {"x": field["x"], "y": field["y"], "intensity": np.exp(field["value"])}
    baseline = 2570 / COX_HAWKES_END / shape["intensity"].mean()
    truth = pp.spacetime_hawkes(
        baseline, 0.5, pp.separable(2, 0.02), window=SQUARE, background=shape
    )
    train, test = (pp.simulate(truth, end=COX_HAWKES_END, seed=seed) for seed in (1, 2))
    directory = stored(scratch, train=[train[c] for c in "txy"], test=[test[c] for c in "txy"])
    work = Work("latent cox_hawkes", 1, len(train))
    runners = [Runner("punctum", work, directory, threads) for threads in (1, None)]
    if BSTPP.exists():
        command = [BSTPP, Path(__file__).with_name("bstpp_peer.py"), directory]
        runners.append(Runner("bstpp", work, directory, command=command))
    race(runners, 6 * patience)
    ours, threaded, *peer = runners
    fit = pp.fit_cox_hawkes(train, SQUARE, end=COX_HAWKES_END)
    fitted, true = (pp.loglik(m, test, end=COX_HAWKES_END).loglik / len(test) for m in (fit, truth))
    check = f"held out, an event: {fitted:.4f}; true model {true:.4f}"
    if peer and peer[0].answer is not None:
        check += f"; bstpp {peer[0].answer / len(test):.4f}"
    title = f"Cox-Hawkes, {len(train):,} events{'' if peer else ' (no bstpp)'}"
    table.versus(title, ours, peer, table.Target(20), threaded=threaded, check=check)


def report(scratch, patience):
    rate_maps(scratch, patience)
    cox_hawkes(scratch, patience)
