# Turns the arguments of a call into JSON options and Arrow inputs.

"An entry of the registry. `parameters` pairs each name with its kind."
struct Operation
    name::String
    n_positional::Int
    parameters::Vector{Pair{String,Symbol}}
    optional_outputs::Vector{Symbol}

    Operation(name, n_positional, parameters, optional_outputs) =
        new(name, n_positional, parameters, Symbol[Symbol(output) for output in optional_outputs])
end

struct Request
    options::IOBuffer
    inputs::Vector{CInput}
    owners::Owners
end

const Label = Union{AbstractString,Symbol,AbstractChar}
const Scalar = Union{Real,Label,Dates.TimeType,Period}

write_json(io::IO, value) = reject("cannot be a ", typeof(value))
write_json(io::IO, value::Period) = reject("cannot be a period; give a date, or a number in time_unit")
write_json(io::IO, ::Null) = print(io, "null")
write_json(io::IO, value::Bool) = print(io, value ? "true" : "false")
write_json(io::IO, value::Integer) = print(io, value)
write_json(io::IO, value::Pair) = write_json(io, Dict(value))

function write_json(io::IO, value::Real)
    number = Float64(value)
    return isfinite(number) ? print(io, number) : reject("must be finite, not ", number)
end

function write_json(io::IO, value::Union{Label,Dates.TimeType})
    text = string(value)
    isvalid(String(text)) || reject(repr(text), " is not UTF-8")
    print(io, '"')
    for char in text
        plain = char >= ' ' && char != '"' && char != '\\'
        plain ? print(io, char) : print(io, "\\u", string(UInt32(char); base=16, pad=4))
    end
    return print(io, '"')
end

function write_json(io::IO, mapping::Union{AbstractDict,NamedTuple})
    print(io, '{')
    for (i, (key, value)) in enumerate(pairs(mapping))
        i > 1 && print(io, ',')
        write_json(io, string(key))
        print(io, ':')
        write_json(io, value)
    end
    return print(io, '}')
end

"Writes the name of an option, and returns the stream for its value."
function begin_option(request::Request, name::String)
    io = request.options
    position(io) > 1 && print(io, ',')
    write_json(io, name)
    print(io, ':')
    return io
end

function add_input!(request::Request, name::String, column::Column)
    schema, array = lend_by_address(request.owners, column)
    return push!(request.inputs, CInput(address(request.owners, name), schema, array, C_NULL, C_NULL))
end

function add_input!(request::Request, name::String, model::Model)
    lent = lend_by_address(request.owners, model)
    return push!(request.inputs, CInput(address(request.owners, name), C_NULL, C_NULL, C_NULL, lent))
end

as_model(model::Model) = model
as_model(value) = reject("must be a model or kernel made by Punctum, not a ", typeof(value))

as_model(result::Result) = has_model(result) ? result.model : reject(title(result), " has no model")

has_model(result::Result) = any(output -> output.second isa Model, getfield(result, :outputs))

"The kind as which a value is passed for a parameter of the kind `any`."
function kind_of(@nospecialize(value))
    value isa Model && return :model
    value isa Result && return has_model(value) ? :model : :table
    value isa Union{Scalar,Tuple} && return :array
    value isa AbstractArray && !has_own_properties(value) || return :table
    return !isempty(value) && first(value) isa NamedTuple ? :table : :array
end

function add_argument!(request::Request, name::String, kind::Symbol, @nospecialize(value))
    kind === :any && (kind = kind_of(value))
    if kind === :model
        add_input!(request, name, as_model(value)::Model)
    elseif kind === :table
        add_input!(request, name, encode_table(value isa Result ? NamedTuple(value) : value)::Column)
    elseif kind === :vector && !(value isa Scalar)
        add_input!(request, name, encode_column(name, value)::Column)
    elseif kind === :array && !(value isa Scalar)
        shape, elements = flatten(value)
        print(begin_option(request, name), "{\"shape\":[", join(shape, ','), "]}")
        add_input!(request, name, encode_column(name, elements)::Column)
    else
        write_json(begin_option(request, name), value)
    end
    return nothing
end

function assign!(values::Vector{Any}, operation::Operation, index::Int, @nospecialize(value))
    values[index] === nothing ||
        reject(operation.name, ": ", operation.parameters[index].first, " is given twice")
    values[index] = value
    return nothing
end

"`values` has the keyword argument for each parameter; `others` has any further keywords."
function Request(operation::Operation, positional::Vector{Any}, values::Vector{Any}, others::Vector{Any})
    if length(positional) > operation.n_positional
        reject(operation.name, ": takes at most $(operation.n_positional) positional argument(s); ",
            "give the rest by keyword")
    end
    request = Request(IOBuffer(), CInput[], Owners())
    print(request.options, '{')
    for (index, value) in enumerate(positional)
        assign!(values, operation, index, value)
    end
    for (key, value) in others
        name = String(key)::String
        index = findfirst(parameter -> parameter.first == name, operation.parameters)
        if index === nothing  # the library refuses it, and suggests the nearest
            print(begin_option(request, name), "null")
        else
            assign!(values, operation, index, value)
        end
    end
    for (index, (name, kind)) in enumerate(operation.parameters)
        values[index] isa Null && continue
        try
            add_argument!(request, name, kind, values[index])
        catch error
            error isa InputError || rethrow()
            rethrow(InputError("$(operation.name): $name: $(error.msg)"))
        end
    end
    print(request.options, '}')
    return request
end
