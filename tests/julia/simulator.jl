using Random: MersenneTwister

"Two nodes that are silent until the first is excited."
chain(labels) = hawkes(0; adjacency=[0 0; 2 0], kernel=box(0.5), nodes=labels)

@testset "stepping in any chunks equals simulate" begin
    graph = erdos_renyi(30, 0.1; weight=0.15, seed=1)
    network = hawkes(5; graph=graph, kernel=box(0.02), delay=0.01, refractory=0.005)
    for (model, stop) in ((MODEL, 8000.0), (network, 50.0))
        want = events_of(simulate(model, stop; method=:local_graph, seed=4))
        @test length(want.t) > 2 * Punctum.Runtime.EVENTS_PER_CALL
        @test advance!(Simulator(model; seed=4), stop) == want

        simulator, random, parts, peeks_agree = Simulator(model; seed=4), MersenneTwister(1), [], true
        while simulator.time < stop
            until = min(stop, simulator.time + rand(random) * stop / 100)
            next = peek(simulator, until)
            part = advance!(simulator; until=until, events=rand(random, (nothing, 1, 7, 100)))
            peeks_agree &= next == (isempty(part.t) ? nothing : map(first, part))
            push!(parts, part)
        end
        @test peeks_agree
        @test joined(parts) == want
    end
end

@testset "a number of events stops at the last" begin
    simulator = Simulator(MODEL; history=EVENTS, seed=1)
    @test simulator.time == 8
    want = simulate(MODEL, 1e4; history=EVENTS, method=:local_graph, seed=1).t
    n = Punctum.Runtime.EVENTS_PER_CALL
    @test isempty(advance!(simulator; events=0).t)
    @test advance!(simulator; events=n).t == want[1:n]
    @test simulator.time == want[n]
    @test isempty(advance!(Simulator(hawkes(0)); events=3).t)
end

@testset "the labels $labels" for labels in Any[0:1, 1:2, [1, 0], [2^40, -5], [:in, :out], ["1", "0"]]
    simulator = Simulator(chain(labels); seed=1)
    source, target = labels
    @test string.(simulator.nodes) == string.(labels)
    @test peek(simulator) === nothing
    @test inject!(simulator, source) === simulator
    @test intensity(simulator, target) === 4.0
    @test intensity(simulator; nodes=(target, string(source))) == [4, 0]
    @test set_baseline!(simulator, [target], 96) === simulator
    @test intensity(simulator) == [0, 100]
    @test string(peek(simulator).node) == string(target)
    @test unique(string.(advance!(simulator, 1).node)) == [string(target)]
    @refuses inject!(simulator, 7) InputError "there is no node 7"
end

@testset "outside events at later times" begin
    simulator = Simulator(chain(0:1); seed=1)
    inject!(simulator, 0.0, [2.25, 2])
    inject!(simulator, [0, 0, 0]; times=5)
    inject!(simulator, [], [])
    drive(t) = (advance!(simulator, t); intensity(simulator, 1))
    @test map(drive, [1.9, 2.1, 2.3, 2.6, 3, 5.1]) == [0, 4, 8, 4, 0, 12]
    @test intensity(simulator, []) == []
end

@testset "checkpoints and copies have the same future" begin
    simulator = Simulator(MODEL; seed=1)
    advance!(simulator, 20)
    inject!(simulator, 1, 25)
    state, path = checkpoint(simulator), joinpath(mktempdir(), "state.punctum")
    save(state, path)
    @test (state.family, state.time) == ("checkpoint", 20)
    @test load(path) == round_trip(state) == state
    copied, same = deepcopy([simulator, simulator])
    @test copied === same && copied.seed == 1
    twins = [Simulator(load(path)), Simulator(round_trip(state)), copy(simulator), copied]
    want = advance!(simulator; events=100)
    close(simulator)
    @test all(twin -> advance!(twin; events=100) == want, twins)
    @test advance!(Simulator(state; seed=2); events=100) != want
end

@testset "bad input changes nothing" begin
    simulator = Simulator(MODEL; seed=1)
    advance!(simulator, 5)
    before = checkpoint(simulator)
    @refuses advance!(simulator) InputError "needs until or events"
    @refuses advance!(simulator, 4) InputError "before the present"
    @refuses advance!(simulator, NaN) InputError "NaN"
    @refuses advance!(simulator, Date(2020)) InputError "until: expected a plain number"
    @refuses advance!(simulator; events=-1) InputError "events: expected a whole number from 0"
    @refuses advance!(simulator; events=1.5) InputError "events: expected a whole number"
    @refuses peek(simulator, [6]) InputError "until: expected a plain number"
    @refuses inject!(simulator, [0, :absent]) InputError "there is no node :absent"
    @refuses inject!(simulator, 0.5) InputError "there is no node 0.5"
    @refuses inject!(simulator, [0, 1], [6, 4]) InputError "from the present"
    @refuses inject!(simulator, [0, 1], [6]) InputError "times: expected one value or 2 of them, not 1"
    @refuses set_baseline!(simulator, 0:1, [1, -1]) InputError "baseline"
    @refuses set_baseline!(simulator, 0, "1") InputError "rates: expected a plain number"
    @refuses intensity(simulator, 2^32) InputError "there is no node 4294967296"
    @test checkpoint(simulator) == before
    @refuses Simulator(MODEL; start=Date(2020)) InputError "plain numbers"
    @refuses Simulator(before; start=1) InputError "its own time"
end
