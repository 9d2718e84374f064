"""
The supertype of the errors that Punctum throws: `Punctum.InputError`, `LimitError`,
`FileError`, `ForkError` and `InternalError`. The field `msg` names the cause.
"""
abstract type PunctumError <: Exception end

"An option, table or model is not valid."
struct InputError <: PunctumError
    msg::String
end

"The work was refused for its size."
struct LimitError <: PunctumError
    msg::String
end

"A file could not be read or written."
struct FileError <: PunctumError
    msg::String
end

"The library cannot run in this forked process."
struct ForkError <: PunctumError
    msg::String
end

"A fault in punctum, which stays usable."
struct InternalError <: PunctumError
    msg::String
end

Base.showerror(io::IO, error::PunctumError) = print(io, nameof(typeof(error)), ": ", error.msg)

const ERROR_BY_STATUS =
    Dict(2 => InputError, 3 => LimitError, 5 => FileError, 6 => ForkError, 7 => InternalError)

reject(parts...) = throw(InputError(string(parts...)))
