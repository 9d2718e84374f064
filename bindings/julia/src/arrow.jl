# Arrow data in Julia's memory, and its passage to and from the C structs.

"An Arrow column or, with children, a table. An absent buffer is `nothing`."
struct Column
    name::String
    format::String
    length::Int
    null_count::Int
    buffers::Vector{Any}
    children::Vector{Column}
    dictionary::Union{Nothing,Column}
end

Column(name, format, length, buffers::Vector{Any}; null_count=0) =
    Column(name, format, length, null_count, buffers, Column[], nothing)

Base.:(==)(a::Column, b::Column) =
    all(field -> isequal(getfield(a, field), getfield(b, field)), fieldnames(Column))

Base.hash(column::Column, seed::UInt) = hash(column.name, hash(column.length, seed))

const FORMAT_BY_TYPE = IdDict{Type,String}(
    Int8 => "c", Int16 => "s", Int32 => "i", Int64 => "l",
    UInt8 => "C", UInt16 => "S", UInt32 => "I", UInt64 => "L",
    Float16 => "e", Float32 => "f", Float64 => "g",
)

# Lending to the library

"What the pointers of one call lead to. It must be preserved until the call has ended."
const Owners = Vector{Any}

function address(owners::Owners, data)
    push!(owners, data)
    return pointer(data)
end

buffer_address(::Nothing) = C_NULL
buffer_address(buffer) = Ptr{Cvoid}(pointer(buffer))

# Arrow takes a struct without a release callback for dead. The library calls none that it borrows.
never_released(::Ptr{Cvoid}) = nothing

function lend(owners::Owners, column::Column)
    push!(owners, column)
    children = [lend_by_address(owners, child) for child in column.children]
    dictionary = column.dictionary
    words = dictionary === nothing ? (C_NULL, C_NULL) : lend_by_address(owners, dictionary)
    buffers = Ptr{Cvoid}[buffer_address(buffer) for buffer in column.buffers]
    callback = @cfunction(never_released, Cvoid, (Ptr{Cvoid},))
    schema = ArrowSchema(
        pointer(column.format), pointer(column.name), C_NULL, NULLABLE, length(children),
        address(owners, map(first, children)), words[1], callback, C_NULL,
    )
    array = ArrowArray(
        column.length, column.null_count, 0, length(buffers), length(children),
        address(owners, buffers), address(owners, map(last, children)), words[2], callback, C_NULL,
    )
    return schema, array
end

function lend_by_address(owners::Owners, column::Column)::Tuple{Ptr{ArrowSchema},Ptr{ArrowArray}}
    schema, array = lend(owners, column)
    return address(owners, [schema]), address(owners, [array])
end

# Copying from the library. The copies need no finalizer, and the collector knows their size.

function copy_buffer(::Type{T}, array::ArrowArray, index, count) where {T}
    source = Ptr{T}(unsafe_load(array.buffers, index))
    count == 0 && return T[]
    buffer = Vector{T}(undef, count)
    GC.@preserve buffer unsafe_copyto!(pointer(buffer), source, count)
    return buffer
end

function copy_values(format::String, array::ArrowArray)
    n = array.length
    format == "+s" && return Any[]
    format == "g" && return Any[copy_buffer(Float64, array, 2, n)]
    format == "i" && return Any[copy_buffer(Int32, array, 2, n)]
    format == "b" && return Any[copy_buffer(UInt8, array, 2, cld(n, 8))]
    (format == "l" || startswith(format, "ts")) && return Any[copy_buffer(Int64, array, 2, n)]
    format == "u" || throw(InternalError("the library returned the unknown Arrow type $format"))
    offsets = n == 0 ? Int32[0] : copy_buffer(Int32, array, 2, n + 1)
    return Any[offsets, copy_buffer(UInt8, array, 3, offsets[end])]
end

function copy_column(name::String, schema::ArrowSchema, array::ArrowArray)::Column
    format = unsafe_string(schema.format)
    validity = array.null_count == 0 ? nothing : copy_buffer(UInt8, array, 1, cld(array.length, 8))
    buffers = pushfirst!(copy_values(format, array), validity)
    children = Column[
        copy_column(unsafe_load(schema.children, i), unsafe_load(array.children, i))
        for i in 1:array.n_children
    ]
    words = schema.dictionary == C_NULL ? nothing : copy_column(schema.dictionary, array.dictionary)
    return Column(name, format, array.length, array.null_count, buffers, children, words)
end

function copy_column(schema_address::Ptr{ArrowSchema}, array_address::Ptr{ArrowArray})
    schema = unsafe_load(schema_address)
    return copy_column(unsafe_string(schema.name), schema, unsafe_load(array_address))
end

copy_column(table::CTable) = copy_column(unsafe_string(table.name), table.schema, table.array)
