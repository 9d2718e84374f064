"""
What an operation returns. Its outputs are its properties, beside `warnings`. An optional
output that is absent is `nothing`, and a table is a named tuple of vectors.

A result also stands for its main table, which is `NamedTuple(result)`: `result[:t]` is a
column, and so is `result.t` unless an output has that name. A fit stands for its model.
"""
struct Result
    operation::String
    summary::String
    outputs::Vector{Pair{Symbol,Any}}
    main::Union{Nothing,NamedTuple}
end

function Result(operation::String, optional::Vector{Symbol}, result::CResult)
    outputs = Pair{Symbol,Any}[]
    add(name, @nospecialize(value)) = push!(outputs, Pair{Symbol,Any}(name, value))
    for value in load_all(result.values, result.n_values)
        add(Symbol(unsafe_string(value.name)), decode(value))
    end
    main = nothing
    for table in load_all(result.tables, result.n_tables)
        add(Symbol(unsafe_string(table.name)), decode(table))
        main === nothing && table.rank == 0 && (main = outputs[end].second)
    end
    result.model.spec == C_NULL || add(:model, Model(result.model))
    for name in optional
        find_output(outputs, name) === nothing && add(name, nothing)
    end
    add(:warnings, map(unsafe_string, load_all(result.warnings, result.n_warnings)))
    return Result(operation, unsafe_string(result.summary), outputs, main)
end

find_output(outputs, name::Symbol) = findfirst(output -> output.first === name, outputs)
title(result::Result) = "the result of " * getfield(result, :operation)

function Base.NamedTuple(result::Result)
    main = getfield(result, :main)
    return main === nothing ? reject(title(result), " has no table") : main
end

Base.keys(result::Result) = keys(something(getfield(result, :main), NamedTuple()))
Base.haskey(result::Result, name::Union{Symbol,AbstractString}) = Symbol(name) in keys(result)

function Base.getindex(result::Result, name::Union{Symbol,AbstractString})
    haskey(result, name) || throw(KeyError(name))
    return NamedTuple(result)[Symbol(name)]
end

function Base.getproperty(result::Result, name::Symbol)
    outputs = getfield(result, :outputs)
    index = find_output(outputs, name)
    index === nothing || return outputs[index].second
    haskey(result, name) && return result[name]
    throw(ArgumentError("$(title(result)) has no $name; it has $(join(propertynames(result), ", "))"))
end

Base.propertynames(result::Result, private::Bool=false) =
    Tuple(union(map(first, getfield(result, :outputs)), keys(result)))

Base.broadcastable(result::Result) = Ref(result)
Base.show(io::IO, result::Result) = print(io, "Punctum.Result(", getfield(result, :operation), ")")

function Base.show(io::IO, ::MIME"text/plain", result::Result)
    print(io, getfield(result, :summary))
    foreach(warning -> print(io, "\nwarning: ", warning), result.warnings)
    return nothing
end
