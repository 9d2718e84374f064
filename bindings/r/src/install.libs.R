# Installs the glue and bundles the library. PUNCTUM_LIBRARY names a prebuilt library, or the
# checkout in which to build one; by default the sources in tools/library are built. In a checkout
# those are links, which R CMD build replaces with copies.

library_name <- if (Sys.info()[["sysname"]] == "Darwin") "libpunctum.dylib" else "libpunctum.so"

find_library <- function(origin) {
  if (utils::file_test("-f", origin)) {
    return(origin)
  }
  if (!file.exists(file.path(origin, "include", "punctum.h"))) {
    stop(origin, " is neither the punctum library nor a checkout; ",
      "set PUNCTUM_LIBRARY to the absolute path of one",
      call. = FALSE
    )
  }
  if (!nzchar(Sys.which("go"))) {
    stop("building punctum needs Go, which is not on PATH; ",
      "install it, or set PUNCTUM_LIBRARY to a prebuilt library",
      call. = FALSE
    )
  }
  if (system2("make", c("-C", shQuote(origin), "shared")) != 0) {
    stop("`make shared` failed in ", origin, call. = FALSE)
  }
  file.path(origin, ".build", "lib", library_name)
}

install <- function(from, to) {
  dir.create(dirname(to), recursive = TRUE, showWarnings = FALSE)
  if (!file.copy(from, to, overwrite = TRUE)) stop("cannot copy ", from, " to ", to, call. = FALSE)
}

origin <- Sys.getenv("PUNCTUM_LIBRARY")
if (!nzchar(origin)) {
  origin <- dirname(normalizePath(file.path(R_PACKAGE_SOURCE, "tools", "library", "Makefile")))
}
install(find_library(origin), file.path(R_PACKAGE_DIR, "lib", library_name))
for (file in Sys.glob(c(paste0("*", SHLIB_EXT), "symbols.rds"))) {
  install(file, file.path(R_PACKAGE_DIR, paste0("libs", R_ARCH), file))
}
