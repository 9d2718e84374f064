"""Pkg installs a git URL and the archive, each into a new depot."""

import os

import pytest
from native import needs, run
from packages import check_fit, git, path_without_go, unpack

JULIA = os.environ.get("JULIA", "julia")
pytestmark = needs(JULIA)

ADD = 'Pkg.add(url=ARGS[1], subdir="bindings/julia")'
FIT = """
using Punctum
events = simulate(hawkes(0.5; adjacency=0.5, kernel=exponential(2.0)); stop=5000, seed=1)
table = fit_hawkes(events; stop=5000).parameters
row = findfirst(==("decay"), table.parameter)
println()
foreach(println, (Punctum.Runtime.library_path(), table.estimate[row], table.std_error[row]))
"""


@pytest.fixture(autouse=True)
def depot(tmp_path, monkeypatch):
    # With no registry at all, Pkg would download one.
    registry = tmp_path / "a depot/registries/Empty"
    registry.mkdir(parents=True)
    (registry / "Registry.toml").write_text(
        'name = "Empty"\nuuid = "00000000-0000-4000-8000-000000000000"\n'
        f'repo = "{registry}"\n[packages]\n'
    )
    monkeypatch.setenv("JULIA_DEPOT_PATH", str(registry.parents[1]))
    monkeypatch.setenv("JULIA_PKG_OFFLINE", "true")
    monkeypatch.setenv("JULIA_PKG_SERVER", "")
    monkeypatch.delenv("JULIA_PKG_DEVDIR", raising=False)
    return registry.parents[1]


def julia(program, *arguments, **variables):
    flags = ("--startup-file=no", "--project=project", "-O0")
    return run(JULIA, *flags, "-e", f"using Pkg\n{program}", *arguments, **variables)


@needs("git")
def test_develop_from_a_git_url(depot, url):
    install = 'Pkg.develop(url=ARGS[1], subdir="bindings/julia"); Pkg.build("Punctum")'
    check_fit(julia(install + FIT, url), depot)


@needs("git")
def test_add_from_a_git_url(depot, url):
    check_fit(julia(ADD + FIT, url), depot)


@needs("git")
def test_add_with_a_prebuilt_library_then_build_after_the_branch_has_moved(depot, url, tmp_path):
    git("clone", url, "clone")
    prefix = unpack("libpunctum")
    (library,) = set(prefix.glob("lib/libpunctum.*")) - {prefix / "lib/libpunctum.a"}
    prebuilt = {"PUNCTUM_LIBRARY": library, "PATH": path_without_go()}
    check_fit(julia(ADD + FIT, (tmp_path / "clone").as_uri(), **prebuilt), prefix)

    # A stand-in for the build shows which commit was chosen.
    (tmp_path / "clone/Makefile").write_text("shared:\n\tmkdir -p .build/lib; echo right > $(TO)\n")
    git("commit", "--all", "--message=The same package", cwd="clone")
    git("rm", "Makefile", "bindings/julia/src/model.jl", cwd="clone")
    git("commit", "--message=Another package", cwd="clone")
    julia('Pkg.build("Punctum")', TO=f".build/lib/{library.name}")
    (built,) = depot.glob(f"packages/Punctum/*/deps/lib/{library.name}")
    assert built.read_text() == "right\n"


def test_the_archive_needs_no_go():
    home = unpack("Punctum.jl")
    check_fit(julia("Pkg.develop(path=ARGS[1])" + FIT, home, PATH=path_without_go()), home)
