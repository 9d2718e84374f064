const EPOCH = DateTime(1970)
const TICKS_PER_MILLISECOND = Dict('m' => 1, 'u' => 1000, 'n' => 1000_000)

"""
A column of dates in a result. Its elements read as `DateTime`, rounded down to the
millisecond, and in UTC if the input had a time zone. It keeps the finer digits, so it,
its slices and its views go into the next operation exactly, also after `sort`, `reverse`,
`permute!` or `vcat`. `collect` gives a plain vector.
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

"""
Reads the library's ISO 8601 text as a `DateTime` if that loses nothing. A date with a zone or with
digits below the millisecond stays text, so that it means the same when it is passed back.
"""
function parse_date(text::String)
    parts = match(r"^(-?\d+)-(\d+)-(\d+)T(\d+):(\d+):(\d+)(?:\.(\d{1,3})0*)?$", text)
    parts === nothing && return text
    fraction = rpad(something(parts[7], ""), 3, '0')
    return DateTime((parse(Int, parts[i]) for i in 1:6)..., parse(Int, fraction))
end

# Base would reorder and join through the elements, which lack the finer digits.

const TimestampsOrView = Union{Timestamps,SubArray{DateTime,1,Timestamps}}

ticks_of(times::Timestamps) = times.ticks
ticks_of(times::SubArray) = view(parent(times).ticks, parentindices(times)...)

detached(times::TimestampsOrView) = Timestamps(collect(ticks_of(times)), parent(times).format)

# The caller's own ordering expects dates.
function sort_keys(times, options)
    natural = get(options, :order, Base.Forward) in (Base.Forward, Base.Reverse)
    return natural && !haskey(options, :by) && !haskey(options, :lt) ? ticks_of(times) : collect(times)
end

Base.issorted(times::TimestampsOrView; options...) = issorted(sort_keys(times, options); options...)
Base.sortperm(times::TimestampsOrView; options...) = sortperm(sort_keys(times, options); options...)
Base.sort!(times::TimestampsOrView; options...) = permute!(times, sortperm(times; options...))
Base.sort(times::TimestampsOrView; options...) = sort!(detached(times); options...)

function Base.permute!(times::TimestampsOrView, rows::AbstractVector)
    ticks_of(times) .= ticks_of(times)[rows]
    return times
end

Base.invpermute!(times::TimestampsOrView, rows::AbstractVector) = permute!(times, invperm(rows))

function Base.reverse!(times::TimestampsOrView, start::Integer=1, stop::Integer=length(times))
    reverse!(view(ticks_of(times), start:stop))
    return times
end

Base.reverse(times::TimestampsOrView, start::Integer=1, stop::Integer=length(times)) =
    reverse!(detached(times), start, stop)

zone(times::Timestamps) = times.format[5:end]

# The result has the finest unit and the first zone.
function Base.vcat(head::TimestampsOrView, tail::TimestampsOrView...)
    parts = Timestamps[detached(part) for part in (head, tail...)]
    if any(part -> isempty(zone(part)) != isempty(zone(parts[1])), parts)
        throw(InputError("dates with a time zone cannot be joined to dates without one"))
    end
    finest = parts[argmax([part.per_millisecond for part in parts])]
    rescaled(part) = Base.checked_mul.(part.ticks, finest.per_millisecond ÷ part.per_millisecond)
    return Timestamps(reduce(vcat, map(rescaled, parts)), finest.format[1:4] * zone(parts[1]))
end
