"Like a DataFrame, its columns are properties and not fields."
struct Frame
    columns::Dict{Symbol,AbstractVector}
end
Base.propertynames(frame::Frame, private::Bool=false) = collect(keys(getfield(frame, :columns)))
Base.getproperty(frame::Frame, name::Symbol) = getfield(frame, :columns)[name]

"Like a CSV.File, it is a vector of rows whose properties are columns."
struct Rows <: AbstractVector{Any} end
Base.size(::Rows) = size(EVENTS.t)
Base.propertynames(::Rows, private::Bool=false) = [:t, :node]
Base.getproperty(::Rows, name::Symbol) = EVENTS[name]

struct Fields
    t::Vector{Float64}
    node::Vector{Int}
end

@enum Side buy sell

score(@nospecialize(events), model=MODEL) = loglik(model, events; stop=10).loglik
labelled(nodes) = hawkes(BASELINE; adjacency=ADJACENCY, kernel=exponential(DECAY), nodes=nodes)
with(name, values) = Dict{Symbol,Any}(pairs(EVENTS)..., name => values)

@testset "tables" begin
    t, node = EVENTS
    for events in Any[
        EVENTS,
        Dict(:t => t, :node => node),
        Dict("Time" => t, "NODE" => node),
        Frame(Dict(:t => t, :node => node)),
        Rows(),
        Fields(t, node),
        [(t=t[i], node=node[i]) for i in 1:5],
        (t=reverse(t), node=reverse(node)),
        with(:extra, Any[1im, missing, "a", [1], big(2)^80]),
        with(:extra, fill(missing, 5)),
    ]
        @test score(events) ≈ EXPECTED
    end
    @test score(1:2:9, hawkes(3)) ≈ 5log(3) - 30
    @test score(Float64[], hawkes(3)) ≈ -30
    @test score((t=[],), hawkes(3)) ≈ -30
end

@testset "columns" begin
    t = EVENTS.t
    integers = (Int8, Int16, Int32, UInt8, UInt16, UInt32, UInt64, BigInt)
    for T in (integers..., Float16, Float32, Rational{Int}, Union{Missing,Float64})
        @test score(with(:t, convert(Vector{T}, t))) ≈ EXPECTED
    end
    for times in Any[
        view([-1; t; -1], 2:6),
        view([t t .+ 0.5], :, 1),
        view(permutedims([t t .+ 0.5]), 1, :),
        view(reverse(t), 5:-1:1),
        view(reverse(t), [5, 4, 3, 2, 1]),
        Any[1, 2.0, 4f0, 7 // 1, 8],
        Tuple(t),
        string.(t),
    ]
        @test score(with(:t, times)) ≈ EXPECTED
    end
    @test score(with(:node, EVENTS.node .== 1)) ≈ EXPECTED
end

@testset "labels" begin
    for nodes in Any[["é\"", "\$b\\"], [:b, :a], ['x', 'y'], split("p q"), [buy, sell], 1:2, [2^40, 7]]
        model = labelled(nodes)
        @test score(with(:node, nodes[EVENTS.node.+1]), model) ≈ EXPECTED
        @test model.nodes == (eltype(nodes) <: Integer ? nodes : string.(nodes))
    end
    @test score(with(:node, ["b", "a", "a", "b", "a"]), labelled((:b, :a))) ≈ EXPECTED
end

@testset "dates" begin
    day, moment = Date(1969, 12, 28), DateTime(2024, 2, 28, 23, 59, 59, 995)
    ticks = Int.(EVENTS.t)
    for (origin, step, unit) in Any[(day, Day, :d), (moment, Millisecond, "ms"), (moment, Hour, :h)]
        events = with(:t, origin .+ step.(ticks))
        result = loglik(MODEL, events; start=origin, stop=origin + step(10), time_unit=unit)
        @test result.loglik ≈ EXPECTED
        @test (result.start, result.end) === (DateTime(origin), DateTime(origin + step(10)))
    end
    for times in Any[Second.(ticks), Microsecond.(10^6 .* ticks), Time(0) .+ Second.(ticks)]
        @test score(with(:t, times)) ≈ EXPECTED
    end
    at = day:Day(1):day+Day(2)
    @test intensity(hawkes(3), [day], at).t == DateTime.(at)
    zoned = loglik(hawkes(3), ["2024-01-01T00:00:00.2509-03:30", "2024-01-02T00:00:00-03:30"])
    @test zoned.start == "2024-01-01T03:30:00.2509Z"
end

@testset "a result's dates mean the same when passed back" begin
    for (suffix, expected) in Any[
        ("+09:00", "2020-01-01T01:00:04Z"),
        ("Z", "2020-01-01T10:00:04Z"),
        (".0005", "2020-01-01T10:00:04.0005"),
        (".25", DateTime(2020, 1, 1, 10, 0, 4, 250)),
    ]
        times = ["2020-01-01T10:00:0$second$suffix" for second in (0, 1, 4)]
        found = loglik(hawkes(3), times)
        @test found.end === expected
        again = loglik(hawkes(3), times; start=found.start, stop=found.end)
        @test again.loglik ≈ 3 * log(3) - 3 * 4
    end
end

@testset "the first index is the node that is excited" begin
    one_way = hawkes([0.0, 0.0]; adjacency=[0 0; 0.5 0], kernel=box(1))
    @test intensity(one_way, (t=[1.0], node=[0]), [1.5]).intensity == [0, 0.5]
    edges = one_way.edges
    @test (edges.source, edges.target, edges.weight) == ([0], [1], [0.5])
    for adjacency in Any[
        ADJACENCY,
        permutedims(ADJACENCY)',
        sparse(ADJACENCY),
        view([ADJACENCY ADJACENCY], :, 3:4),
        [ADJACENCY[1, :], ADJACENCY[2, :]],
        (Tuple(ADJACENCY[1, :]), Tuple(ADJACENCY[2, :])),
    ]
        @test hawkes(BASELINE; adjacency=adjacency, kernel=exponential(DECAY)) == MODEL
    end
    @test MODEL.adjacency == ADJACENCY
    pieces = [1.0 2 3; 4 5 6]
    varying = hawkes(pieces; breaks=1:2)
    @test varying.baseline == pieces
    @test intensity(varying, Float64[], [0.5, 1.5, 2.5]).intensity == 1:6

    terms, kernel = reshape(1:12, 3, 2, 2) ./ 100, sum_exponential([1, 9, 30])
    model = hawkes(0.5; adjacency=terms, kernel=kernel)
    @test model.adjacency ≈ sum(terms; dims=1)[1, :, :]
    @test model == hawkes(0.5; adjacency=[terms[k, :, :] for k in 1:3], kernel=kernel)
end

@testset "options" begin
    @test loglik(; model=MODEL, events=EVENTS, stop=10f0, start=missing).loglik ≈ EXPECTED
    @test loglik(MODEL; events=EVENTS, var"end"=20 // 2).loglik ≈ EXPECTED
    @test loglik(MODEL, with(:seq, fill(:a, 5)); windows=(seq=[:a], stop=[10])).loglik ≈ EXPECTED
    name = "a \"b\"\n\\é"
    events = Dict(name => EVENTS.t, "node" => EVENTS.node, "seq" => 1:5)
    for columns in Any[(t=name, seq=nothing), Dict(:t => Symbol(name), "seq" => missing)]
        @test loglik(MODEL, events; stop=10, columns=columns).loglik ≈ EXPECTED
    end
    @test simulate(MODEL; stop=1, seed=typemax(Int64)).seed == typemax(Int64)
end

@testset "the caller's data is left alone" begin
    events = (t=[8.0, 1.0, 4.0, 4.0], node=Int32[1, 0, 1, 0])
    before = deepcopy(events)
    loglik(MODEL, events; stop=10, jitter=true, resolution=0.5, seed=1)
    @test events == before
end
