"""
What [`stream`](@ref) returns: an iterator of tables `(t, node)`, none of them empty. It is read
once, so a second loop goes on where the first stopped. Its properties are `method` and `seed`.

It is freed at its end, by `close`, or when it is collected. Its tables stay valid.

```julia
model = hawkes(0.5; adjacency=0.4, kernel=exponential(2))
sum(batch -> length(batch.t), stream(model; stop=1e5, seed=1))
```
"""
mutable struct Stream
    handle::Handle{ArrowArrayStream}
    method::String
    seed::Int64
    reading::ReentrantLock
    # A batch waits here until it is handed over, so that Ctrl-C does not lose it.
    ready::Union{Nothing,NamedTuple}
    ended::Bool
end

function open_stream(operation::Operation, positional, values, others)
    @nospecialize
    handle = Handle{ArrowArrayStream}("stream")
    opened = open_with(punctum_stream, handle, operation, positional, values, others)
    return Stream(handle, opened.method, opened.seed, ReentrantLock(), nothing, false)
end

function call_back(source::Ref{ArrowArrayStream}, callback::Ptr{Cvoid}, out::Ref)
    code = ccall(callback, Cint, (Ref{ArrowArrayStream}, Ptr{Cvoid}), source, out)
    code == 0 && return nothing
    message = ccall(source[].get_last_error, Cstring, (Ref{ArrowArrayStream},), source)
    throw((code == Libc.ENOMEM ? LimitError : InternalError)(unsafe_string(message)))
end

"Must run with interrupts disabled, so that none falls between the library and the clean-up."
function read_batch!(stream::Stream)
    source = require_open(stream.handle).value
    schema, array = zeroed(ArrowSchema), zeroed(ArrowArray)
    GC.@preserve stream try
        call_back(source, source[].get_next, array)
        if array[].release == C_NULL
            stream.ended = true
            close(stream.handle)
        elseif array[].length > 0
            call_back(source, source[].get_schema, schema)
            stream.ready = decode_table(copy_column("", schema[], array[]))
        end
    finally
        release(schema)
        release(array)
    end
    return nothing
end

# With this, `isempty` and `zip` lose no batch.
function Base.isdone(stream::Stream, state=nothing)
    return lock(stream.reading) do
        while stream.ready === nothing && !stream.ended
            disable_sigint(() -> read_batch!(stream))
            let_others_run()
        end
        return stream.ended
    end
end

function Base.iterate(stream::Stream, state=nothing)
    return lock(stream.reading) do
        Base.isdone(stream) && return nothing
        next = (stream.ready, nothing)
        stream.ready = nothing
        return next
    end
end

function Base.close(stream::Stream)
    return lock(stream.reading) do
        stream.ready, stream.ended = nothing, false
        close(stream.handle)
    end
end

Base.IteratorSize(::Type{Stream}) = Base.SizeUnknown()
Base.eltype(::Type{Stream}) = NamedTuple{(:t, :node)}
Base.isopen(stream::Stream) = isopen(stream.handle)
Base.propertynames(::Stream, private::Bool=false) = (:method, :seed)

function Base.show(io::IO, stream::Stream)
    state = isopen(stream) ? "" : stream.ended ? ", ended" : ", closed"
    return print(io, "Punctum.Stream(method $(stream.method), seed $(stream.seed)$state)")
end
