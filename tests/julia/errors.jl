@testset "arguments" begin
    @refuses simulate(MODEL; stop=1, sed=1) InputError "did you mean \"seed\""
    @refuses simulate(MODEL; stop=1, parts=2) InputError "unknown option \"parts\""
    @refuses simulate(; stop=1) InputError "model is required"
    @refuses simulate(MODEL; model=MODEL) InputError "model is given twice"
    @refuses simulate(MODEL; stop=1, var"end"=2) InputError "end is given twice"
    @refuses box(1, 2, 3) InputError "at most 2 positional"
    @refuses simulate(MODEL; stop=NaN) InputError "simulate: end: must be finite"
    @refuses simulate(MODEL; stop=Day(1)) InputError "cannot be a period"
    @refuses simulate(MODEL; stop=1, seed=1.5) InputError "whole number"
    @refuses simulate(MODEL; stop=1, seed=sin) InputError "seed: cannot be a"
    @refuses simulate(MODEL; stop=1, progress=1) InputError "progress"
    @refuses load("a\xff") InputError "not UTF-8"
end

@testset "models and arrays" begin
    @refuses simulate(EVENTS; stop=1) InputError "must be a model"
    @refuses simulate(simulate(MODEL; stop=1); stop=1) InputError "simulate has no model"
    @refuses hawkes([[1, 2], [3]]) InputError "rectangular"
    @refuses hawkes([1, missing]) InputError "only numbers, not a Missing"
    @refuses hawkes([1, -1]) InputError "baseline"
    @refuses hawkes(1; adjacency=spzeros(10^5, 10^5)) InputError "table of edges"
end

@testset "tables" begin
    for data in Any[MODEL, "events.csv", 1.5, ones(2, 2), ([1.0], [0]), 1 => 2]
        @refuses loglik(MODEL, data) InputError "events: must be a table"
    end
    @refuses loglik(MODEL, (t=[1.0, 2.0], node=[0])) InputError "t 2, node 1"
    @refuses loglik(MODEL, (t=1.0,)) InputError "t must be a vector"
    @refuses loglik(MODEL, [(t=1.0,), (u=2.0,)]) InputError "rows must all have"
    @refuses loglik(MODEL, Dict("t\0x" => [1.0])) InputError "zero byte"
    @refuses loglik(hawkes(1), [1.0, NaN]) InputError "NaN"
    @refuses loglik(hawkes(1), Any[1.0, 2im]) InputError "row 1"
    dates = Date(2020) .+ Day.(1:12)
    for values in Any[1.0:12.0, 1:12, dates, string.(dates)], null in (missing, nothing)
        gaps = [i in (10, 12) ? null : values[i] for i in 1:12]
        @refuses loglik(hawkes(1), (t=gaps,)) InputError r"\"t\" has 2 missing.*row 9"
    end
end

@testset "types" begin
    @refuses load(joinpath(mktempdir(), "absent")) FileError "absent"
    @refuses simulate(MODEL; stop=1e13) LimitError "max_events"
    @test_throws PunctumError box(-1)
    @test loglik(MODEL, EVENTS; stop=10).loglik ≈ EXPECTED
end
