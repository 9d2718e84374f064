const SIGINT = 2

"Takes minutes if it is not interrupted, and little memory."
long_call(; progress=nothing, simulations=30_000) = forecast(
    MODEL, EVENTS, 1e5;
    stop=10, steps=1, simulations=simulations, max_events=10^6, seed=1, threads=1, progress=progress,
)

press_control_c() = ccall(:kill, Cint, (Cint, Cint), getpid(), SIGINT)
cpu_seconds() = ccall(:clock, Clong, ()) / 1e6

"Runs `action` on the first thread, which is the one that gets signals, beside `other`."
function beside(action, other)
    outcomes, actions = Vector{Any}(undef, 2), Any[action, other]
    Threads.@threads for i in 1:2
        outcomes[i] = outcome(actions[i])
    end
    return outcomes
end

"Interrupts `action` from another process."
function interrupted(action, seconds)
    sender = run(`sh -c 'sleep "$0" && kill -INT "$1"' $seconds $(getpid())`; wait=false)
    error = outcome(action)
    error isa InterruptException || kill(sender)
    return error
end

# Compiled first, since Julia's compiler swallows an interrupt.
foreach(progress -> long_call(; progress=progress, simulations=2), (nothing, true))
Base.exit_on_sigint(false)
@test Threads.nthreads() == 2

@testset "an interrupt stops the work" begin
    seconds = @elapsed @test interrupted(long_call, 1) isa InterruptException
    @test seconds < 10
    before = cpu_seconds()
    sleep(0.5)
    @test cpu_seconds() - before < 0.1
    @test loglik(MODEL, EVENTS; stop=10).loglik ≈ EXPECTED
end

@testset "other tasks run during a call" begin
    turns = Ref(0)
    function call_beside_task()
        @async foreach(_ -> (sleep(0.01); turns[] += 1), 1:20)
        return long_call()
    end
    @test interrupted(call_beside_task, 2) isa InterruptException
    @test turns[] == 20
end

@testset "an interrupted advance! lets tasks run, and loses no events" begin
    simulator, twin = Simulator(MODEL; seed=1), Simulator(MODEL; seed=1)
    run_until(until) = advance!(simulator, until)
    run_until(0.0)
    watch() = simulator.time
    watch()
    watcher = schedule(Task(watch))
    @test interrupted(() -> run_until(1e12), 0.5) isa InterruptException
    @test 0 < fetch(watcher) < simulator.time
    copied, reached = copy(simulator), simulator.time
    events = advance!(simulator; events=10)
    @test count(>(reached), events.t) == 10 < length(events.t)
    @test events == advance!(twin; events=length(events.t)) == advance!(copied; events=10)
end

@testset "a long peek can be interrupted, and changes nothing" begin
    # The search has to pass a piece of the baseline in each unit of time.
    simulator = Simulator(hawkes([0 1e-13]; breaks=[1.0], period=2); seed=1)
    before = checkpoint(simulator)
    look(until) = peek(simulator, until)
    @test look(1.0) === nothing
    @test (@elapsed @test interrupted(() -> look(Inf), 0.5) isa InterruptException) < 5
    @test checkpoint(simulator) == before
end

@testset "an interrupted stream loses no batch" begin
    source = stream(MODEL, 100; batch_size=10, seed=1)
    reader = @async outcome(() -> first(source))
    yield()  # the reader fetches a batch, and gives way before it has returned it
    schedule(reader, InterruptException(); error=true)
    @test fetch(reader) isa InterruptException
    @test joined(collect(source)) == events_of(simulate(MODEL, 100; seed=1))
end

@testset "threads that share a simulator or a stream take turns" begin
    simulator, source = Simulator(MODEL; seed=1), stream(MODEL, 5000; batch_size=50, seed=1)
    in_order(parts) = joined(sort!(vcat(parts...); by=part -> part.t[1]))
    step() = [advance!(simulator; events=5000) for _ in 1:10]
    @test in_order(beside(step, step)) == advance!(Simulator(MODEL; seed=1); events=100_000)
    drain() = collect(source)
    @test in_order(beside(drain, drain)) == events_of(simulate(MODEL, 5000; seed=1))
end

@testset "other threads collect garbage during a call" begin
    function collect_then_interrupt()
        Libc.systemsleep(0.5)
        # Each pause lets the caller go back to waiting in C.
        seconds = sort([(Libc.systemsleep(0.01); @elapsed GC.gc(false)) for _ in 1:101])
        press_control_c()
        return seconds
    end
    error, seconds = beside(long_call, collect_then_interrupt)
    @test error isa InterruptException
    @test seconds[51] < 0.025 && seconds[end] < 5
end

@testset "threads and forced collections leave results unchanged" begin
    function work(seed)
        # Every eighth is long enough to move to a thread of the library.
        stop = seed % 8 == 0 ? 30_000 : 100
        events = simulate(MODEL; stop=stop, seed=seed)
        temporary = (t=copy(events.t), node=[:a, :b][events.node.+1])
        return fit_hawkes(temporary; stop=stop, decay=DECAY).adjacency
    end
    serial, parallel = map(work, 1:200), Vector{Any}(undef, 200)
    Threads.@threads for seed in 1:200
        GC.gc(seed % 50 == 0)
        parallel[seed] = work(seed)
    end
    @test parallel == serial
    # Each task enters Go from a stack of its own.
    @test fetch.([Threads.@spawn work(seed) for seed in 1:200]) == serial

    finished = Threads.Atomic{Bool}(false)
    function work_then_finish()
        try
            return map(work, 1:40)
        finally
            finished[] = true
        end
    end
    function collect_until_finished()
        while !finished[]
            GC.gc(false)
            foreach(_ -> fill(NaN, 40_000), 1:4)  # overwrites an input that was freed too soon
        end
    end
    @test beside(work_then_finish, collect_until_finished)[1] == serial[1:40]
end

@testset "Julia's own faults still reach Julia" begin
    descend(depth) = descend(depth + 1) + 1
    function overflow()
        loglik(MODEL, EVENTS; stop=10)
        return descend(0)
    end
    @test all(error -> error isa StackOverflowError, beside(overflow, overflow))
    @test loglik(MODEL, EVENTS; stop=10).loglik ≈ EXPECTED
end

@testset "progress" begin
    function drawn(progress)
        return mktemp() do path, io
            redirect_stderr(() -> interrupted(() -> long_call(progress=progress), 2), io)
            read(path, String)
        end
    end
    @test occursin(r"^\rforecast: \[#* *\] \d+%, 1 s.*\r +\r$"s, drawn(true))
    @test drawn(nothing) == ""

    flags = Base.Filesystem.JL_O_RDWR | Base.Filesystem.JL_O_NOCTTY
    controller = ccall(:posix_openpt, Cint, (Cint,), flags)
    @test ccall(:grantpt, Cint, (Cint,), controller) == ccall(:unlockpt, Cint, (Cint,), controller) == 0
    program = """
        using Punctum
        forecast(hawkes(1), [1.0], 1e5; steps=1, simulations=100_000, max_events=10^6, threads=1)"""
    screen = Base.TTY(RawFD(controller))
    terminal = Base.Filesystem.open(unsafe_string(ccall(:ptsname, Cstring, (Cint,), controller)), flags)
    child = run(pipeline(julia("-e", program); stderr=terminal); wait=false)
    close(terminal)
    @test occursin("forecast: [", readuntil(screen, '%'))
    kill(child, Base.SIGKILL)
    close(screen)
end

Base.exit_on_sigint(true)
