"""
A model, kernel, graph or checkpoint. It is a plain value, which can be compared, serialised,
saved with `save` and shared between threads.

Its properties, such as `baseline` and `adjacency`, are those of `describe_model`. Each
access makes a fresh copy.
"""
struct Model
    spec::String
    tables::Vector{Column}
end

Model(model::CModel) =
    Model(unsafe_string(model.spec), map(copy_column, load_all(model.tables, model.n_tables)))

spec(model::Model) = getfield(model, :spec)
tables(model::Model) = getfield(model, :tables)
description(model::Model) = parentmodule(@__MODULE__).describe_model(model)

function lend_by_address(owners::Owners, model::Model)
    push!(owners, model)
    structs = CTable[
        CTable(pointer(table.name), lend(owners, table)..., 0, (0, 0, 0, 0)) for table in tables(model)
    ]
    return boxed(owners, CModel(pointer(spec(model)), length(structs), address(owners, structs)))
end

Base.getproperty(model::Model, name::Symbol) =
    name === :model ? model : getproperty(description(model), name)

Base.propertynames(model::Model, private::Bool=false) = (propertynames(description(model))..., :model)
Base.:(==)(a::Model, b::Model) = spec(a) == spec(b) && tables(a) == tables(b)
Base.hash(model::Model, seed::UInt) = hash(spec(model), seed)
Base.broadcastable(model::Model) = Ref(model)
Base.show(io::IO, model::Model) = print(io, "Punctum.Model(", model.family, ")")
Base.show(io::IO, mime::MIME"text/plain", model::Model) = show(io, mime, description(model))
