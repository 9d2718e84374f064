# Where the shared library is. The build script reads this file too.

import Libdl

checkout() = dirname(dirname(dirname(realpath(@__DIR__))))
in_checkout() = isfile(joinpath(checkout(), "include", "punctum.h"))

library_in(folder) = joinpath(folder, "lib", "libpunctum." * Libdl.dlext)

# The one that the user names, or else the one in the archive of `make dist`.
function prebuilt_library()
    path = get(ENV, "PUNCTUM_LIBRARY", "")
    isempty(path) || return abspath(path)
    bundled = library_in(dirname(@__DIR__))
    return isfile(bundled) ? bundled : nothing
end

# Where Pkg.build leaves it.
built_library() =
    library_in(in_checkout() ? joinpath(checkout(), ".build") : joinpath(dirname(@__DIR__), "deps"))

function library_path()
    path = prebuilt_library()
    if path === nothing
        path = built_library()
        isfile(path) || error("$path is missing; run Pkg.build(\"Punctum\") or set PUNCTUM_LIBRARY")
    end
    isfile(path) || error("PUNCTUM_LIBRARY names $path, which is not a file")
    return path
end
