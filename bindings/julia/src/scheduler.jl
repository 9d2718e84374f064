"""
    Scheduler()

A queue of events in order of time, and at one time in order of insertion. An event has a time
`t`, an integer `value` of the caller's, and an `id` that counts insertions from 0. A rank is a
place in the order, also from 0: it is the number of events before that place.

It has `insert!`, [`remove!`](@ref), [`reschedule!`](@ref), `pop!`, [`prune!`](@ref), `read`,
[`lower_bound`](@ref), [`upper_bound`](@ref), `length` and `isempty`. They take one item or a batch,
and a bad batch changes nothing. It is freed by `close`, or when it is collected.

```julia
queue = Scheduler()
ids = insert!(queue, [3.0, 1.0, 2.0]; values=[30, 10, 20])
reschedule!(queue, ids[1], 0.5)
pop!(queue; until=1.0).value    # [30, 10]
```
"""
struct Scheduler
    handle::Handle{CScheduler}

    function Scheduler()
        handle = Handle{CScheduler}("scheduler")
        GC.@preserve handle punctum_scheduler_open(handle.value)
        return new(handle)
    end
end

function count_from(call, queue::Scheduler, arguments...)
    count = Ref{Csize_t}(0)
    call(queue.handle, arguments..., count)
    return Int(count[])
end

function events_from(call, queue::Scheduler, place, most::Integer)
    table = (t=zeros(most), value=zeros(Int64, most), id=zeros(Int64, most))
    count = count_from(call, queue, place, table..., most)
    return map(column -> resize!(column, count), table)
end

"""
    insert!(queue::Scheduler, times[, values]) -> ids

Adds events, whose `values` are 0 by default, and returns their ids: one id for one time.
"""
function Base.insert!(queue::Scheduler, times; values=nothing)
    at = batch(Float64, "times", times)
    carried = values isa Null ? C_NULL : batch(Int64, "values", values, length(at))
    ids = zeros(Int64, length(at))
    punctum_scheduler_insert(queue.handle, at, carried, ids, length(at))
    return shaped_like(times, ids)
end

Base.insert!(queue::Scheduler, times, values) = insert!(queue, times; values=values)

"""
    remove!(queue, ids) -> queue

Takes events out. Each id must be in the queue, and be listed once.
"""
function remove!(queue::Scheduler, ids)
    removed = batch(Int64, "ids", ids)
    punctum_scheduler_remove(queue.handle, removed, length(removed))
    return queue
end

"""
    reschedule!(queue, ids, times) -> queue

Moves events to new times, or all to one time. They keep their ids and values.
"""
function reschedule!(queue::Scheduler, ids, times)
    moved = batch(Int64, "ids", ids)
    at = batch(Float64, "times", times, length(moved))
    punctum_scheduler_reschedule(queue.handle, moved, at, length(moved))
    return queue
end

"""
    pop!(queue::Scheduler[, until]; events) -> (t, value, id)

Removes the earliest events and returns them as a table, which may be empty: those up to and
including the time `until`, or a number of `events`, whichever are fewer. With neither it takes one.
"""
function Base.pop!(queue::Scheduler; until=nothing, events=nothing)
    stop = time_limit(until)
    wanted = !(events isa Null) ? natural("events", events) : until isa Null ? 1 : typemax(Int64)
    # The library names a NaN better when popping than when ranking.
    due = isnan(stop) ? 0 : upper_bound(queue, stop)
    return events_from(punctum_scheduler_pop, queue, stop, min(wanted, due))
end

Base.pop!(queue::Scheduler, until; events=nothing) = pop!(queue; until=until, events=events)

"""
    read(queue::Scheduler[, rank]; events) -> (t, value, id)

The events from a rank on, all or a number of them. None is removed. The first has rank 0.
"""
function Base.read(queue::Scheduler; rank=nothing, events=nothing)
    skipped = rank isa Null ? 0 : natural("rank", rank)
    wanted = events isa Null ? typemax(Int64) : natural("events", events)
    return events_from(punctum_scheduler_read, queue, skipped, clamp(length(queue) - skipped, 0, wanted))
end

Base.read(queue::Scheduler, rank; events=nothing) = read(queue; rank=rank, events=events)

"""
    prune!(queue, until) -> Int

Removes the events up to and including a time, and returns their number.
"""
prune!(queue::Scheduler, until) =
    count_from(punctum_scheduler_prune, queue, plain(Float64, "until", until))

function ranks_from(call, queue::Scheduler, times)
    at = batch(Float64, "times", times)
    ranks = zeros(Int64, length(at))
    call(queue.handle, at, ranks, length(at))
    return shaped_like(times, ranks)
end

"""
    lower_bound(queue, times) -> ranks

The number of events before each time, which is the rank of the first at or after it.
"""
lower_bound(queue::Scheduler, times) = ranks_from(punctum_scheduler_lower_bound, queue, times)

"""
    upper_bound(queue, times) -> ranks

The number of events up to and including each time, which is the rank of the first after it.
"""
upper_bound(queue::Scheduler, times) = ranks_from(punctum_scheduler_upper_bound, queue, times)

Base.length(queue::Scheduler) = count_from(punctum_scheduler_size, queue)
Base.isempty(queue::Scheduler) = length(queue) == 0
Base.broadcastable(queue::Scheduler) = Ref(queue)
Base.isopen(queue::Scheduler) = isopen(queue.handle)
Base.close(queue::Scheduler) = close(queue.handle)

Base.show(io::IO, queue::Scheduler) =
    print(io, "Punctum.Scheduler(", isopen(queue) ? counted(length(queue), "event") : "closed", ")")
