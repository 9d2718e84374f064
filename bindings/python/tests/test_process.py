"""Living in a host process: signals, threads, forks and memory."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import punctum as pp

pytestmark = pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")


def long_call(name, **options):
    """Returns a call that runs for many seconds on one thread."""
    options["threads"] = 1
    dense = np.full((150, 150), 0.004)
    model = pp.hawkes(0.1, dense, pp.power_law(2))
    events = pp.simulate(model, end=1e4, seed=1)
    return {
        "simulate": lambda: pp.simulate(
            pp.hawkes(1, 3, pp.box(1)), 1e9, max_events=10**8, **options
        ),
        "fit": lambda: pp.fit_hawkes(events, kernel="sum_exponential", **options),
        "loglik": lambda: pp.loglik(model, events, **options),
        "gof": lambda: pp.gof(model, events, **options),
        "forecast": lambda: pp.forecast(model, events, 4e3, simulations=1000, **options),
    }[name]


def interrupt(call, after):
    """Returns how long the call took to stop."""
    sent = []

    def send():
        sent.append(time.monotonic())
        os.kill(os.getpid(), signal.SIGINT)

    # A process started in the background inherits an ignored SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(after, send)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    return time.monotonic() - sent[0]


@pytest.mark.parametrize("name", ["simulate", "fit", "loglik", "gof", "forecast"])
def test_ctrl_c_stops_a_long_call_within_a_second(name, model):
    assert interrupt(long_call(name), after=0.3) < 1
    assert len(pp.simulate(model, end=100, seed=1)) > 0


@pytest.mark.parametrize("has_tqdm", [True, False])
def test_a_long_call_shows_progress(has_tqdm, capsys, monkeypatch):
    if not has_tqdm:
        monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    interrupt(long_call("forecast", progress=True), after=1.6)
    shown = capsys.readouterr().err
    assert "forecast:" in shown
    assert "%" in shown
    assert ("|" in shown) == has_tqdm


def test_no_progress_outside_a_terminal(capsys):
    interrupt(long_call("forecast"), after=1.3)
    assert capsys.readouterr().err == ""


def refit(model, seed):
    return pp.fit_hawkes(pp.simulate(model, end=20_000, seed=seed))


def test_threads_share_a_model(model):
    with ThreadPoolExecutor(8) as pool:
        got = list(pool.map(lambda seed: refit(model, seed % 2).loglik, range(16)))
    assert got == [refit(model, 0).loglik, refit(model, 1).loglik] * 8


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing_workers(method, model):
    want = [refit(model, seed).model for seed in range(4)]
    with multiprocessing.get_context(method).Pool(2) as pool:
        fits = pool.starmap_async(refit, [(model, seed) for seed in range(4)]).get(120)
    assert [fit.model for fit in fits] == want


def in_child(task):
    if (pid := os.fork()) == 0:
        signal.alarm(60)
        status = 1
        try:
            status = int(not task())
        finally:
            os._exit(status)
    return os.waitpid(pid, 0)[1] == 0


def test_nested_forks_while_the_parent_is_busy(model):
    want, inherited = refit(model, 0).loglik, [pp.simulate(model, end=1000, seed=1)]

    def descend(depth):
        inherited.clear()  # frees a result that the parent made
        return refit(model, 0).loglik == want and (
            depth == 0 or in_child(lambda: descend(depth - 1))
        )

    with ThreadPoolExecutor(1) as pool:
        for _ in range(10):
            busy = pool.submit(refit, model, 1)
            assert in_child(lambda: descend(2))
            assert busy.result().converged


def run_script(name):
    script = Path(__file__).with_name("memory.py")
    return float(
        subprocess.run([sys.executable, script, name], check=True, capture_output=True).stdout
    )


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_is_flat_over_100000_calls():
    assert run_script("leak") < 24  # bytes a call; the smallest malloc takes 32


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_float64_column_is_not_copied():
    assert run_script("copy") < 6  # bytes a row: a copy takes 8, and the node codes 4


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_large_results_are_freed():
    assert run_script("large") < 2  # bytes an event; a leaked column would add 4 or more
