import Libdl

julia_blocks(text) = [block[1] for block in eachmatch(r"```julia\n(.*?)```"s, text)]

function run_in_new_module(code)
    return mktempdir() do directory
        cd(() -> include_string(Module(), "using Punctum\n" * code), directory)
    end
end

function example_of(package, name)
    texts = [join(doc.text) for doc in values(Docs.meta(package)[Docs.Binding(package, name)].docs)]
    return only(julia_blocks(join(texts)))
end

const BY_HAND = [
    :Punctum, :PunctumError, :stream, :Simulator, :advance!, :inject!, :set_baseline!, :checkpoint,
    :Scheduler, :remove!, :reschedule!, :prune!, :lower_bound, :upper_bound,
]

@testset "every operation is exported, and its example runs" begin
    reference = read(joinpath(ROOT, "docs", "reference.md"), String)
    headings = [Symbol(heading[1]) for heading in eachmatch(r"^## (\w+)$"m, reference)]
    operations = setdiff(headings, [:simulator, :stream])
    @test :fit_hawkes in operations
    @test Set(names(Punctum)) == Set([BY_HAND; setdiff(operations, names(Base))])
    for name in operations
        @test run_in_new_module(example_of(Punctum, name)) isa Union{Punctum.Model,Punctum.Result}
    end
end

@testset "the types with a state clash with nothing, and their examples run" begin
    @test isempty(intersect(BY_HAND, [names(Base); names(Core)]))
    run_example(name) = run_in_new_module(example_of(Punctum.Runtime, name))
    # The mean is 0.5 / (1 - 0.4) a unit of time, with a standard deviation of 481 in all.
    @test run_example(:Stream) ≈ 1e5 * 0.5 / 0.6 atol = 2000
    @test keys(run_example(:Simulator)) == (:t, :node)
    @test run_example(:Scheduler) == [30, 10]
end

@testset "a name that Base exports is not exported" begin
    package = Module()
    foreach(name -> Punctum.Runtime.publish(package, name), ["filter", "tuple", "envelope"])
    @test setdiff(names(package), [nameof(package)]) == [:envelope]
end

@testset "the manual and the example run" begin
    blocks = julia_blocks(read(joinpath(ROOT, "docs", "julia.md"), String))
    @test run_in_new_module(join(blocks)) isa Punctum.Result
    output = read(julia(joinpath(ROOT, "examples", "julia", "hawkes.jl")), String)
    # The true weight is 0.2, with a standard error near 0.007.
    @test parse(Float64, match(r"one purchase: (\S+)", output)[1]) ≈ 0.2 atol = 0.03
end

@testset "the closed loop reaches its target" begin
    code = read(joinpath(ROOT, "examples", "julia", "closed_loop.jl"), String)
    output = mktemp() do path, io
        redirect_stdout(() -> run_in_new_module(code), io)
        flush(io)
        read(path, String)
    end
    # A rate of 20 with half of the events being offspring needs a baseline of 10.
    @test parse(Float64, match(r"rate: (\S+)", output)[1]) ≈ 20 atol = 0.5
    @test parse(Float64, match(r"baseline: (\S+)", output)[1]) ≈ 10 atol = 1
end

@testset "the package has the library's version" begin
    library = Libdl.dlopen(Punctum.Runtime.library_path())
    version = unsafe_string(ccall(Libdl.dlsym(library, :punctum_version), Cstring, ()))
    project = read(joinpath(ROOT, "bindings", "julia", "Project.toml"), String)
    @test occursin("version = \"$version\"", project)
end

@testset "a prebuilt library that is absent is named" begin
    absent = joinpath(mktempdir(), "absent.so")
    error = withenv(() -> outcome(Punctum.Runtime.library_path), "PUNCTUM_LIBRARY" => absent)
    @test occursin("PUNCTUM_LIBRARY names $absent", error.msg)
end
