# Turns the columns that the library returns into Julia's vectors, arrays and tables.

is_set(bits::Vector{UInt8}, i) = isodd(bits[(i+7)>>3] >> ((i - 1) & 7))

decode_text(offsets, bytes) = [String(bytes[offsets[i]+1:offsets[i+1]]) for i in 1:length(offsets)-1]

# The index under a null may be anything.
look_up(words, codes) = [get(words, code + 1, "") for code in codes]

with_missing(values, validity) =
    Union{Missing,eltype(values)}[is_set(validity, i) ? values[i] : missing for i in 1:length(values)]

function decode_values(column::Column)
    format, data = column.format, column.buffers[2]
    column.dictionary === nothing || return look_up(decode_values(column.dictionary), data)
    format == "u" && return decode_text(data, column.buffers[3])
    format == "b" && return Bool[is_set(data, i) for i in 1:column.length]
    return startswith(format, "ts") ? Timestamps(data, format) : data
end

function decode_column(column::Column)
    values = decode_values(column)
    return column.null_count == 0 ? values : with_missing(values, column.buffers[1])
end

function decode_table(table::Column)
    names = Any[Symbol(column.name) for column in table.children]
    vectors = Any[decode_column(column) for column in table.children]
    return NamedTuple{(names...,)}((vectors...,))
end

function decode(table::CTable)
    copied = copy_column(table)
    table.rank == 0 && return decode_table(copied)
    elements = decode_column(copied.children[1])
    return table.rank == 1 ? elements : reverse_axes(reshape(elements, table.shape[table.rank:-1:1]))
end

function decode(value::CValue)
    value.kind == BOOL && return value.integer != 0
    value.kind == INTEGER && return value.integer
    value.kind == NUMBER && return value.number
    text = unsafe_string(value.text)
    return value.kind == DATE ? parse_date(text) : text
end
