"""The stream, the stepping simulator and the scheduler."""

import copy
import os
import pickle
import signal
import threading
import time

import numpy as np
import pyarrow as pa
import pytest

import punctum as pp

LABELS = ["a", "é", "c"]


@pytest.fixture(scope="module")
def network():
    adjacency = [[0.2, -0.5, 0], [0.6, 0, 0.3], [0, 0.7, 0]]
    return pp.hawkes(5, adjacency, pp.box(0.1), nodes=LABELS, delay=0.03, refractory=0.01)


def pairs(*tables):
    return [pair for table in tables for pair in zip(table["t"], table["node"], strict=True)]


@pytest.mark.parametrize("method", ["auto", "local_graph", "full_scan"])
def test_a_stream_is_simulate_in_batches(model, events, method):
    options = {"history": events, "start": 500, "end": 900, "method": method, "seed": 1}
    whole, stream = pp.simulate(model, **options), pp.stream(model, batch_size=50, **options)
    batches = list(stream)
    assert pairs(*batches) == pairs(whole)
    assert max(map(len, batches)) == 50
    assert (stream.method, stream.seed) == (whole.method, 1)


def test_a_stream_is_arrow(network):
    options = {"start": "2024-01-01", "end": "2024-01-01 00:01", "seed": 1}
    whole = pp.simulate(network, **options)
    table = pa.RecordBatchReader.from_stream(pp.stream(network, batch_size=99, **options))
    assert table.read_all().combine_chunks() == whole.to_arrow()
    stream = pp.stream(network, **options)
    assert pp.loglik(network, stream).loglik == pp.loglik(network, whole).loglik
    with pytest.raises(pp.InputError, match="handed on"):
        next(stream)


def test_a_stream_has_no_limit_on_its_length(model):
    with pp.stream(model, end=1e13, batch_size=10) as stream:
        first, second = next(stream), next(stream)
    assert first["t"][-1] < second["t"][0]
    with pytest.raises(pp.LimitError, match="distinct times"):
        pp.stream(model, end=1e300)
    assert sum(map(len, pp.stream(pp.hawkes(1, 2, pp.box(1)), end=1e9, max_events=777))) == 777


def test_steps_of_any_size_give_the_events_of_simulate(network, tmp_path):
    simulator = pp.Simulator(network, start=2, seed=1)
    parts = [simulator.advance(until=3), simulator.advance(events=0)]
    upcoming = simulator.peek()
    parts += [simulator.advance(events=1), simulator.advance(50, events=300)]
    assert (pairs(parts[2]), len(parts[3]), simulator.time) == ([upcoming], 300, parts[3]["t"][-1])
    pp.save(simulator.checkpoint(), tmp_path / "state")
    restored = pp.load(tmp_path / "state")
    assert (restored.family, restored.time) == ("checkpoint", simulator.time)
    want = pairs(pp.simulate(network, start=2, end=400, method="local_graph", seed=1))
    twins = pp.Simulator(restored), copy.copy(simulator), pickle.loads(pickle.dumps(simulator))
    for twin in (*twins, simulator):
        assert pairs(*parts, twin.advance(400)) == want
    assert pairs(*parts, pp.Simulator(restored, seed=2).advance(400)) != want


def test_other_futures_of_a_checkpoint_have_the_right_mean():
    simulator = pp.Simulator(pp.hawkes([0, 1], [[0, 0], [3, 0]], pp.exponential(1)), seed=1)
    simulator.inject(0)
    state = simulator.checkpoint()
    counts = [len(pp.Simulator(state, seed=seed).advance(1)) for seed in range(500)]
    mean = 1 + 3 * (1 - np.exp(-1))
    assert np.mean(counts) == pytest.approx(mean, abs=4 * (mean / 500) ** 0.5)


def test_outside_events_and_baselines(network):
    simulator = pp.Simulator(network, seed=1)
    simulator.set_baseline(LABELS, 0)
    assert simulator.peek() is None
    assert (len(simulator.advance(events=5)), simulator.time) == (0, 0)
    simulator.inject("é", times=[1.0, 1.0])
    assert simulator.peek(until=1.03) is None
    assert len(simulator.advance(1.03)) == 0
    simulator.set_baseline("a", 12)
    assert simulator.intensity() == pytest.approx([12 - 2 * 5, 0, 2 * 7])
    simulator.inject("c")
    assert simulator.intensity("c") == 0
    assert simulator.intensity(["c", "a"]) == pytest.approx([0, 2])


def test_a_history_sets_the_state(model, events):
    simulator = pp.Simulator(model, history=events, start=500)
    want = pp.intensity(model, events, at=[500])["intensity"]
    assert simulator.intensity() == pytest.approx(want, rel=1e-12)
    assert pp.Simulator(model, history=events).time == events["t"][-1]


def test_integer_labels():
    simulator = pp.Simulator(pp.hawkes([0, 3], nodes=[10**12, 1]), seed=1)
    assert simulator.intensity([1, 10**12]).tolist() == [3, 0]
    assert set(simulator.advance(9)["node"]) == {simulator.peek().node} == {1}


def test_an_interrupted_advance_loses_no_event(model):
    simulator = pp.Simulator(model, seed=1)
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        simulator.advance(until=1e12)
    events = simulator.advance(events=0)
    want = pp.simulate(model, end=simulator.time, method="local_graph", seed=1)
    assert len(events) > 1000
    assert np.array_equal(events["t"], want["t"])


@pytest.mark.parametrize("method", ["advance", "open"])
def test_a_billion_updates_can_be_interrupted(method):
    graph = pp.erdos_renyi(10**4, children=5000, weight=1e-4, procedural=True, seed=1)
    model, nodes = pp.hawkes(0, graph=graph, kernel=pp.box(1)), np.arange(2 * 10**5) % 10**4
    simulator = pp.Simulator(model)
    simulator.inject(nodes)
    history = {"t": np.zeros(len(nodes)), "node": nodes}
    call = {
        "advance": lambda: simulator.advance(0),
        "open": lambda: pp.Simulator(model, history=history),
    }
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    started = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        call[method]()
    assert time.monotonic() - started < 3


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda s: s.advance(), "needs until or events"),
        (lambda s: s.advance(-1), "before the present"),
        (lambda s: s.advance(np.nan), "not NaN"),
        (lambda s: s.advance("2024-01-01"), "plain number"),
        (lambda s: s.advance(events=1.5), "whole number"),
        (lambda s: s.inject([0, 2]), "no node 2"),
        (lambda s: s.inject([0, 2**32]), "fit int32"),
        (lambda s: s.inject("x"), "no node 'x'"),
        (lambda s: s.inject([0, 1], [1, -1]), "from the present"),
        (lambda s: s.inject([0, 1], [1, 2, 3]), "one value or 2"),
        (lambda s: s.set_baseline([0, 1], [9, -1]), "not negative"),
        (lambda s: pp.Simulator(s.checkpoint(), start=1), "its own time"),
        (lambda s: pp.simulate(s.checkpoint(), end=1), "does not apply to checkpoint"),
        (lambda _: pp.Simulator(pp.hawkes(1), start="2024-01-01"), "plain numbers"),
        (lambda _: pp.Simulator(pp.hawkes(1), history={"t": [1, 2], "seq": [0, 1]}), "one seq"),
    ],
)
def test_misuse_changes_nothing(model, misuse, message):
    simulator = pp.Simulator(model, seed=1)
    before = simulator.checkpoint()
    with pytest.raises(pp.InputError, match=message):
        misuse(simulator)
    assert simulator.checkpoint() == before


def test_closed_and_inherited_handles_are_errors(model):
    with pp.Simulator(model) as simulator, pp.Scheduler() as queue:
        stream = pp.stream(model, end=9)
        uses = [simulator.peek, queue.pop, lambda: next(stream)]
        if (child := os.fork()) == 0:
            refused = 0
            try:
                for use in uses:
                    with pytest.raises(pp.ForkError):
                        use()
                    refused += 1
                simulator.close(), stream.close()
                refused += len(pp.Simulator(model).advance(events=4))
            finally:
                os._exit(refused)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
    stream.close()
    for use in uses:
        with pytest.raises(pp.InputError, match="closed"):
            use()
    assert "closed" in repr(simulator)


def test_the_scheduler_is_a_sorted_table():
    random, queue = np.random.default_rng(1), pp.Scheduler()
    times, values = random.integers(0, 50, 1000) * 1.0, random.integers(-(2**63), 2**63, 1000)
    ids = queue.insert(times, values)
    times[:300] = random.integers(0, 50, 300)
    queue.reschedule(ids[:300], times[:300])
    queue.remove(ids[900:])
    order = np.argsort(times[:900], kind="stable")
    assert queue.read()["id"].tolist() == order.tolist()
    assert queue.read(7, events=2)["value"].tolist() == values[order[7:9]].tolist()
    for bound, side in ((queue.lower_bound, "left"), (queue.upper_bound, "right")):
        assert (bound([-1, 20, 99]) == np.searchsorted(times[order], [-1, 20, 99], side)).all()
    assert queue.pop()["id"].tolist() == [order[0]]
    early = np.count_nonzero(times[:900] <= 10)
    assert queue.pop(until=10)["t"].tolist() == times[order[1:early]].tolist()
    assert (queue.prune(np.inf), len(queue), len(queue.pop())) == (900 - early, 0, 0)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda q: q.insert([1, np.nan]), "NaN"),
        (lambda q: q.insert(1, values=0.5), "whole numbers"),
        (lambda q: q.remove([0, 5]), "no event with id 5"),
        (lambda q: q.remove([0, 0]), "twice"),
        (lambda q: q.reschedule([0, 1], [5, np.nan]), "NaN"),
        (lambda q: q.read(-1), "whole number"),
        (lambda q: q.prune(np.nan), "must be a number"),
    ],
)
def test_a_bad_batch_changes_nothing(misuse, message):
    queue = pp.Scheduler()
    queue.insert([1, 2])
    with pytest.raises(pp.InputError, match=message):
        misuse(queue)
    assert queue.read()["t"].tolist() == [1, 2]
