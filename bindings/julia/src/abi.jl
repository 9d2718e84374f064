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

function zeroed(::Type{T}) where {T}
    value = Ref{T}()
    ccall(:memset, Ptr{Cvoid}, (Ref{T}, Cint, Csize_t), value, 0, sizeof(T))
    return value
end

load_all(first::Ptr, count) = [unsafe_load(first, i) for i in 1:Int(count)]

function release(owner::Ref{T}) where {T<:Union{CResult,CError}}
    callback = owner[].release
    callback == C_NULL || ccall(callback, Cvoid, (Ref{T},), owner)
    return nothing
end

# Looked up on loading, so that no path is fixed by precompilation.
const START, WAIT, CANCEL, PROGRESS = (Ref(C_NULL) for _ in 1:4)

function __init__()
    library = Libdl.dlopen(library_path())
    START[] = Libdl.dlsym(library, :punctum_start)
    WAIT[] = Libdl.dlsym(library, :punctum_wait)
    CANCEL[] = Libdl.dlsym(library, :punctum_cancel)
    PROGRESS[] = Libdl.dlsym(library, :punctum_progress)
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
