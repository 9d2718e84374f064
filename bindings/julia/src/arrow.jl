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

Base.:(==)(a::Column, b::Column) =
    all(field -> isequal(getfield(a, field), getfield(b, field)), fieldnames(Column))

Base.hash(column::Column, seed::UInt) = hash(column.name, hash(column.length, seed))

# Lending to the library

"What the pointers of one call lead to. It must be preserved until the call has ended."
const Owners = Vector{Any}

function address(owners::Owners, data)
    push!(owners, data)
    return pointer(data)
end

function boxed(owners::Owners, value::T) where {T}
    box = Ref(value)
    push!(owners, box)
    return Base.unsafe_convert(Ptr{T}, box)
end

buffer_address(buffer) = Ptr{Cvoid}(pointer(buffer))

# Arrow takes a struct without a release callback for dead. The library calls none that it borrows.
never_released(::Ptr{Cvoid}) = nothing

function lend(owners::Owners, column::Column)::Tuple{ArrowSchema,ArrowArray}
    n_buffers, n_children = length(column.buffers), length(column.children)
    # One block holds the pointers to the buffers, the children's schemas and their arrays.
    links = Vector{Ptr{Cvoid}}(undef, n_buffers + 2n_children)
    for (i, buffer) in enumerate(column.buffers)
        links[i] = buffer === nothing ? C_NULL : buffer_address(buffer)::Ptr{Cvoid}
    end
    for (i, child) in enumerate(column.children)
        links[n_buffers+i], links[n_buffers+n_children+i] = lend_by_address(owners, child)
    end
    word_schema, word_array = Ptr{ArrowSchema}(0), Ptr{ArrowArray}(0)
    if column.dictionary !== nothing
        word_schema, word_array = lend_by_address(owners, column.dictionary::Column)
    end
    push!(owners, column)
    push!(owners, links)
    callback = @cfunction(never_released, Cvoid, (Ptr{Cvoid},))
    schema = ArrowSchema(
        pointer(column.format), pointer(column.name), C_NULL, NULLABLE, n_children,
        pointer(links, n_buffers + 1), word_schema, callback, C_NULL,
    )
    array = ArrowArray(
        column.length, column.null_count, 0, n_buffers, n_children,
        pointer(links), pointer(links, n_buffers + n_children + 1), word_array, callback, C_NULL,
    )
    return schema, array
end

function lend_by_address(owners::Owners, column::Column)::Tuple{Ptr{ArrowSchema},Ptr{ArrowArray}}
    schema, array = lend(owners, column)
    return boxed(owners, schema), boxed(owners, array)
end

# Copying from the library. The copies need no finalizer, and the collector knows their size.

function copy_buffer(::Type{T}, array::ArrowArray, index, count) where {T}
    source = Ptr{T}(unsafe_load(array.buffers, index))
    count == 0 && return T[]
    buffer = Vector{T}(undef, count)
    GC.@preserve buffer unsafe_copyto!(pointer(buffer), source, count)
    return buffer
end

function copy_buffers(format::String, array::ArrowArray)
    n = array.length
    validity = array.null_count == 0 ? nothing : copy_buffer(UInt8, array, 1, cld(n, 8))
    format == "+s" && return Any[validity]
    format == "g" && return Any[validity, copy_buffer(Float64, array, 2, n)]
    format == "i" && return Any[validity, copy_buffer(Int32, array, 2, n)]
    format == "b" && return Any[validity, copy_buffer(UInt8, array, 2, cld(n, 8))]
    if format == "l" || startswith(format, "ts")
        return Any[validity, copy_buffer(Int64, array, 2, n)]
    end
    format == "u" || throw(InternalError("the library returned the unknown Arrow type $format"))
    offsets = n == 0 ? Int32[0] : copy_buffer(Int32, array, 2, n + 1)
    return Any[validity, offsets, copy_buffer(UInt8, array, 3, offsets[end])]
end

function copy_column(name::String, schema::ArrowSchema, array::ArrowArray)::Column
    format = unsafe_string(schema.format)
    buffers = copy_buffers(format, array)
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
