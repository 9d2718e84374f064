function resident_bytes()
    return 1024 * parse(Int, match(r"VmRSS:\s*(\d+) kB", read("/proc/self/status", String))[1])
end

"Five calls a round: tables, models, text and an error all pass through the library."
function exercise(rounds)
    events = (t=EVENTS.t, node=[:a, :b][EVENTS.node.+1])
    for round in 1:rounds
        model = hawkes(BASELINE; adjacency=ADJACENCY, kernel=exponential(DECAY), nodes=[:a, :b])
        loglik(model, events; stop=10)
        simulate(model; stop=10, seed=round)
        outcome(() -> simulate(model; stop=10, sed=round))
        round % 100 == 0 && GC.gc(false)
    end
    GC.gc()
    return resident_bytes()
end

"The bytes that are in use from glibc's malloc, which unlike the resident size leave out Go's heap."
function malloc_bytes()
    _, _, _, _, mapped, _, _, in_arenas = ccall(:mallinfo, NTuple{10,Cuint}, ())
    return Int(mapped) + Int(in_arenas)
end

"Drops handles without closing them, after taking a batch, a checkpoint and an error."
function drop_handles(rounds)
    large = hawkes(ones(100))
    for round in 1:rounds
        first(stream(MODEL, 1000; batch_size=200, seed=round))
        checkpoint(Simulator(large; seed=round))
        queue = Scheduler()
        foreach(_ -> outcome(() -> remove!(queue, -1)), 1:10)
    end
    # One collection runs the finalizers, and the next frees their objects.
    GC.gc()
    GC.gc()
    return malloc_bytes()
end

if Sys.islinux()
    @testset "100,000 calls leave memory flat" begin
        # The lowest of several readings, since Go's heap rises and falls.
        before = minimum(exercise(500) for _ in 1:4)
        exercise(18_000)
        after = minimum(exercise(500) for _ in 1:4)
        # Leaking only the error's message adds about 2 MB.
        @test after - before < 2^20
    end

    @testset "dropped handles leave memory flat" begin
        # The least of several rises, since compiling adds to the first.
        growth = minimum(diff([drop_handles(300) for _ in 1:4]))
        # Leaking only the batches' schemas adds about 70 kB.
        @test growth < 2^15
    end

    @testset "a column of floats is read in place" begin
        times = collect(1.0:1e6)
        for column in (times, view(times, 2:10^6))
            score() = loglik(hawkes(1), (t=column,); stop=2e6).loglik
            @test score() ≈ -2e6
            @test @allocated(score()) < length(times) / 10
        end
    end
else
    @info "SKIPPED: the memory tests need Linux"
end
