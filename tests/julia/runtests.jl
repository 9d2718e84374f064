# Run by `make test-julia`. Arguments choose among the files.

using Dates, Punctum, Serialization, SparseArrays, Test
using Punctum: FileError, InputError, LimitError

const ROOT = dirname(dirname(@__DIR__))
const FILES = [
    "inputs", "results", "errors", "networks", "spatial", "stream", "simulator", "scheduler",
    "handles", "package", "concurrency", "memory",
]

const BASELINE, ADJACENCY, DECAY = [0.5, 0.2], [0.3 0.05; 0.2 0.4], 2.0
const MODEL = hawkes(BASELINE; adjacency=ADJACENCY, kernel=exponential(DECAY))
const EVENTS = (t=[1.0, 2.0, 4.0, 7.0, 8.0], node=[0, 1, 1, 0, 1])

"The log-likelihood of MODEL, from its definition."
function direct_loglik(t, node, stop)
    total = -sum(BASELINE) * stop
    for i in eachindex(t)
        rate = BASELINE[node[i]+1]
        for j in findall(<(t[i]), t)
            rate += ADJACENCY[node[i]+1, node[j]+1] * DECAY * exp(-DECAY * (t[i] - t[j]))
        end
        total += log(rate) - sum(ADJACENCY[:, node[i]+1]) * (1 - exp(-DECAY * (stop - t[i])))
    end
    return total
end

const EXPECTED = direct_loglik(EVENTS.t, EVENTS.node, 10)

"The exception that `action` throws, or else its value."
function outcome(action)
    try
        return action()
    catch error
        return error
    end
end

"Checks the type of an error and the words of its message."
macro refuses(call, type, pattern)
    return esc(quote
        error = outcome(() -> $call)
        @test error isa $type
        @test occursin($pattern, sprint(showerror, error))
    end)
end

events_of(result) = (t=result.t, node=result.node)
joined(tables) = (t=mapreduce(x -> x.t, vcat, tables), node=mapreduce(x -> x.node, vcat, tables))
round_trip(value) = deserialize(IOBuffer(sprint(serialize, value)))

julia(arguments...) = `$(Base.julia_cmd()) --startup-file=no $arguments`

@testset "Punctum" begin
    for name in (isempty(ARGS) ? FILES : ARGS)
        @testset "$name" begin
            include("$name.jl")
        end
    end
end
