"""Runs each C++ test in a process of its own."""

import shutil

import pytest
from native import BUILD, CXX, LINUX, cases_of, run

ABSENT = None if LINUX and shutil.which(CXX[0]) else "needs Linux and a C++17 compiler"
SANITISED, MEMORY = BUILD / "cpp/sanitised", BUILD / "cpp/memory"


@pytest.mark.parametrize("name", cases_of(SANITISED, ABSENT))
def test_under_sanitisers(name, tmp_path):
    run(SANITISED, name, cwd=tmp_path, ASAN_OPTIONS="detect_leaks=1")


@pytest.mark.parametrize("name", cases_of(MEMORY, ABSENT))
def test_memory(name):
    run(MEMORY, name)
