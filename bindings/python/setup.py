"""Builds the C library, from the enclosing checkout or an sdist's copy, and bundles it."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

PACKAGE = Path(__file__).resolve().parent
SOURCE = PACKAGE / "library" if (PACKAGE / "library").is_dir() else PACKAGE.parents[1]
LIBRARY = "libpunctum.dylib" if sys.platform == "darwin" else "libpunctum.so"


class BuildWithLibrary(build_py):
    def run(self) -> None:
        for tool in ("go", "make"):
            if shutil.which(tool) is None:
                sys.exit(f"building punctum needs Go, make and a C compiler; {tool} is not on PATH")
        subprocess.run(["make", "-C", str(SOURCE), "shared"], check=True)
        shutil.rmtree(Path(self.build_lib, "punctum"), ignore_errors=True)
        super().run()
        target = Path(PACKAGE / "src" if self.editable_mode else self.build_lib, "punctum", LIBRARY)
        target.unlink(missing_ok=True)  # a running process may have the old one mapped
        shutil.copy(SOURCE / ".build" / "lib" / LIBRARY, target)


class SourceWithLibrary(sdist):
    def make_release_tree(self, base_dir: str | os.PathLike[str], files: Iterable[str]) -> None:
        super().make_release_tree(base_dir, files)
        target = Path(base_dir, "library")
        unneeded = shutil.ignore_patterns("*_test.go", "testdata")
        for folder in ("capi", "core", "include"):
            shutil.copytree(SOURCE / folder, target / folder, ignore=unneeded)
        for file in ("Makefile", "go.mod", "go.sum"):
            shutil.copy(SOURCE / file, target)


class PlatformWheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        # ctypes ties the wheel to a platform but not to a version of Python.
        return "py3", "none", super().get_tag()[2]


class BinaryDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(
    cmdclass={
        "build_py": BuildWithLibrary,
        "sdist": SourceWithLibrary,
        "bdist_wheel": PlatformWheel,
    },
    distclass=BinaryDistribution,
)
