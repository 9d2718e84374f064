# Where the shared library is. The build script reads this file too.

import Libdl

checkout() = dirname(dirname(dirname(realpath(@__DIR__))))

library_in(folder) = joinpath(folder, "lib", "libpunctum." * Libdl.dlext)

# The one that the user names, or else the one in the archive of `make dist`.
function prebuilt_library()
    path = get(ENV, "PUNCTUM_LIBRARY", "")
    isempty(path) || return abspath(path)
    bundled = library_in(dirname(@__DIR__))
    return isfile(bundled) ? bundled : nothing
end

function library_path()
    path = prebuilt_library()
    if path === nothing
        path = library_in(joinpath(checkout(), ".build"))
        isfile(path) || error("$path is missing; run Pkg.build(\"Punctum\") or set PUNCTUM_LIBRARY")
    end
    isfile(path) || error("PUNCTUM_LIBRARY names $path, which is not a file")
    return path
end
