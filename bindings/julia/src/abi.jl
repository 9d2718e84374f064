# The declarations of include/punctum.h.

const OK, PENDING = Cint(0), Cint(1)
const BOOL, INTEGER, NUMBER, TEXT, DATE = Cint.(0:4)
const NULLABLE = 2

struct ArrowSchema
    format::Ptr{UInt8}
    name::Ptr{UInt8}
    metadata::Ptr{UInt8}
    flags::Int64
    n_children::Int64
    children::Ptr{Ptr{ArrowSchema}}
    dictionary::Ptr{ArrowSchema}
    release::Ptr{Cvoid}
    private_data::Ptr{Cvoid}
end

struct ArrowArray
    length::Int64
    null_count::Int64
    offset::Int64
    n_buffers::Int64
    n_children::Int64
    buffers::Ptr{Ptr{Cvoid}}
    children::Ptr{Ptr{ArrowArray}}
    dictionary::Ptr{ArrowArray}
    release::Ptr{Cvoid}
    private_data::Ptr{Cvoid}
end

struct ArrowArrayStream
    get_schema::Ptr{Cvoid}
    get_next::Ptr{Cvoid}
    get_last_error::Ptr{Cvoid}
    release::Ptr{Cvoid}
    private_data::Ptr{Cvoid}
end

struct CError
    message::Ptr{UInt8}
    release::Ptr{Cvoid}
end

struct CTable
    name::Ptr{UInt8}
    schema::ArrowSchema
    array::ArrowArray
    rank::Int64
    shape::NTuple{4,Int64}
end

struct CModel
    spec::Ptr{UInt8}
    n_tables::Csize_t
    tables::Ptr{CTable}
end

struct CInput
    name::Ptr{UInt8}
    schema::Ptr{ArrowSchema}
    array::Ptr{ArrowArray}
    stream::Ptr{Cvoid}
    model::Ptr{CModel}
end

struct CValue
    name::Ptr{UInt8}
    kind::Cint
    integer::Int64
    number::Float64
    text::Ptr{UInt8}
end

struct CResult
    summary::Ptr{UInt8}
    n_values::Csize_t
    values::Ptr{CValue}
    n_tables::Csize_t
    tables::Ptr{CTable}
    n_warnings::Csize_t
    warnings::Ptr{Ptr{UInt8}}
    model::CModel
    release::Ptr{Cvoid}
end

struct CJob
    cancel::Int64
    done::Int64
    total::Int64
    private_data::Ptr{Cvoid}
end

struct CSimulator
    id::UInt64
end

struct CScheduler
    id::UInt64
end

function zeroed(::Type{T}) where {T}
    value = Ref{T}()
    ccall(:memset, Ptr{Cvoid}, (Ref{T}, Cint, Csize_t), value, 0, sizeof(T))
    return value
end

load_all(first::Ptr, count) = [unsafe_load(first, i) for i in 1:Int(count)]

function release(owner::Ref{T}) where {T<:Union{CResult,CError,ArrowSchema,ArrowArray,ArrowArrayStream}}
    callback = owner[].release
    callback == C_NULL || ccall(callback, Cvoid, (Ref{T},), owner)
    return nothing
end

# Looked up on loading, so that no path is fixed by precompilation.
const ADDRESSES = Dict{Symbol,Base.RefValue{Ptr{Cvoid}}}()

declare(name::Symbol) = ADDRESSES[name] = Ref(C_NULL)

const START, WAIT, CANCEL, PROGRESS =
    map(declare, (:punctum_start, :punctum_wait, :punctum_cancel, :punctum_progress))
const SIMULATOR_CLOSE, SCHEDULER_CLOSE =
    map(declare, (:punctum_simulator_close, :punctum_scheduler_close))

function __init__()
    library = Libdl.dlopen(library_path())
    for (name, address) in ADDRESSES
        address[] = Libdl.dlsym(library, name)
    end
    return nothing
end

punctum_start(operation, options, inputs, job, result, error) = ccall(
    START[], Cint, (Cstring, Cstring, Ptr{CInput}, Csize_t, Ref{CJob}, Ref{CResult}, Ref{CError}),
    operation, options, inputs, length(inputs), job, result, error,
)

punctum_wait(job, milliseconds, result, error) = ccall(
    WAIT[], Cint, (Ref{CJob}, Cint, Ref{CResult}, Ref{CError}), job, milliseconds, result, error,
)

punctum_cancel(job) = ccall(CANCEL[], Cvoid, (Ref{CJob},), job)

function punctum_progress(job)
    done, total = Ref{Int64}(0), Ref{Int64}(0)
    ccall(PROGRESS[], Cvoid, (Ref{CJob}, Ref{Int64}, Ref{Int64}), job, done, total)
    return done[], total[]
end

failure(status, error::Ref{CError}) =
    get(ERROR_BY_STATUS, status, InternalError)(unsafe_string(error[].message))

"Gives `call` somewhere to write an error, and throws that. Returns whether the call finished."
function checked(call)
    return disable_sigint() do
        error = zeroed(CError)
        status = call(error)
        status in (OK, PENDING) && return status == OK
        exception = failure(status, error)
        release(error)
        throw(exception)
    end
end

const OPENER = (Cstring, Ptr{CInput}, Csize_t, Ptr{CJob})
const SCHEDULED = (Ptr{Float64}, Ptr{Int64}, Ptr{Int64}, Csize_t)

# Each becomes a function of these parameters, which is `checked` with the error that follows them.
for (name, types) in (
    :punctum_stream => (OPENER..., Ref{ArrowArrayStream}, Ref{CResult}),
    :punctum_simulator_open => (OPENER..., Ref{CSimulator}, Ref{CResult}),
    :punctum_simulator_advance =>
        (CSimulator, Float64, Cint, Ptr{Float64}, Ptr{Int32}, Csize_t, Ref{Csize_t}),
    :punctum_simulator_peek => (CSimulator, Float64, Cint, Ref{Float64}, Ref{Int32}),
    :punctum_simulator_time => (CSimulator, Ref{Float64}),
    :punctum_simulator_inject => (CSimulator, Ptr{Int32}, Ptr{Float64}, Csize_t),
    :punctum_simulator_set_baseline => (CSimulator, Ptr{Int32}, Ptr{Float64}, Csize_t),
    :punctum_simulator_intensity => (CSimulator, Ptr{Int32}, Ptr{Float64}, Csize_t),
    :punctum_simulator_checkpoint => (CSimulator, Ref{CResult}),
    :punctum_scheduler_open => (Ref{CScheduler},),
    :punctum_scheduler_insert => (CScheduler, SCHEDULED...),
    :punctum_scheduler_remove => (CScheduler, Ptr{Int64}, Csize_t),
    :punctum_scheduler_reschedule => (CScheduler, Ptr{Int64}, Ptr{Float64}, Csize_t),
    :punctum_scheduler_pop => (CScheduler, Float64, SCHEDULED..., Ref{Csize_t}),
    :punctum_scheduler_read => (CScheduler, Csize_t, SCHEDULED..., Ref{Csize_t}),
    :punctum_scheduler_prune => (CScheduler, Float64, Ref{Csize_t}),
    :punctum_scheduler_lower_bound => (CScheduler, Ptr{Float64}, Ptr{Int64}, Csize_t),
    :punctum_scheduler_upper_bound => (CScheduler, Ptr{Float64}, Ptr{Int64}, Csize_t),
    :punctum_scheduler_size => (CScheduler, Ref{Csize_t}),
)
    address, arguments = Symbol(uppercase(String(name))), Symbol.(:argument, 1:length(types))
    @eval const $address = declare($(QuoteNode(name)))
    @eval $name($(arguments...)) =
        checked(error -> ccall($address[], Cint, ($(types...), Ref{CError}), $(arguments...), error))
end

# Closing can fail only when there is nothing to free.
release(simulator::Ref{CSimulator}) =
    ccall(SIMULATOR_CLOSE[], Cint, (CSimulator, Ptr{CError}), simulator[], C_NULL)

release(scheduler::Ref{CScheduler}) =
    ccall(SCHEDULER_CLOSE[], Cint, (CScheduler, Ptr{CError}), scheduler[], C_NULL)
