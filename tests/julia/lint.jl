# Julia ships no linter. These are the checks that its standard library can make.

using Punctum, Test

const ROOT = dirname(dirname(@__DIR__))
const FOLDERS = ["bindings/julia", "examples/julia", "tests/julia", "tests/bench"]
const LONGEST_LINE = 105

@testset "lint" begin
    @test isempty(detect_ambiguities(Punctum, Punctum.Runtime))
    @test isempty(detect_unbound_args(Punctum, Punctum.Runtime))
    for folder in FOLDERS, (directory, _, files) in walkdir(joinpath(ROOT, folder)), file in files
        endswith(file, ".jl") && file != "operations.jl" || continue
        untidy(line) = length(line) > LONGEST_LINE || occursin(r"\t|\s$", line)
        @test (file, findall(untidy, readlines(joinpath(directory, file)))) == (file, [])
    end
end
