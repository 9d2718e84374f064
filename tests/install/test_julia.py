"""Pkg installs a git URL and the archive, each into a new depot."""

import os

import pytest
from native import needs, run
from packages import check_fit, path_without_go, unpack

JULIA = os.environ.get("JULIA", "julia")
pytestmark = needs(JULIA)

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
def test_add_from_a_git_url_with_a_prebuilt_library(url):
    prefix = unpack("libpunctum")
    (library,) = set(prefix.glob("lib/libpunctum.*")) - {prefix / "lib/libpunctum.a"}
    install = 'Pkg.add(url=ARGS[1], subdir="bindings/julia")'
    check_fit(julia(install + FIT, url, PUNCTUM_LIBRARY=library), prefix)


def test_the_archive_needs_no_go():
    home = unpack("Punctum.jl")
    check_fit(julia("Pkg.develop(path=ARGS[1])" + FIT, home, PATH=path_without_go()), home)
