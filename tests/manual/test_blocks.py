"""Runs the manual's shell, C, C++ and CMake as a reader would, in a copy of the checkout."""

import os
import shutil
import sysconfig
import venv
from pathlib import Path

import pytest
from distributed import LocalCluster
from manual import code
from native import LINUX, ROOT, attempt, check_example, needs

pytestmark = pytest.mark.skipif(not LINUX, reason="the commands are those of Linux")
HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The reader's checkout and home directory. Its libraries are the ones already built."""
    home = tmp_path_factory.mktemp("home")
    built = shutil.ignore_patterns("build", "punctum-*", "*.egg-info", "*.so", "__pycache__")
    for name in ("bindings/python", "examples", "include"):
        shutil.copytree(ROOT / name, home / name, ignore=built)
    (home / ".build").mkdir()
    for name in (".build/lib", "capi", "core", "go.mod", "go.sum", "LICENSE", "Makefile"):
        (home / name).symlink_to(ROOT / name)

    # A new environment that sees the dependencies in this one.
    venv.create(home / "python", symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": home / "python"}))
    outer = sysconfig.get_path("purelib")
    (packages / "outer.pth").write_text(f"import site; site.addsitedir({outer!r})")
    return home


def shell(home, *scripts):
    offline = 'pip() { python -m pip "$@" --no-index --no-build-isolation; }'
    path = os.pathsep.join([str(home / "python/bin"), *os.get_exec_path()])
    script = "\n".join([offline, *scripts])
    done = attempt("sh", "-ec", script, cwd=home, HOME=home, PATH=path, PYTHONPATH="", MAKEFLAGS="")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def with_python(home):
    shell(home, code("README.md", "sh")[0])
    assert (home / "python/bin/punctum").exists()
    return home


@pytest.fixture(scope="module")
def with_c(home):
    (install,) = code("docs/install.md", "sh")
    shell(home, install)
    return home


def program(language, fragments):
    """Sets each fragment in its own scope, where the file fragments.* marks their place."""
    frame = (HERE / f"fragments.{language}").read_text()
    assert frame.count("/* FRAGMENTS */") == 1
    return frame.replace("/* FRAGMENTS */", "".join(f"{{\n{text}}}\n" for text in fragments))


def test_the_readme(with_python):
    assert "converged" in shell(with_python, *code("README.md", "sh")[1:])
    assert (with_python / "events_hawkes.png").exists()


def test_the_sweeps_commands(with_python):
    """They run on a few short sequences, and on this test's own cluster."""
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    lines = "".join(code("docs/distributed.md", "sh")).splitlines()
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", scheduler_kwargs=quiet, **loopback
    ) as cluster:
        for line in lines:
            command, remote, _ = line.partition(" --scheduler ")
            assert command.startswith("punctum sweep ")
            address = f"--scheduler {cluster.scheduler_address}" if remote else ""
            small = f"{command} {address} --mode graph --replicates 1 --end 2"
            assert "5 runs" in shell(with_python, "rm -f *.resume", small)


@needs("cc", "pkg-config")
def test_c(with_c):
    linking, cffi = code("docs/c.md", "sh")
    check_example(shell(with_c, linking))
    check_example(shell(with_c, cffi))

    first, *fragments = code("docs/c.md", "c")
    assert "examples/c/fit.c" in linking
    strict = linking.replace("examples/c/fit.c", "-Wall -Wextra -Werror mine.c")
    for source, words in ((first, "events, the first at"), (program("c", fragments), "all ran")):
        (with_c / "mine.c").write_text(source)
        assert words in shell(with_c, strict)


@needs("c++", "cmake")
def test_cpp(with_c):
    """The first program and the fragments are one file, as the header is slow to compile."""
    first, *fragments = code("docs/cpp.md", "cpp")
    project = with_c / "project"
    project.mkdir()
    (project / "CMakeLists.txt").write_text("".join(code("docs/cpp.md", "cmake")))
    source = first.replace("int main()", "void first_program()") + program("cpp", fragments)
    (project / "first.cpp").write_text(source)
    output = shell(with_c, "cd project", *code("docs/cpp.md", "sh"))
    assert "of a Hawkes process" in output
    assert "all ran" in output
