# Owns what a stream, a simulator or a scheduler has inside the library.

"A C struct that is released once: on `close`, or when it is collected."
mutable struct Handle{T}
    kind::String
    value::Base.RefValue{T}
    closed::Bool
    # Serialization and precompilation make pointers null, which marks a copy that owns nothing.
    original::Ptr{Cvoid}

    function Handle{T}(kind::String) where {T}
        handle = new{T}(kind, zeroed(T), false, C_NULL)
        handle.original = pointer_from_objref(handle)
        return finalizer(close, handle)
    end
end

Base.isopen(handle::Handle) = !handle.closed && handle.original != C_NULL

function Base.close(handle::Handle)
    disable_sigint() do
        owns, handle.closed = isopen(handle), true
        owns && release(handle.value)
    end
    return nothing
end

function require_open(handle::Handle)
    handle.closed && reject("the $(handle.kind) is closed")
    isopen(handle) || reject("the $(handle.kind) was deserialised, and has lost its state; ",
        "serialise a simulator's checkpoint, or the events of a stream or scheduler")
    return handle
end

# `ccall` keeps what `cconvert` returns alive, so no finalizer runs during a call.
Base.cconvert(::Type{T}, handle::Handle{T}) where {T<:Union{CSimulator,CScheduler}} =
    require_open(handle)

Base.unsafe_convert(::Type{T}, handle::Handle{T}) where {T<:Union{CSimulator,CScheduler}} =
    handle.value[]

Base.deepcopy_internal(handle::Handle, ::IdDict) =
    reject("a $(handle.kind) cannot be copied; keep its events instead")

"Lets `fill` write a C result, and returns what `copy_out` makes of it."
function with_result(fill, copy_out)
    result = zeroed(CResult)
    return disable_sigint() do
        try
            fill(result)
            return copy_out(result[])
        finally
            release(result)
        end
    end
end

"Runs a C opener, which fills in `handle`, and returns its outputs."
function open_with(opener, handle::Handle, operation::Operation, positional, values, others)
    @nospecialize
    request = Request(operation, Any[positional...], values, Any[others...])
    options, inputs = String(take!(request.options)), request.inputs
    opened = GC.@preserve request handle with_result(
        result -> opener(options, inputs, length(inputs), C_NULL, handle.value, result),
        result -> Result(operation.name, operation.optional_outputs, result),
    )
    return log_warnings(opened::Result)
end
