# Where the shared library is. The build script reads this file too.

import Libdl

checkout() = dirname(dirname(dirname(realpath(@__DIR__))))

function prebuilt_library()
    path = get(ENV, "PUNCTUM_LIBRARY", "")
    return isempty(path) ? nothing : abspath(path)
end

function library_path()
    path = prebuilt_library()
    if path === nothing
        path = joinpath(checkout(), ".build", "lib", "libpunctum." * Libdl.dlext)
        isfile(path) || error("$path is missing; run Pkg.build(\"Punctum\") or set PUNCTUM_LIBRARY")
    end
    isfile(path) || error("PUNCTUM_LIBRARY names $path, which is not a file")
    return path
end
