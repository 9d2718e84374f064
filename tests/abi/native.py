"""Builds and runs the programs of the C and C++ suites."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / ".build"
HEADER = ROOT / "include/punctum.h"
LINUX = sys.platform == "linux"
SHARED = BUILD / "lib" / ("libpunctum.so" if LINUX else "libpunctum.dylib")
VERSION = re.search(r'#define PUNCTUM_VERSION "(.*)"', HEADER.read_text())[1]
CC, CXX = os.environ.get("CC", "cc").split(), os.environ.get("CXX", "c++").split()


def needs(*tools):
    absent = [tool for tool in tools if not shutil.which(tool)]
    return pytest.mark.skipif(bool(absent), reason=f"needs {', '.join(absent)}")


def attempt(*command, cwd=None, **variables):
    return subprocess.run(
        command,
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        errors="replace",
        timeout=300,
    )


def run(*command, **settings):
    done = attempt(*command, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def cases_of(program, absent):
    """The tests in a program built on check.h, or one skip if it cannot be built here."""
    if absent:
        return [pytest.param("", marks=pytest.mark.skip(reason=absent))]
    names = run(program, ASAN_OPTIONS="detect_leaks=0").split()
    assert names
    return names


def check_example(output):
    """Each example simulates with a decay of 2, then prints its estimate and a p-value."""
    estimate, error = map(float, re.search(r"^decay (\S+) \+- (\S+)$", output, re.M).groups())
    assert abs(estimate - 2) < 4 * error < 1
    assert 0.001 < float(re.search(r"^p-value (\S+)$", output, re.M)[1]) <= 1
