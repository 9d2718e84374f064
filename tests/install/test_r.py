"""R installs the tarball and a git URL, each into a new library."""

import pytest
from native import VERSION, attempt, needs, run
from packages import check_fit, package

pytestmark = needs("R")

FIT = """
library(punctum, lib.loc = commandArgs(TRUE))
events <- simulate(hawkes(0.5, 0.5, exponential(2)), end = 5000, seed = 1)
decay <- subset(fit_hawkes(events, end = 5000)$parameters, parameter == "decay")
library <- dir(system.file("lib", package = "punctum"), full.names = TRUE)
cat(library, decay$estimate, decay$std_error, sep = "\\n")
"""
# With no repositories, remotes stays off the network.
FROM_GIT = """
arguments <- commandArgs(TRUE)
remotes::install_git(arguments[1], subdir = "bindings/r", lib = arguments[2], repos = character(),
                     dependencies = FALSE, INSTALL_opts = c("--no-docs", "--no-byte-compile"))
"""


@pytest.fixture
def home(tmp_path):
    home = tmp_path / "library"
    home.mkdir()
    return home


def rscript(program, *arguments):
    with open("program.R", "w") as file:
        file.write(program)
    return run("Rscript", "--vanilla", "program.R", *arguments)


def test_the_tarball(home):
    run("R", "CMD", "INSTALL", "-l", home, package(f"punctum_{VERSION}.tar.gz"))
    check_fit(rscript(FIT, home), home)


@needs("git")
def test_a_git_url(home, url):
    if attempt("Rscript", "-e", "library(remotes)").returncode:
        pytest.skip("needs the R package remotes")
    rscript(FROM_GIT, url, home)
    check_fit(rscript(FIT, home), home)
