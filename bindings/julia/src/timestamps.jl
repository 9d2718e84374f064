const EPOCH = DateTime(1970)
const TICKS_PER_MILLISECOND = Dict('m' => 1, 'u' => 1000, 'n' => 1000_000)

"""
A column of dates in a result. Its elements read as `DateTime`, rounded down to the
millisecond, and in UTC if the input had a time zone. It keeps the finer digits, so it,
its slices and its views go into the next operation exactly. `collect` gives a plain vector.
"""
struct Timestamps <: AbstractVector{DateTime}
    ticks::Vector{Int64}
    per_millisecond::Int64
    format::String
end

Timestamps(ticks, format) = Timestamps(ticks, TICKS_PER_MILLISECOND[format[3]], format)

Base.size(times::Timestamps) = size(times.ticks)
Base.IndexStyle(::Type{Timestamps}) = IndexLinear()
Base.copy(times::Timestamps) = times[1:end]

Base.getindex(times::Timestamps, row::Int) =
    EPOCH + Millisecond(fld(times.ticks[row], times.per_millisecond))

Base.getindex(times::Timestamps, rows::Union{Colon,AbstractVector{<:Integer}}) =
    Timestamps(times.ticks[rows], times.format)

function Base.setindex!(times::Timestamps, date, row::Int)
    times.ticks[row] = Base.checked_mul(epoch_milliseconds(date), times.per_millisecond)
    return times
end

epoch_milliseconds(date) = Dates.value(convert(DateTime, date) - EPOCH)

"Reads the library's ISO 8601 text in the way of `Timestamps`."
function parse_date(text::String)
    parts = match(r"^(-?\d+)-(\d+)-(\d+)T(\d+):(\d+):(\d+)\.?(\d*)(?:Z|([+-]\d+):(\d+))?$", text)
    parts === nothing && throw(InternalError("the library returned the unknown date $text"))
    number(i) = parse(Int, parts[i])
    date = DateTime(map(number, 1:6)..., parse(Int, rpad(parts[7], 3, '0')[1:3]))
    parts[8] === nothing && return date
    return date - Hour(number(8)) - Minute(parts[8][1] == '-' ? -number(9) : number(9))
end
