# Only the first two points are within 0.2, so K(0.2) is twice the area over n (n - 1).
const TRIO = (x=[0.4, 0.5, 0.9], y=[0.5, 0.5, 0.1])
const SQUARE = ((0, 1), (0, 1))

uncorrected(points, window; options...) =
    k_function(points, window; r=[0.2], correction=:none, options...).none[1]

@testset "points in each form" begin
    rows = [(x=x, y=y) for (x, y) in zip(TRIO...)]
    matrix = hcat(TRIO...)
    for points in Any[TRIO, Dict(pairs(TRIO)), rows, matrix, permutedims(matrix)', Tuple.(rows)]
        @test uncorrected(points, SQUARE) ≈ 1 / 3
    end
    @refuses uncorrected(permutedims(matrix), SQUARE) InputError "array with 2 columns"
    @refuses uncorrected([(0, 1), (0,)], SQUARE) InputError "points: must be rectangular"
    @refuses uncorrected(sin, SQUARE) InputError "points: must be a table"
end

@testset "windows in each form" begin
    for window in Any[((0, 2), (0, 3)), [(0, 2), (0, 3.0)], [[0, 2], [0, 3]], [0 2; 0 3]]
        @test uncorrected(TRIO, window) ≈ 2
    end
    @test uncorrected(TRIO, (x=[0, 3, 0], y=[0, 0, 2])) ≈ 1
    @test uncorrected(TRIO, disc(3)) ≈ 3π
    @test uncorrected((TRIO..., z=[1, 1, 1]), (SQUARE..., (0, 6))) ≈ 2
    @refuses uncorrected(TRIO, (0, 1)) InputError "window: must be two or three ranges"
end

@testset "intensities in each form" begin
    raster = (x=[1, 3, 1, 3] / 4, y=[1, 1, 3, 3] / 4, intensity=fill(4, 4))
    for intensity in Any[4, [2, 8, 1], (2, 8, 1.5), raster, poisson(4), poisson(raster)]
        @test uncorrected(TRIO, SQUARE; intensity=intensity, renormalise=false) ≈ 2 / 16
    end
    @refuses uncorrected(TRIO, SQUARE; intensity=:kernal) InputError "did you mean \"kernel\""
    @refuses uncorrected(TRIO, SQUARE; intensity=[1, missing, 2]) InputError "only numbers"
end

@testset "a fit stands for its model" begin
    model = thomas(25, 8, 0.03)
    @test (model.kappa, model.mu, model.scale) == (25, 8, 0.03)
    fit = fit_thomas(simulate(model; window=SQUARE, seed=1), SQUARE)
    @test fit.parameter == ["kappa", "mu", "scale"]
    @test k_function(fit; r=[0.1])[:model] ≈ [0.01π + (1 - exp(-0.01 / 4fit.scale^2)) / fit.kappa]
end

@testset "the example finds the clusters" begin
    output = mktemp() do path, io
        example = joinpath(ROOT, "examples", "julia", "spatial.jl")
        redirect_stdout(() -> Base.include(Module(), example), io)
        flush(io)
        read(path, String)
    end
    @test occursin("Poisson pattern: 0.005", output)
    @test parse(Float64, match(r"fitted scale: (\S+)", output)[1]) ≈ 0.03 rtol = 0.3
end
