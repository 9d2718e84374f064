"""Programs outside the checkout build against what `make install` leaves."""

import re
import shlex
import shutil
import sys

import pytest
from native import CC, CXX, LINUX, ROOT, SHARED, VERSION, attempt, check_example, needs, run

LIST_LIBRARIES = ["ldd"] if LINUX else ["otool", "-L"]


@pytest.fixture
def prefix(tmp_path):
    """An installation that was staged under DESTDIR and then moved."""
    stage, target = tmp_path / "a stage's $name", tmp_path / "target"
    run("make", "-C", ROOT, "install", f"DESTDIR={stage}", f"PREFIX={target}", MAKEFLAGS="")
    assert not target.exists()
    return (stage / target.relative_to("/")).rename(tmp_path / "moved")


def cmake_project(directory, prefix, text=None):
    if text:
        (directory / "CMakeLists.txt").write_text(f"cmake_minimum_required(VERSION 3.13)\n{text}")
    return attempt("cmake", "-S", directory, "-B", directory, f"-DCMAKE_PREFIX_PATH={prefix}")


def cmake_build(directory, prefix, text=None):
    configured = cmake_project(directory, prefix, text)
    assert configured.returncode == 0, configured.stderr
    run("cmake", "--build", directory)


def test_prefix_alone(tmp_path):
    run("make", "-C", ROOT, "install", f"PREFIX={tmp_path}", "DESTDIR=", MAKEFLAGS="")
    for header in (ROOT / "include").rglob("*.h*"):
        assert (tmp_path / header.relative_to(ROOT)).read_bytes() == header.read_bytes()
    assert {path.name for path in tmp_path.glob("lib/lib*")} == {SHARED.name, "libpunctum.a"}


@needs("cmake", CXX[0])
def test_the_static_cpp_examples_need_no_libpunctum(prefix, tmp_path):
    project = shutil.copytree(ROOT / "examples/cpp", tmp_path / "project")
    cmake_build(project, prefix)
    shutil.rmtree(prefix)
    for program in ("fit", "spatial", "closed_loop"):
        assert "libpunctum" not in run(*LIST_LIBRARIES, project / program)
    check_example(run(project / "fit"))
    check_clusters(run(project / "spatial"))
    check_regulation(run(project / "closed_loop"))


def check_clusters(output):
    """Each spatial example simulates clusters of scale 0.03, which no Poisson pattern rivals."""
    assert float(re.search(r"^p-value (\S+)$", output, re.M)[1]) == 1 / 200
    assert float(re.search(r"^scale (\S+)$", output, re.M)[1]) == pytest.approx(0.03, rel=0.3)


def run_c_example(name, directory):
    source, program = ROOT / f"examples/c/{name}.c", directory / name
    run(*CC, source, f"-I{ROOT}/include", SHARED, f"-Wl,-rpath,{SHARED.parent}", "-o", program)
    return run(program)


def test_the_spatial_c_example(tmp_path):
    check_clusters(run_c_example("spatial", tmp_path))


def test_c_drives_a_bootstrap_in_parts(tmp_path):
    in_parts, at_once = re.findall(r"from (\S+) to (\S+)", run_c_example("parts", tmp_path))
    assert in_parts == at_once
    assert 0.3 < float(at_once[0]) < 0.5 < float(at_once[1]) < 0.7


def check_regulation(output):
    """A load of 1 moves a unit spring by 1, or by 1 / (1 + gain) under proportional control."""
    errors = dict(re.findall(r"^(\w+) loop: error (\S+)$", output, re.M))
    # A baseline of 1 gives 100 nodes 2 spikes a second, each an impulse of 0.01 * 0.02.
    pull = 100 * 2 * 0.01 * 0.02
    # The opposing pool falls silent, so the other's resting baseline of 10 bears part of the load.
    expected = (1 - 10 * pull) / (1 + 200 * pull)
    assert float(errors["open"]) == pytest.approx(1, rel=0.1)
    assert float(errors["closed"]) == pytest.approx(expected, rel=0.2)


def test_the_stepping_c_example(tmp_path):
    counts = map(int, re.findall(r"^(\d+) events", run_c_example("step", tmp_path), re.M))
    # The counts are Poisson: 20 from the baseline, and 100 for each stimulus.
    for count, mean in zip(counts, (20, 120, 220), strict=True):
        assert abs(count - mean) < 4 * mean**0.5


@needs("cmake")
def test_a_c_project_links_either_target(prefix, tmp_path):
    project = shutil.copytree(ROOT / "examples/c", tmp_path / "project")
    text = f"project(fit C)\nfind_package(punctum {VERSION} EXACT REQUIRED)\n"
    for kind in ("shared", "static"):
        text += f"add_executable({kind} fit.c)\ntarget_link_libraries({kind} punctum::{kind})\n"
    cmake_build(project, prefix, text)
    for kind in ("shared", "static"):
        assert ("libpunctum" in run(*LIST_LIBRARIES, project / kind)) == (kind == "shared")
        check_example(run(project / kind))


CLOSE_AND_CALL = """
import _ctypes, ctypes, sys
plugin = ctypes.CDLL(sys.argv[1])
entry = plugin.main
_ctypes.dlclose(plugin._handle)
sys.exit(entry())
"""


@needs("cmake")
@pytest.mark.skipif(not LINUX, reason="-z nodelete needs Linux")
def test_a_plugin_that_wraps_the_archive_stays_loaded(prefix, tmp_path):
    project = shutil.copytree(ROOT / "examples/c", tmp_path / "project")
    text = "project(fit C)\nfind_package(punctum REQUIRED)\nadd_library(fit MODULE fit.c)\n"
    cmake_build(project, prefix, text + "target_link_libraries(fit punctum::static)\n")
    check_example(run(sys.executable, "-c", CLOSE_AND_CALL, project / "libfit.so"))


@needs("cmake")
@pytest.mark.parametrize(("wanted", "found"), [("0.0.1", True), ("99", False), ("0...<0.1", False)])
def test_cmake_compares_versions(wanted, found, prefix, tmp_path):
    text = f"project(none NONE)\nfind_package(punctum {wanted} REQUIRED)\n"
    done = cmake_project(tmp_path, prefix, text)
    assert (done.returncode == 0) == found
    assert found or f"version: {VERSION}" in done.stderr


@needs("pkg-config")
def test_pkg_config(prefix, tmp_path):
    def ask(*flags):
        answer = run("pkg-config", *flags, "punctum", PKG_CONFIG_PATH=prefix / "lib/pkgconfig")
        return shlex.split(answer)

    assert ask("--modversion") == [VERSION]
    program, source = tmp_path / "fit", ROOT / "examples/c/fit.c"
    for libraries, shared in ((ask("--libs"), True), (ask("--variable=static_libs"), False)):
        run(*CC, source, "-o", program, *ask("--cflags"), *libraries, f"-Wl,-rpath,{prefix}/lib")
        assert ("libpunctum" in run(*LIST_LIBRARIES, program)) == shared
        check_example(run(program))
