"""A C program builds against `make install` from a clone, and against the archive."""

import shutil

from native import CC, ROOT, check_example, needs, run
from packages import git, unpack


def check(prefix):
    flags = [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-lpunctum"]
    run(*CC, shutil.copy(ROOT / "examples/c/fit.c", "."), "-o", "fit", *flags)
    check_example(run("./fit", LD_LIBRARY_PATH=""))


@needs("git")
def test_make_install_in_a_clone(url, tmp_path):
    git("clone", url, "a clone")
    run("make", "-C", "a clone", "install", f"PREFIX={tmp_path}/prefix", "DESTDIR=")
    shutil.rmtree("a clone")
    check(tmp_path / "prefix")


def test_the_archive():
    check(unpack("libpunctum"))
