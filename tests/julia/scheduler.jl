using Random: MersenneTwister, shuffle

rows(table) = collect(zip(table.t, table.id, table.value))

"Makes one random change to the queue and to its twin. Returns what each answered."
function change!(queue, twin, random, next_id)
    times = Float64.(rand(random, 1:30, rand(random, 0:8)))  # few values, so many ties
    chosen = shuffle(random, 1:length(twin))[1:min(end, length(times) ÷ 2)]
    ids, until, most = [twin[i][2] for i in chosen], rand(random, 0:8), rand(random, 0:4)
    due = count(row -> row[1] <= until, twin)
    action = rand(random, 1:7)
    if action <= 3
        values, fresh = rand(random, Int64, length(times)), next_id[] .+ (0:length(times)-1)
        next_id[] += length(times)
        append!(twin, collect(zip(times, fresh, values)))
        return insert!(queue, times, values), fresh
    elseif action == 4
        deleteat!(twin, sort(chosen))
        return remove!(queue, ids), queue
    elseif action == 5
        foreach((i, t) -> twin[i] = (t, twin[i][2], twin[i][3]), chosen, times)
        return reschedule!(queue, ids, times[1:length(ids)]), queue
    elseif action == 6
        return rows(pop!(queue, until; events=most)), splice!(twin, 1:min(due, most))
    end
    return prune!(queue, until), length(splice!(twin, 1:due))
end

@testset "the queue equals a sorted vector" begin
    queue, twin, random, next_id = Scheduler(), Tuple{Float64,Int64,Int64}[], MersenneTwister(1), Ref(0)
    for _ in 1:500
        got, want = change!(queue, twin, random, next_id)
        @test got == want
        sort!(twin)
        @test rows(read(queue)) == twin
    end
    @test length(queue) == length(twin) > 100
    @test lower_bound(queue, 0:31) == [count(row -> row[1] < t, twin) for t in 0:31]
    @test upper_bound(queue, 0:31) == [count(row -> row[1] <= t, twin) for t in 0:31]
    @test rows(read(queue, 10; events=3)) == twin[11:13]
    @test rows(read(queue; rank=length(twin) - 1, events=10^12)) == twin[end:end]
    @test rows(read(queue, 10^12)) == []
end

@testset "single items and defaults" begin
    queue = Scheduler()
    @test isempty(queue) && rows(pop!(queue)) == []
    @test insert!(queue, 2) === 0
    @test insert!(queue, (Inf, 1, 3 // 2, -Inf); values=7) == 1:4
    @test (lower_bound(queue, 2), upper_bound(queue, 2)) === (3, 4)
    @test repr(queue) == "Punctum.Scheduler(5 events)"
    @test rows(pop!(queue)) == [(-Inf, 4, 7)]
    @test pop!(queue; until=1.5).id == [2, 3]
    @test rows(pop!(queue; events=9)) == [(2, 0, 0), (Inf, 1, 7)]
end

@testset "a bad batch changes nothing" begin
    queue = Scheduler()
    insert!(queue, [1.0, 2.0])
    @refuses insert!(queue, [3, NaN]) InputError "NaN"
    @refuses insert!(queue, [3, missing]) InputError "times: expected a plain number, not missing"
    @refuses insert!(queue, ones(2, 2)) InputError "times: expected a plain number"
    @refuses insert!(queue, [3, 4], [1]) InputError "values: expected one value or 2"
    @refuses insert!(queue, 3, typemax(UInt64)) InputError "values: expected a whole number of 64 bits"
    @refuses insert!(queue, 3, 2.0^63) InputError "values: expected a whole number of 64 bits"
    @refuses remove!(queue, [0, 5]) InputError "id 5"
    @refuses remove!(queue, [true, false]) InputError "ids: expected a whole number"
    @refuses reschedule!(queue, [0, 0], 3) InputError "listed twice"
    @refuses pop!(queue, NaN) InputError "until must be a number"
    @refuses prune!(queue, nothing) InputError "until: expected a plain number"
    @refuses read(queue, -1) InputError "rank: expected a whole number from 0"
    @test rows(read(queue)) == [(1, 0, 0), (2, 1, 0)]
end
