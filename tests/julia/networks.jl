shown(value) = sprint(show, MIME("text/plain"), value)
pairs_of(graph) = sort(collect(zip(graph.source, graph.target)))

@testset "graphs" begin
    @test pairs_of(cascade(3; weight=0.5)) == [(0, 1), (1, 2)]
    complete = erdos_renyi(3, 1; weight=0.2, seed=1)
    @test pairs_of(complete) == [(i, j) for i in 0:2 for j in 0:2 if i != j]
    @test spectral_radius(complete).spectral_radius ≈ 0.4
    @test occursin(r"^Erdos-Renyi graph.*n_edges +6"s, shown(complete))
    # As in an adjacency, a column is the source.
    blocks = stochastic_block([1, 2], [0 0; 1 0]; weight=0.1, seed=1)
    @test pairs_of(blocks) == [(0, 1), (0, 2)]
end

@testset "rates" begin
    rates = ([1 0; 0 1] - ADJACENCY) \ BASELINE
    @test stationary_rates(MODEL).rate ≈ rates
    @test baseline_for_rates(MODEL, 2 * rates).baseline ≈ 2 * BASELINE
    @test occursin(r"node +rate", shown(stationary_rates(MODEL)))
    @refuses baseline_for_rates(MODEL, [10, 0]) InputError "node \"1\""
end

@testset "delays and refractory periods hold for $method" for method in (:local_graph, :full_scan)
    chain = cascade(2; weight=5)
    model = hawkes([1, 0]; graph=chain, kernel=box(0.01), delay=0.3, refractory=[0.5, 0])
    events = simulate(model, 100; method=method, seed=1)
    causes, effects = events.t[events.node.==0], events.t[events.node.==1]
    @test events.method == String(method)
    @test minimum(diff(causes)) >= 0.5
    @test length(effects) > 100
    @test all(t -> 0.3 <= t - causes[searchsortedlast(causes, t)] <= 0.31, effects)
end
