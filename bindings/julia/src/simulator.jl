const EVENTS_PER_CALL, MOST_EVENTS = 4096, 200_000_000

"""
A simulation that the caller moves on with [`advance!`](@ref), changes with [`inject!`](@ref) and
[`set_baseline!`](@ref), and reads with `peek`, [`intensity`](@ref) and [`checkpoint`](@ref). Times
are plain numbers, and nodes go by their labels.

`copy` and `deepcopy` give an independent simulator with the same future. To save or serialise
one, take its checkpoint. It is freed by `close`, or when it is collected.

```julia
simulator = Simulator(hawkes(0; adjacency=0.5, kernel=box(0.1)); seed=1)
inject!(simulator, 0)
intensity(simulator, 0)    # 5.0
events = advance!(simulator; until=10)
```
"""
mutable struct Simulator{L}
    handle::Handle{CSimulator}
    seed::Union{Nothing,Int64}
    labels::Vector{L}
    code_by_label::Union{Nothing,Dict{String,Int32}}
    advancing::ReentrantLock
    # The library writes to the buffers; events then wait in `drawn`, where Ctrl-C does not lose them.
    time_buffer::Vector{Float64}
    code_buffer::Vector{Int32}
    drawn::NamedTuple{(:t, :node),Tuple{Vector{Float64},Vector{L}}}

    Simulator{L}(handle, seed, labels) where {L} = new{L}(
        handle, seed, labels, nothing, ReentrantLock(),
        zeros(EVENTS_PER_CALL), zeros(Int32, EVENTS_PER_CALL), (t=Float64[], node=L[]),
    )
end

function open_simulator(operation::Operation, positional, values, others)
    @nospecialize
    handle = Handle{CSimulator}("simulator")
    opened = open_with(punctum_simulator_open, handle, operation, positional, values, others)
    return Simulator{eltype(opened.nodes)}(handle, opened.seed, opened.nodes)
end

# Labels

label_text(label) = label isa AbstractFloat && isinteger(label) ? string(BigInt(label)) : string(label)

"The library's number for a node. As in tables, labels match by their text."
function node_code(simulator::Simulator, label)
    labels = simulator.labels
    # Most networks count their nodes from 0, and then need no dictionary.
    if label isa Signed && 0 <= label < length(labels) && labels[label+1] == label
        return Int32(label)
    end
    if simulator.code_by_label === nothing
        simulator.code_by_label = Dict{String,Int32}(string(x) => i - 1 for (i, x) in enumerate(labels))
    end
    code = get(simulator.code_by_label, label_text(label), nothing)
    return code === nothing ? reject("there is no node ", brief(label)) : code
end

node_codes(simulator::Simulator, nodes) = Int32[node_code(simulator, nodes)]

node_codes(simulator::Simulator, nodes::Batch) =
    foldl((codes, label) -> push!(codes, node_code(simulator, label)), nodes; init=Int32[])

# Moving on

"""
    advance!(simulator[, until]; events) -> (t, node)

Moves on to the time `until`, including any event at it, or by a number of `events`, whichever
comes first, and returns the events. Without `events`, passing 200 million is a `LimitError`.

If Ctrl-C or an error stops it, the events drawn so far are added to those of the next call.
`events=0` returns only them.
"""
function advance!(simulator::Simulator; until=nothing, events=nothing)
    until isa Null && events isa Null && reject("advance! needs until or events")
    stop = time_limit(until)
    most = events isa Null ? MOST_EVENTS + 1 : natural("events", events)
    return lock(simulator.advancing) do
        if draw!(simulator, stop, most) == most && events isa Null
            throw(LimitError("advance! passed $MOST_EVENTS events at time $(simulator.time); " *
                "give events to go further, or events=0 to get those drawn"))
        end
        drawn = simulator.drawn
        simulator.drawn = map(empty, drawn)
        return drawn
    end
end

advance!(simulator::Simulator, until; events=nothing) = advance!(simulator; until=until, events=events)

"Adds at most `most` events to `drawn`, and returns their number."
function draw!(simulator::Simulator, until::Float64, most::Int64)
    total = 0
    while true
        room = min(most - total, EVENTS_PER_CALL)
        finished, count = disable_sigint(() -> draw_briefly!(simulator, until, room))
        total += count
        (total == most || finished && count < room) && return total
        let_others_run()
    end
end

function draw_briefly!(simulator::Simulator, until::Float64, room::Int64)
    times, codes, count = simulator.time_buffer, simulator.code_buffer, Ref{Csize_t}(0)
    try
        finished = punctum_simulator_advance(
            simulator.handle, until, WAIT_MILLISECONDS, times, codes, room, count,
        )
        return finished, Int(count[])
    finally
        written = 1:Int(count[])
        append!(simulator.drawn.t, times[written])
        append!(simulator.drawn.node, simulator.labels[codes[written].+1])
    end
end

"""
    peek(simulator::Simulator[, until]) -> (t, node) or nothing

The next event if nothing is changed before it, or `nothing` if there is none by `until`. It does
not move the simulator.
"""
function Base.peek(simulator::Simulator; until=nothing)
    stop, t, code = time_limit(until), Ref(0.0), Ref{Int32}(0)
    # Each attempt starts afresh, so each needs longer.
    patience = WAIT_MILLISECONDS
    while !punctum_simulator_peek(simulator.handle, stop, patience, t, code)
        patience = min(2 * patience, typemax(Cint))
        let_others_run()
    end
    return code[] < 0 ? nothing : (t=t[], node=simulator.labels[code[]+1])
end

Base.peek(simulator::Simulator, until) = peek(simulator; until=until)

# Changing and reading

"""
    inject!(simulator, nodes[, times]) -> simulator

Adds outside events, now or at later `times`. Each excites its node's children and starts its
refractory period, but `advance!` does not report it. One node may have many times, and many
nodes one time.
"""
function inject!(simulator::Simulator, nodes; times=nothing)
    codes = node_codes(simulator, nodes)
    if times isa Batch && !(nodes isa Batch)
        codes = fill(codes[1], length(times))
    end
    at = times isa Null ? C_NULL : batch(Float64, "times", times, length(codes))
    punctum_simulator_inject(simulator.handle, codes, at, length(codes))
    return simulator
end

inject!(simulator::Simulator, nodes, times) = inject!(simulator, nodes; times=times)

"""
    set_baseline!(simulator, nodes, rates) -> simulator

Gives nodes constant baselines from now on, in place of the model's. One rate serves for all.
"""
function set_baseline!(simulator::Simulator, nodes, rates)
    codes = node_codes(simulator, nodes)
    values = batch(Float64, "rates", rates, length(codes))
    punctum_simulator_set_baseline(simulator.handle, codes, values, length(codes))
    return simulator
end

function intensities(simulator::Simulator, nodes)
    codes = nodes isa Null ? C_NULL : node_codes(simulator, nodes)
    rates = zeros(length(nodes isa Null ? simulator.labels : codes))
    punctum_simulator_intensity(simulator.handle, codes, rates, length(rates))
    return nodes isa Null ? rates : shaped_like(nodes, rates)
end

function present(simulator::Simulator)
    t = Ref(0.0)
    punctum_simulator_time(simulator.handle, t)
    return t[]
end

"""
    checkpoint(simulator) -> Punctum.Model

Copies the model and the whole state into a value, for `save`, `Serialization` and `Simulator`.
"""
checkpoint(simulator::Simulator) = with_result(
    result -> punctum_simulator_checkpoint(simulator.handle, result),
    result -> Model(result.model),
)

function Base.copy(simulator::Simulator)
    return lock(simulator.advancing) do
        twin = Simulator(checkpoint(simulator))
        twin.seed, twin.drawn = simulator.seed, map(copy, simulator.drawn)
        return twin
    end
end

Base.deepcopy_internal(simulator::Simulator, copies::IdDict) =
    haskey(copies, simulator) ? copies[simulator] : copies[simulator] = copy(simulator)

function Base.getproperty(simulator::Simulator, name::Symbol)
    name === :time && return present(simulator)
    return name === :nodes ? copy(getfield(simulator, :labels)) : getfield(simulator, name)
end

Base.propertynames(::Simulator, private::Bool=false) = (:time, :seed, :nodes)
Base.broadcastable(simulator::Simulator) = Ref(simulator)
Base.isopen(simulator::Simulator) = isopen(simulator.handle)
Base.close(simulator::Simulator) = close(simulator.handle)

function Base.show(io::IO, simulator::Simulator)
    state = isopen(simulator) ? "at time $(simulator.time)" : "closed"
    return print(io, "Punctum.Simulator(", counted(length(simulator.labels), "node"), ", $state)")
end
