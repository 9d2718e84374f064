# Turns Julia's vectors, arrays and tables into Arrow columns.

const FORMATS = IdDict{Type,String}(
    Int8 => "c", Int16 => "s", Int32 => "i", Int64 => "l",
    UInt8 => "C", UInt16 => "S", UInt32 => "I", UInt64 => "L",
    Float16 => "e", Float32 => "f", Float64 => "g",
)
const Primitive = Union{keys(FORMATS)...}
const Null = Union{Missing,Nothing}
const CoarsePeriod = Union{Week,Day,Hour,Minute,Second,Millisecond}
const FinePeriod = Union{Microsecond,Nanosecond}

# A matrix that stores few of its elements could otherwise exhaust memory when made dense.
const MOST_EXPANDED_ELEMENTS = 2^27

is_contiguous(values) = values isa Vector
is_contiguous(values::SubArray{<:Any,1,<:Array}) = values isa StridedVector && stride(values, 1) == 1

function pack_bits(test, values)
    bits = zeros(UInt8, cld(length(values), 8))
    for (i, value) in enumerate(values)
        bits[(i+7)>>3] |= UInt8(test(value)) << ((i - 1) & 7)
    end
    return bits
end

function converted(to_number, ::Type{T}, values) where {T}
    numbers = Vector{T}(undef, length(values))
    for (i, value) in enumerate(values)
        numbers[i] = value isa Null ? zero(T) : to_number(value)
    end
    return numbers
end

function text_buffers(values)
    bytes, offsets = IOBuffer(), zeros(Int64, length(values) + 1)
    for (i, value) in enumerate(values)
        value isa Null || print(bytes, value)
        offsets[i+1] = position(bytes)
    end
    return offsets, take!(bytes)
end

holds(::Type{T}, values) where {T} =
    eltype(values) <: Union{T,Null} || all(value -> value isa Union{T,Null}, values)

fits_int64(value) = value isa Null || typemin(Int64) <= value <= typemax(Int64)
nanoseconds(period) = Dates.value(convert(Nanosecond, period))
milliseconds(period) = Dates.value(convert(Millisecond, period))

"Returns the Arrow format of the values, and their buffer or, for text, a pair of them."
function format_and_buffers(values)
    T = nonmissingtype(eltype(values))
    if T <: Primitive && isconcretetype(T)
        in_place = eltype(values) === T && is_contiguous(values)
        return FORMATS[T], in_place ? values : converted(identity, T, values)
    elseif holds(Bool, values)
        return "b", pack_bits(value -> value === true, values)
    elseif holds(Integer, values)
        all(fits_int64, values) && return "l", converted(Int64, Int64, values)
    elseif holds(Real, values)
        return "g", converted(Float64, Float64, values)
    elseif holds(Union{Date,DateTime}, values)
        return "tsm:", converted(epoch_milliseconds, Int64, values)
    elseif holds(Time, values)
        return "ttn", converted(Dates.value, Int64, values)
    elseif holds(CoarsePeriod, values)
        return "tDm", converted(milliseconds, Int64, values)
    elseif holds(Union{CoarsePeriod,FinePeriod}, values)
        return "tDn", converted(nanoseconds, Int64, values)
    end
    # As text, anything serves as a label, and does no harm in a column that is never read.
    return "U", text_buffers(values)
end

function encode_column(name::String, values::AbstractVector)
    format, buffers = format_and_buffers(values)
    nullable = Missing <: eltype(values) || Nothing <: eltype(values)
    null_count = nullable ? count(value -> value isa Null, values) : 0
    validity = null_count == 0 ? nothing : pack_bits(value -> !(value isa Null), values)
    parts = buffers isa Tuple ? Any[validity, buffers[1], buffers[2]] : Any[validity, buffers]
    return Column(name, format, length(values), null_count, parts, Column[], nothing)
end

encode_column(name::String, times::Timestamps) =
    Column(name, times.format, length(times), 0, Any[nothing, times.ticks], Column[], nothing)

encode_column(name::String, times::SubArray{DateTime,1,Timestamps}) =
    encode_column(name, parent(times)[vec(parentindices(times)[1])])

encode_column(name::String, values::Tuple) = encode_column(name, collect(Any, values))
encode_column(name::String, values) = reject("$name must be a vector, not a ", typeof(values))

# Tables

has_own_properties(data) = Tuple(propertynames(data)) != fieldnames(typeof(data))

not_a_table(data) =
    reject("must be a table, such as a named tuple of vectors or a DataFrame, not a ", typeof(data))

encode_table(data::NamedTuple) = join_columns(Column[map(named_column, keys(data), values(data))...])

encode_table(data::AbstractDict) =
    join_columns(sort!(Column[named_column(key, values) for (key, values) in data]; by=c -> c.name))

function encode_table(data)
    if data isa AbstractVector && !has_own_properties(data)
        rows = !isempty(data) && first(data) isa NamedTuple
        return rows ? encode_rows(data) : encode_column("value", data)
    end
    names = data isa Union{Tuple,Model} ? [] : collect(propertynames(data))
    columns = Any[getproperty(data, name) for name in names]
    any(column -> column isa AbstractVector, columns) || not_a_table(data)
    return join_columns(Column[named_column(name, values) for (name, values) in zip(names, columns)])
end

function encode_rows(rows)
    names = keys(first(rows))
    all(row -> row isa NamedTuple && keys(row) == names, rows) ||
        reject("the rows must all have the names $names")
    return join_columns(Column[named_column(name, [row[name] for row in rows]) for name in names])
end

function named_column(key, @nospecialize(values))
    name = string(key)
    '\0' in name && reject("the column name $(repr(name)) holds a zero byte")
    return encode_column(name, values)::Column
end

function join_columns(columns::Vector{Column})
    rows = isempty(columns) ? 0 : columns[1].length
    if any(column -> column.length != rows, columns)
        reject("the columns differ in length: ", join(("$(c.name) $(c.length)" for c in columns), ", "))
    end
    return Column("", "+s", rows, 0, Any[nothing], columns, nothing)
end

# Arrays

"Returns the extents of an array or of nested lists, and the elements in row-major order."
flatten(value) = reject("must hold only numbers, not a ", typeof(value))
flatten(value::Real) = Int[], [Float64(value)]
flatten(values::AbstractVector{<:Real}) = [length(values)], values

function flatten(values::AbstractArray{<:Real})
    if !(values isa StridedArray) && length(values) > MOST_EXPANDED_ELEMENTS
        reject("is too large to be made dense; pass a sparse matrix as a table of edges")
    end
    return collect(Int, size(values)), row_major(Float64, values)
end

function flatten(items::Union{Tuple,AbstractArray})
    parts = map(flatten, items isa Tuple ? collect(Any, items) : row_major(Any, items))
    inner = isempty(parts) ? Int[] : parts[1][1]
    all(part -> part[1] == inner, parts) || reject("must be rectangular; its rows differ in length")
    outer = items isa Tuple ? [length(items)] : collect(Int, size(items))
    return vcat(outer, inner), Float64[number for part in parts for number in part[2]]
end

row_major(::Type{T}, array) where {T} = vec(reverse_axes(collect(T, array)))

reverse_axes(array) = ndims(array) < 2 ? array : permutedims(array, ndims(array):-1:1)
