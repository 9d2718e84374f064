"""Generated graphs, rates, and models with delays, signs and refractory periods."""

import numpy as np
import pytest

import punctum as pp

BOX = pp.box(0.02)
METHODS = ["cluster", "local_graph", "full_scan"]


def dense(graph):
    matrix = np.zeros((graph.n_nodes, graph.n_nodes))
    np.add.at(matrix, (graph["target"], graph["source"]), graph["weight"])
    return matrix


def same_events(a, b):
    return len(a) > 50 and all(np.array_equal(a[column], b[column]) for column in ("t", "node"))


@pytest.fixture(scope="module")
def graph():
    return pp.erdos_renyi(60, 0.05, weight=0.1, seed=1)


def test_generators():
    assert dense(pp.cascade(3, weight=0.5)).tolist() == [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0]]
    assert (dense(pp.erdos_renyi(5, 1)) == 1 - np.eye(5)).all()
    assert (dense(pp.erdos_renyi(5, children=5, self_loops=True)) == 1).all()
    # Rows are targets, as in adjacency: only block 0 reaches block 1.
    blocks = pp.stochastic_block([1, 2], [[0, 0], [1, 0]], weight=[[9, 9], [-2, 9]])
    assert dense(blocks).tolist() == [[0, 0, 0], [-2, 0, 0], [-2, 0, 0]]
    drawn = pp.erdos_renyi(50, 0.2)
    assert (dense(drawn) == dense(pp.erdos_renyi(50, 0.2, seed=drawn.seed, threads=1))).all()
    assert (dense(drawn) != dense(pp.erdos_renyi(50, 0.2))).any()
    assert len(drawn.plot().axes[0].lines[0].get_xdata()) == drawn.n_edges


def test_radius_and_rates_match_dense_algebra(graph):
    matrix, baseline = dense(graph), np.linspace(1, 5, 60)
    model, radius = pp.hawkes(baseline, graph=graph, kernel=BOX), abs(np.linalg.eigvals(matrix))
    for subject in (graph, model):
        assert pp.spectral_radius(subject).spectral_radius == pytest.approx(radius.max(), rel=1e-10)
    rates = np.linalg.solve(np.eye(60) - matrix, baseline)
    assert pp.stationary_rates(model)["rate"] == pytest.approx(rates, rel=1e-12)
    balanced = pp.baseline_for_rates(model, 10)
    assert balanced["baseline"] == pytest.approx(10 - 10 * matrix.sum(axis=1), rel=1e-12)
    assert pp.stationary_rates(balanced)["rate"] == pytest.approx(10, rel=1e-12)


def test_a_negative_baseline_names_its_node():
    model = pp.hawkes(1, [[0, 0], [2, 0]], BOX, nodes=["in", "out"])
    with pytest.raises(pp.InputError, match='node "out" would need the baseline -10,'):
        pp.baseline_for_rates(model, 10)
    with pytest.warns(pp.PunctumWarning, match='1 negative baseline.*"out"'):
        assert pp.baseline_for_rates(model, 10, clip=True).model.baseline.tolist() == [10, 0]
    # Ten parents of weight 0.1 leave exactly nothing, whatever the rounding.
    ten = pp.hawkes(1, graph=pp.stochastic_block([10, 1], [[0, 0], [1, 0]], weight=0.1), kernel=BOX)
    assert pp.baseline_for_rates(ten, 0.7)["baseline"][10] == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_procedural_graph_gives_the_events_of_its_edges(graph, method):
    procedural = pp.erdos_renyi(60, 0.05, weight=0.1, seed=1, procedural=True)
    assert (procedural.n_edges, procedural.edges) == (len(graph), None)
    models = (
        pp.hawkes(7, graph=procedural, kernel=BOX),
        pp.hawkes(7, edges=graph, nodes=60, kernel=BOX),
    )
    runs = [pp.simulate(model, end=3, method=method, seed=2) for model in models]
    assert same_events(*runs)
    assert runs[0].method == method
    assert len({pp.loglik(model, runs[0], end=3).loglik for model in models}) == 1
    assert (models[0].procedural, models[0].edges) == (True, None)


def test_the_default_method_suits_the_model():
    assert pp.simulate(pp.hawkes(1, 0.5, BOX, delay=1), end=9).method == "cluster"
    assert pp.simulate(pp.hawkes(1, -0.5, BOX), end=9).method == "local_graph"
    assert pp.simulate(pp.hawkes(1, refractory=0.1), end=9).method == "local_graph"
    assert pp.simulate(pp.hawkes(1, refractory=0), end=9).method == "cluster"


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_dead_time_gives_a_renewal_process(method):
    model = pp.hawkes(4, refractory=0.25)
    events = pp.simulate(model, end=5000, method=method, seed=1)
    gaps, n = np.diff(events["t"]), len(events)
    assert gaps.min() > 0.25
    assert gaps.mean() == pytest.approx(0.5, abs=4 * 0.25 / n**0.5)
    awake = 5000 - np.minimum(5000 - events["t"], 0.25).sum()
    assert pp.loglik(model, events, end=5000).loglik == pytest.approx(n * np.log(4) - 4 * awake)


def test_inhibition_is_clipped_at_zero():
    # After the event the sum is 1 - 6 exp(-2 t), which crosses 0 at ln(6) / 2.
    model, crossing = pp.hawkes(1, -3, pp.exponential(2)), np.log(6) / 2
    curves = pp.intensity(model, [0.0], at=[0.5, 2])
    assert curves["intensity"] == pytest.approx([0, 1 - 6 * np.exp(-4)])
    assert curves["compensator"] == pytest.approx([0, 2 - crossing - 0.5 + 3 * np.exp(-4)])
    assert pp.loglik(model, [0.0, 0.5], end=1).loglik == -np.inf
    assert model.plot().axes[0].images[0].get_clim() == (-3, 3)
    ahead = pp.forecast(model, [0.0], end=0.1, horizon=crossing - 0.1, simulations=200, seed=1)
    assert ahead["mean"][-1] == 0


@pytest.mark.parametrize("method", METHODS)
def test_every_way_of_giving_delays(method):
    edges = {"source": [0, 0], "target": [1, 2], "weight": [2.0, 2.0]}
    model = pp.hawkes([0, 0, 0], edges={**edges, "delay": [1, 3]}, kernel=BOX)
    matrix = [[9, 9, 9], [1, 9, 9], [3, 9, 9]]
    assert model == pp.hawkes([0, 0, 0], edges=edges, delay=matrix, kernel=BOX)
    assert model == pp.hawkes([0, 0, 0], edges=model.edges, kernel=BOX)
    history = {"t": [0.0], "node": [0]}
    events = pp.simulate(model, end=9, history=history, sequences=50, method=method, seed=1)
    assert len(events) > 100
    lags = events["t"] - np.array([0, 1, 3])[events["node"]]
    assert 0 < lags.min() < lags.max() <= 0.02
    terms = pp.hawkes([0, 0, 0], edges=model.edges, kernel=pp.sum_exponential([1, 5]))
    assert terms.edges["delay"].tolist() == [1, 1, 3, 3]


def procedural(nodes=3):
    return pp.cascade(nodes, weight=0.5, procedural=True)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pp.erdos_renyi(5), "either probability or children"),
        (lambda: pp.erdos_renyi(5, 1.5), "from 0 to 1"),
        (lambda: pp.erdos_renyi(5, children=5), "from 0 to 4"),
        (lambda: pp.cascade(0), "at least 1 node"),
        (lambda: pp.stochastic_block([2, 2.5], 1), "whole numbers"),
        (lambda: pp.stochastic_block([2, 2], [1, 1]), "2 by 2"),
        (lambda: pp.stochastic_block([], 1), "at least one block"),
        (lambda: pp.hawkes([1, 1], graph=procedural(), kernel=BOX), "graph has 3 nodes"),
        (lambda: pp.hawkes(1, graph=procedural()), "needs a kernel"),
        (lambda: pp.hawkes(1, graph=BOX, kernel=BOX), "must be a graph"),
        (lambda: pp.hawkes(1, graph=procedural(), kernel=pp.sum_exponential([1, 2])), "one kernel"),
        (lambda: pp.hawkes(1, graph=procedural(), kernel=BOX, delay=np.eye(3)), "one number"),
        (lambda: pp.hawkes(1, 0.5, BOX, delay=-1), "delay must be finite and not negative"),
        (lambda: pp.hawkes([1, 1], refractory=[1, 2, 3]), "one number or 2"),
        (lambda: pp.simulate(pp.hawkes(1, -1, BOX), end=1, method="cluster"), "use local_graph"),
        (lambda: pp.simulate(pp.hawkes(1, -1, BOX), end=1, parents=True), "no single parent"),
        (lambda: pp.simulate(pp.hawkes(1), end=1, parents=True, method="full_scan"), "cluster"),
        (lambda: pp.simulate(pp.hawkes(1, 2, BOX), end=1, method="local_graph"), "supercritical"),
        (lambda: pp.simulate(pp.hawkes(1, 0.5, pp.power_law(2)), 1, method="local_graph"), "law"),
        (lambda: pp.stationary_rates(pp.hawkes(1, 1, BOX)), "supercritical"),
        (lambda: pp.baseline_for_rates(pp.hawkes(1), -1), "not negative"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(pp.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pp.erdos_renyi(10**8, 0.5), "set procedural"),
        (lambda: pp.cascade(10**12, procedural=True), "at most"),
        (lambda: pp.simulate(pp.hawkes(1, -1e300, BOX), end=1), "the most is"),
        (lambda: pp.simulate(pp.hawkes(1e12, -1, BOX), end=1), "default limit"),
        (
            lambda: pp.simulate(pp.hawkes([0, 1], breaks=[1e-12], period=1e-11, refractory=1), 9),
            "too short",
        ),
    ],
)
def test_limits(make, message):
    with pytest.raises(pp.LimitError, match=message):
        make()
