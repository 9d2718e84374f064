# Checks the plain numbers that the simulator and the scheduler take.

const Batch = Union{AbstractVector,Tuple}

brief(value) = value isa Union{Scalar,Null} ? repr(value) : "a $(typeof(value))"

function plain(::Type{Float64}, name::String, value)
    value isa Real && !(value isa Bool) || reject("$name: expected a plain number, not ", brief(value))
    return Float64(value)
end

function plain(::Type{Int64}, name::String, value)
    whole = value isa Real && !(value isa Bool) && isinteger(value) && fits_int64(value)
    return whole ? Int64(value) : reject("$name: expected a whole number of 64 bits, not ", brief(value))
end

function natural(name::String, value)
    number = plain(Int64, name, value)
    return number >= 0 ? number : reject("$name: expected a whole number from 0 up, not ", number)
end

time_limit(until) = until isa Null ? Inf : plain(Float64, "until", until)

"Returns one value, or a batch of them, as a `Vector{T}`."
function batch(::Type{T}, name::String, values) where {T}
    values isa Vector{T} && return values
    values isa Batch || return T[plain(T, name, values)]
    numbers = Vector{T}(undef, length(values))
    for (i, value) in enumerate(values)
        numbers[i] = plain(T, name, value)
    end
    return numbers
end

"Returns `n` values, repeating a lone one."
function batch(::Type{T}, name::String, values, n::Int) where {T}
    values isa Batch || return fill(plain(T, name, values), n)
    length(values) == n || reject("$name: expected one value or $n of them, not ", length(values))
    return batch(T, name, values)
end

"One answer for one value, and a vector for a batch."
shaped_like(given, answers::Vector) = given isa Batch ? answers : answers[1]

counted(n::Integer, noun::String) = n == 1 ? "1 $noun" : "$n $(noun)s"
