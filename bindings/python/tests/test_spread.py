"""Work on a real cluster of processes, and on the standard executors, equals the local work."""

import functools
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import dask
import dask.sizeof
import numpy as np
import psutil
import pyarrow as pa
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import punctum as pp
from punctum import _cli, _spread

SQUARE = [(0, 1), (0, 1)]
SWEEP = {"mode": "graph", "replicates": 4, "end": 2}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Two worker processes on loopback, with no dashboard. A killed one is replaced."""
    with (
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        own = [os.getpid(), *connected.run(os.getpid).values()]
        sockets = [s for pid in own for s in psutil.Process(pid).net_connections()]
        assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} == {"127.0.0.1"}
        yield connected


class Recorder:
    """An executor that counts its tasks, and fails after some of them."""

    def __init__(self, pool, allowed=None):
        self.pool, self.allowed, self.tasks = pool, allowed, 0

    def submit(self, function, *arguments):
        self.tasks += 1
        if self.allowed is not None and self.tasks > self.allowed:
            return self.pool.submit(os.stat, "")
        return self.pool.submit(function, *arguments)


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(1) as pool:
        yield pool


def bits(value):
    if isinstance(value, pp.Table):
        return [(name, bits(value[name])) for name in value]
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        return value.dtype, value.shape, value.tobytes()
    return value if isinstance(value, pp.Model) else repr(value)


def assert_same(got, want):
    assert got._names() == want._names()
    assert [n for n in want._names() if bits(getattr(got, n)) != bits(getattr(want, n))] == []


def assert_same_fit(got, want, errors=1e-6):
    assert got.converged
    assert (got.n_events, got.start, got.end) == (want.n_events, want.start, want.end)
    assert list(got.nodes) == list(want.nodes)
    assert got.loglik == pytest.approx(want.loglik, rel=1e-9)
    np.testing.assert_allclose(got["estimate"], want["estimate"], rtol=errors)
    np.testing.assert_allclose(got["std_error"], want["std_error"], rtol=errors)


@pytest.fixture(scope="module")
def calls(model, events):
    points = pp.simulate(pp.thomas(kappa=20, mu=5, scale=0.03), window=SQUARE, seed=1)
    call = functools.partial
    return [
        call(pp.simulate, model, end=50, sequences=21, parents=True, seed=2),
        call(pp.forecast, model, events, 5, end=500, simulations=99, paths=True, seed=2),
        call(pp.envelope, points, SQUARE, simulations=39, seed=2),
        call(pp.bootstrap, events.to_pandas(), end=500, replicates=39, seed=2),
        call(pp.complexity_sweep, **SWEEP),
    ]


def test_dask_gives_the_local_bits(client, calls):
    workers = client.run(os.getpid)
    for call in calls:
        assert_same(call(executor=client), call())
    assert client.run(os.getpid) == workers  # Dask would hide a crash by trying again


def test_buffers_need_no_alignment(events):
    """Dask unpickles arrays in place, wherever they lie in a message."""
    times = np.frombuffer(b"..." + events["t"].tobytes(), offset=3)
    want = pp.fit_hawkes(events["t"][13:], end=500)
    column = pa.Array.from_buffers(pa.float64(), len(times), [None, pa.py_buffer(times)])
    for table in ({"t": times[13:]}, {"t": column[13:]}):
        assert_same(pp.fit_hawkes(table, end=500), want)
    valid = pa.array(np.arange(len(times)) != 20).buffers()[1]
    column = pa.Array.from_buffers(pa.float64(), len(times), [valid, pa.py_buffer(times)])
    with pytest.raises(pp.InputError, match="the first in row 7 "):
        pp.fit_hawkes({"t": column[13:]}, end=500)


def test_the_standard_executors_give_the_local_bits(threads, calls):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        for call in calls:
            want = call()
            assert_same(call(executor=processes, parts=2), want)
            assert_same(call(executor=threads, parts=3), want)


def test_a_drawn_seed_is_shared_and_a_stream_is_read_once(threads, model, events):
    reader = events.to_arrow().to_reader()
    got = pp.forecast(model, reader, 5, end=500, executor=threads)
    assert_same(got, pp.forecast(model, events, 5, end=500, seed=got.seed))


def test_warnings_come_once_and_errors_keep_their_class(client, model):
    with pytest.warns(pp.PunctumWarning, match="stopped 9 of 9") as seen:
        pp.simulate(model, end=100, sequences=9, max_events=5, executor=client)
    assert len(seen) == 1
    with pytest.raises(pp.InputError, match="supercritical"):
        pp.simulate(pp.hawkes(1, 2, pp.exponential(1)), end=9, sequences=2, executor=client)


def test_bad_arguments_are_refused(threads, model, events):
    for options, cause in [
        ({"parts": 2}, "without an executor"),
        ({"executor": 2}, "must be a Dask client"),
        ({"executor": ThreadPoolExecutor}, "must be a Dask client"),
        ({"executor": threads, "parts": 0}, "parts must be from 1"),
    ]:
        with pytest.raises(pp.InputError, match=cause):
            pp.simulate(model, end=1, **options)
    for options, cause in [
        ({"events": events}, "events must be a list"),
        ({"events": [1.0, 2.0]}, "events must be a list"),
        ({"events": [events], "windows": events.windows}, "windows must be a list"),
        ({"events": [events], "windows": [events.windows] * 2}, "has 2 parts, not 1"),
    ]:
        with pytest.raises(pp.InputError, match=cause):
            pp.fit_hawkes(**options, executor=threads)


def trials(model, parts, sequences=4, end=200, **options):
    """Returns loaders, and all their sequences in one table."""
    loaders = [
        functools.partial(pp.simulate, model, end, sequences=sequences, seed=part, **options)
        for part in range(parts)
    ]
    tables = [load().to_arrow() for load in loaders]
    numbers = [t["seq"].to_numpy() + sequences * part for part, t in enumerate(tables)]
    whole = pa.concat_tables(tables).drop_columns("seq")
    return loaders, whole.append_column("seq", pa.array(np.concatenate(numbers)))


def test_a_fit_of_futures(client, model):
    loaders, whole = trials(model, 2)
    futures = [client.submit(loaders[0]), dask.delayed(loaders[1])()]
    got = pp.fit_hawkes(futures, end=200, decay=2, executor=client)
    assert_same_fit(got, pp.fit_hawkes(whole, end=200, decay=2))


def test_a_pool_takes_the_futures_of_dask(client, threads, model):
    loaders, whole = trials(model, 1)
    got = pp.fit_hawkes([client.submit(loaders[0])], end=200, decay=2, executor=threads)
    assert_same_fit(got, pp.fit_hawkes(whole, end=200, decay=2))


def test_the_events_stay_on_their_worker_beside_an_idle_one(client, model):
    loaders, whole = trials(model, 6)
    home = min(client.nthreads())
    futures = [client.submit(load, workers=[home], pure=False) for load in loaders]
    got = pp.fit_hawkes(futures, end=200, decay=2, executor=client)
    assert_same_fit(got, pp.fit_hawkes(whole, end=200, decay=2))
    logs = client.run(lambda dask_worker: [t["keys"] for t in dask_worker.transfer_incoming_log])
    moved = {key for log in logs.values() for keys in log for key in keys}
    assert moved.isdisjoint(future.key for future in futures)


def test_dask_knows_the_size_of_a_loaded_table(model):
    load = functools.partial(pp.simulate, model, end=1000, seed=1)
    assert dask.sizeof.sizeof(_spread._load(load)) > 8 * len(load())


def test_a_failed_fit_leaves_nothing_on_the_workers(client, model):
    def held(dask_scheduler):
        return [key for key in dask_scheduler.tasks if str(key).startswith("_load")]

    loaders, _ = trials(model, 2)
    with pytest.raises(pp.InputError, match="give end") as failure:
        pp.fit_hawkes(loaders, executor=client)
    deadline = time.monotonic() + 20
    while client.run_on_scheduler(held):
        assert time.monotonic() < deadline, failure  # whose traceback has the futures
        time.sleep(0.01)


@pytest.mark.parametrize("empty", [(0,), (1, 2)])
def test_an_empty_partition_is_no_sequence(threads, model, empty):
    loaders, whole = trials(model, 2)
    parts, windows = [load().to_arrow() for load in loaders], [load().windows for load in loaders]
    for place in empty:
        parts.insert(place, whole[:0])
        windows.insert(place, {"seq": [], "end": []})
    want = pp.fit_hawkes(whole, end=200)
    assert_same_fit(pp.fit_hawkes(parts, end=200, executor=threads), want)
    assert_same_fit(pp.fit_hawkes(parts, windows=windows, executor=threads), want)
    with pytest.raises(pp.InputError, match="no events"):
        pp.fit_hawkes([whole[:0]] * 2, end=200, executor=threads)


def test_a_part_without_labels_is_one_sequence_even_if_empty(threads, model):
    times = pp.simulate(model, end=200, seed=1)["t"]
    got = pp.fit_hawkes([times[:0], times], end=200, decay=2, executor=threads)
    whole = {"t": times, "seq": np.ones(len(times), int)}
    windows = {"seq": [0, 1], "end": [200, 200]}
    assert_same_fit(got, pp.fit_hawkes(whole, windows=windows, decay=2))


def test_a_fit_of_dates(threads, model):
    span = {"start": "2024-03-01", "end": "2024-03-09", "time_unit": "h"}
    loaders, whole = trials(model, 3, **span)
    del span["start"]
    assert_same_fit(pp.fit_hawkes(loaders, **span, executor=threads), pp.fit_hawkes(whole, **span))


def test_only_sums_travel_and_a_large_fit_agrees(threads, model):
    """The local fit of so many events starts on a subsample, and so takes another way."""
    loaders, whole = trials(model, 2, end=12_000)
    sizes = []

    class Weigher:
        def submit(self, *task):
            future = threads.submit(*task)
            sizes.append(len(future.result()) + len(task[4]))
            return future

    got = pp.fit_hawkes([threads.submit(load) for load in loaders], end=12_000, executor=Weigher())
    want = pp.fit_hawkes(whole, end=12_000)
    assert want.n_events > 100_000
    assert max(sizes) < 200
    assert got.loglik == pytest.approx(want.loglik, rel=1e-9)
    assert np.all(np.abs(got["estimate"] - want["estimate"]) < 0.01 * want["std_error"])
    np.testing.assert_allclose(got["std_error"], want["std_error"], rtol=1e-3)


def kill_a_worker_midway(client, call, after):
    """One of this cluster's workers kills itself as it starts a task, once it has done some."""

    class Fatal(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **_):
            if finish == "executing" and str(key).startswith("_work"):
                self.started += 1
                if self.started > after:
                    os.kill(os.getpid(), signal.SIGKILL)

    def doom(dask_worker):
        dask_worker.plugins["fatal"] = Fatal()

    client.wait_for_workers(2)
    address, pid = min(client.run(os.getpid).items())
    client.run(doom, workers=[address])
    result = call(executor=client)
    assert pid not in client.run(os.getpid).values()
    return result


def test_a_killed_worker_does_not_change_an_ensemble(client, model):
    call = functools.partial(pp.simulate, model, end=100, sequences=64, seed=3)
    assert_same(kill_a_worker_midway(client, functools.partial(call, parts=32), 2), call())


def test_a_killed_workers_data_are_loaded_again(client, model):
    loaders, whole = trials(model, 4)
    call = functools.partial(pp.fit_hawkes, loaders, end=200, decay=2)
    assert_same_fit(kill_a_worker_midway(client, call, 3), pp.fit_hawkes(whole, end=200, decay=2))


def test_an_interrupted_sweep_does_only_what_is_left(threads, tmp_path):
    def sweep(**options):
        files = {"path": tmp_path / "runs.csv", "events_directory": tmp_path / "events"}
        return pp.complexity_sweep(**SWEEP, **files, **options)

    def written():
        return {path.name: path.read_bytes() for path in tmp_path.rglob("*.csv")}

    resume = tmp_path / "sweep.resume"
    with pytest.raises(FileNotFoundError):
        sweep(resume=resume, executor=Recorder(threads, 3), parts=5)
    assert list(tmp_path.iterdir()) == [resume]
    rest = Recorder(threads)
    got, files = sweep(resume=resume, executor=rest, parts=5), written()
    assert (rest.tasks, len(files)) == (2, 21)
    assert_same(got, sweep())
    assert files == written()


def test_damage_to_a_resume_file_costs_only_the_runs_from_there_on(threads, tmp_path):
    resume = tmp_path / "sweep.resume"
    sweep = functools.partial(pp.complexity_sweep, **SWEEP, resume=resume, parts=5)
    want = sweep(executor=threads)
    damaged = bytearray(resume.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    resume.write_bytes(damaged)
    assert_same(sweep(executor=(rest := Recorder(threads))), want)
    assert rest.tasks == 3


def test_the_command_resumes_after_a_kill_and_takes_a_cluster(client, tmp_path, capsys):
    out, resume = tmp_path / "runs.csv", tmp_path / "sweep.resume"
    sweep = ["sweep", "--mode=graph", "--replicates=40", "--end=10", f"--out={out}"]
    command = [sys.executable, "-m", "punctum", *sweep, "--threads=1", f"--resume={resume}"]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not (resume.exists() and resume.stat().st_size > 1000):
            time.sleep(0.002)
        process.kill()
    assert not out.exists()
    kept = resume.read_bytes()
    assert _cli.main([*sweep, f"--resume={resume}", "--rate=41"]) == _cli.BAD_INPUT
    assert "other settings" in capsys.readouterr().err
    assert _cli.main([*sweep, f"--resume={resume}", f"--scheduler={client.scheduler.address}"]) == 0
    assert resume.read_bytes()[:1000] == kept[:1000]
    resumed = out.read_bytes()
    assert _cli.main(sweep) == 0
    assert out.read_bytes() == resumed
