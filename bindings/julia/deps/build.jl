# Builds the shared library of the enclosing checkout, unless there is a prebuilt one.

include(joinpath("..", "src", "location.jl"))

if prebuilt_library() === nothing
    isfile(joinpath(checkout(), "include", "punctum.h")) || error(
        "Punctum is not inside a checkout of punctum; install it from one with Pkg.develop, " *
        "or set PUNCTUM_LIBRARY to a prebuilt library",
    )
    for tool in ("go", "make")
        Sys.which(tool) === nothing &&
            error("building Punctum needs Go, make and a C compiler; $tool is not on PATH")
    end
    run(`make -C $(checkout()) shared`)
end
library_path()
