const OPEN_AND_USE = Any[
    (() -> Simulator(MODEL; seed=1), simulator -> advance!(simulator; events=3).t),
    (() -> stream(MODEL, 1000; batch_size=3, seed=1), source -> first(source).t),
    (Scheduler, queue -> insert!(queue, [1, 2, 3])),
]

@testset "a closed handle refuses, and closes again" for (open_one, use) in OPEN_AND_USE
    thing = open_one()
    @test isopen(thing) && !occursin("closed", repr(thing))
    close(thing)
    close(thing)
    finalize(thing.handle)
    @test !isopen(thing) && occursin("closed", repr(thing))
    @refuses use(thing) InputError "is closed"
    @test outcome(() -> deepcopy(thing)) isa InputError
end

@testset "a deserialised handle leaves the original alone" for (open_one, use) in OPEN_AND_USE
    thing = open_one()
    twin = round_trip(thing)
    @test !isopen(twin)
    @refuses use(twin) InputError "was deserialised"
    close(twin)
    @test length(use(thing)) == 3
end

@testset "only a simulator is copied" begin
    @refuses deepcopy(Scheduler()) InputError "a scheduler cannot be copied"
    @refuses deepcopy(stream(MODEL, 1)) InputError "a stream cannot be copied"
    @test repr(deepcopy(Simulator(MODEL; start=1.5))) == "Punctum.Simulator(2 nodes, at time 1.5)"
end

@testset "the collector frees a handle that is dropped" begin
    # The C structs outlive their handles, and so can ask the library.
    simulator, source, queue = fetch(@async [open_one().handle.value for (open_one, _) in OPEN_AND_USE])
    GC.gc()
    @refuses Punctum.Runtime.punctum_simulator_time(simulator[], Ref(0.0)) InputError "is closed"
    @refuses Punctum.Runtime.punctum_scheduler_size(queue[], Ref{Csize_t}(0)) InputError "is closed"
    @test source[].release == C_NULL
end
