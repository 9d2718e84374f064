events = simulate(MODEL; stop=500, seed=1)
fit = fit_hawkes(events; stop=500)

function through_serialization(value)
    io = IOBuffer()
    serialize(io, value)
    return deserialize(seekstart(io))
end

@testset "a result stands for its main table" begin
    @test events.events isa NamedTuple{(:t, :node),Tuple{Vector{Float64},Vector{Int32}}}
    @test NamedTuple(events) === events.events
    @test events.t === events[:t] === events["t"] === events.events.t
    @test keys(events) == (:t, :node) && haskey(events, :t) && !haskey(events, :seed)
    @test length(events.t) === events.n_events
    result = loglik(MODEL, events; stop=500)
    @test result.loglik ≈ direct_loglik(events.t, events.node, 500)
    @test result[:loglik] == [result.loglik]
    @test_throws KeyError events[:seed]
    @test occursin("n_events", outcome(() -> events.n_event).msg)
end

@testset "outputs" begin
    @test fit.converged === true && fit.stop_reason == "converged"
    @test fit.time_unit === nothing && fit.term_adjacency === nothing && fit.warnings == []
    @test issubset((:loglik, :model, :estimate, :warnings), propertynames(fit))
    @test fit.parameters.at_bound isa Vector{Bool}
    @test ismissing.(fit.parameters.source) == (fit.parameters.parameter .!= "weight")
    for row in findall(==("weight"), fit.parameter)
        @test fit.estimate[row] == fit.adjacency[fit.target[row]+1, fit.source[row]+1]
    end
    named = fit_hawkes((t=events.t, node=[:a, :b][events.node.+1]); stop=500)
    @test isequal(named.source, map(i -> ismissing(i) ? i : ["a", "b"][i+1], fit.source))
    @test simulate(hawkes(0; nodes=[:a]); stop=1).events == (t=Float64[], node=String[])
end

@testset "a fit stands for its model" begin
    @test loglik(fit, events; stop=500).loglik ≈ fit.loglik
    @test simulate(fit; stop=50, seed=2).events == simulate(fit.model; stop=50, seed=2).events
end

@testset "models are values" begin
    twin = hawkes(BASELINE; adjacency=ADJACENCY, kernel=exponential(DECAY))
    other = hawkes(2BASELINE; adjacency=ADJACENCY, kernel=exponential(DECAY))
    @test twin == MODEL != other
    @test length(Set([MODEL, twin, other])) == 2
    twin.baseline .= 9
    @test twin.baseline == BASELINE
    @test :spectral_radius in propertynames(MODEL)
    @test length(loglik.(MODEL, [EVENTS, EVENTS]; stop=10)) == 2
    mktempdir() do directory
        path = joinpath(directory, "é \"\$x\".punctum")
        save(MODEL, path)
        @test isfile(path) && load(path) == MODEL
    end
end

@testset "serialisation" begin
    @test loglik(through_serialization(MODEL), EVENTS; stop=10).loglik ≈ EXPECTED
    restored = through_serialization(fit)
    @test all(name -> isequal(getproperty(restored, name), getproperty(fit, name)), propertynames(fit))
    mktemp() do path, _
        serialize(path, (fit, events))
        program = """
            using Punctum, Serialization
            print(loglik(deserialize(ARGS[1])...; stop=500).loglik)"""
        @test parse(Float64, read(julia("-e", program, path), String)) ≈ fit.loglik
    end
end

@testset "dates keep the digits that DateTime lacks" begin
    window = (start=DateTime(1969, 12, 31, 23, 59, 59, 900), stop=DateTime(1970) + Millisecond(100))
    dated = simulate(MODEL; window..., time_unit=:ms, seed=3)
    plain = simulate(MODEL; stop=200, seed=3)
    @test dated.t isa AbstractVector{DateTime}
    @test collect(dated.t) == window.start .+ Millisecond.(floor.(Int, plain.t))
    @test !allunique(dated.t)
    rows = plain.t .> 50
    expected = direct_loglik(plain.t[rows], plain.node[rows], 200)
    for times in (dated.t[rows], view(dated.t, rows), through_serialization(copy(dated.t))[rows])
        result = loglik(MODEL, (t=times, node=dated.node[rows]); window..., time_unit=:ms)
        @test result.loglik ≈ expected atol = 1e-6 * sum(rows) * DECAY  # times are rounded to 1e-6 ms
    end
    dated.t[1] = Date(2000)
    @test dated.t[1] == DateTime(2000)
end

@testset "reordering and joining dates keeps their finer digits" begin
    stamps(ticks...; format="tsu:") = Punctum.Timestamps(Int64[ticks...], format)
    shuffled() = stamps(1002, 7, 1001)
    @test sort(shuffled()).ticks == sort!(shuffled()).ticks == [7, 1001, 1002]
    @test sort(shuffled(); rev=true).ticks == [1002, 1001, 7]
    @test sort(shuffled(); by=millisecond).ticks == [7, 1002, 1001]
    @test sortperm(shuffled()) == [2, 3, 1]
    @test issorted(stamps(1, 2)) && !issorted(stamps(2, 1))
    @test reverse(shuffled()).ticks == reverse!(shuffled()).ticks == [1001, 7, 1002]
    @test reverse(shuffled(), 2, 3).ticks == [1002, 1001, 7]
    @test permute!(shuffled(), [2, 3, 1]).ticks == [7, 1001, 1002]
    @test invpermute!(shuffled(), [2, 3, 1]).ticks == [1001, 1002, 7]
    times = shuffled()
    sort(times), reverse(times), sort(view(times, 1:2))
    @test times.ticks == [1002, 7, 1001]
    sort!(view(times, 1:2))
    @test times.ticks == [7, 1002, 1001]
    @test [times; view(times, 2:2)].ticks == [7, 1002, 1001, 1002]
    joined = vcat(stamps(1; format="tsu:+09:00"), stamps(5; format="tsn:UTC"))
    @test (joined.ticks, joined.format) == ([1000, 5], "tsn:+09:00")
    @test_throws InputError vcat(times, joined)
end

@testset "printing" begin
    @test repr(fit) == "Punctum.Result(fit_hawkes)"
    @test repr(MODEL) == "Punctum.Model(hawkes)"
    @test repr(box(1)) == "Punctum.Model(box)"
    @test occursin(r"converged +true", repr("text/plain", fit))
    @test occursin("spectral_radius", repr("text/plain", MODEL))
end

@testset "warnings" begin
    result = @test_logs (:warn, r"max_events") simulate(MODEL; stop=1000, max_events=5, seed=1)
    @test result.truncated && occursin("max_events", only(result.warnings))
    @test occursin("warning: ", repr("text/plain", result))
end
