@testset "a stream equals simulate by $method" for method in (:cluster, :local_graph, :full_scan)
    source = stream(MODEL, 500; method=method, batch_size=64, seed=1)
    batches = collect(source)
    @test (source.method, source.seed) == (String(method), 1)
    @test length(batches) > 5 && all(batch -> 0 < length(batch.t) <= 64, batches)
    @test joined(batches) == events_of(simulate(MODEL, 500; method=method, seed=1))
end

@testset "dates, text labels and a history" begin
    model = hawkes(BASELINE; adjacency=ADJACENCY, kernel=exponential(DECAY), nodes=[:buy, :säll])
    past = (when=DateTime(2024) .+ Second.([1, 2]), node=[:säll, :buy])
    options = (stop=DateTime(2024, 1, 1, 0, 5), history=past, columns=(t=:when,), seed=2)
    got, want = joined(collect(stream(model; batch_size=50, options...))), simulate(model; options...)
    @test got == events_of(want)
    @test got.t.ticks == want.t.ticks
    @test Set(got.node) == Set(["buy", "säll"])
end

@testset "a stream is read once" begin
    source = stream(MODEL, 100; batch_size=10, max_events=35)
    @test !isempty(source)
    batches = [first(source); collect(source)]
    @test joined(batches).t == simulate(MODEL, 100; seed=source.seed).t[1:35]
    @test isempty(source) && !isopen(source)
    @test repr(source) == "Punctum.Stream(method cluster, seed $(source.seed), ended)"
    @test isempty(collect(stream(hawkes(0), 10)))
end

@testset "bad streams" begin
    @refuses stream(MODEL) InputError "end is required"
    @refuses stream(MODEL, 1; batch_size=0) InputError "batch_size"
    @refuses stream(MODEL, 1; batchsize=5) InputError "did you mean \"batch_size\""
    @refuses stream(EVENTS, 1) InputError "must be a model"
end
