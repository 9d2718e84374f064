"""Runs each C test in a process of its own, and checks what the library exports."""

import ctypes
import re
from pathlib import Path

import pytest
from native import BUILD, HEADER, LINUX, ROOT, SHARED, VERSION, attempt, cases_of, needs, run

ABSENT = None if LINUX else "the sanitised build and the memory figures need Linux"
SANITISED, MEMORY = BUILD / "abi/sanitised", BUILD / "abi/memory"
CONTROLS = {"control_leak": "detected memory leaks", "control_overflow": "heap-buffer-overflow"}
SYMBOLS = Path(__file__).with_name("symbols.txt").read_text().split()


@pytest.mark.parametrize("name", cases_of(SANITISED, ABSENT))
def test_under_sanitisers(name, tmp_path):
    done = attempt(SANITISED, name, cwd=tmp_path, ASAN_OPTIONS="detect_leaks=1")
    assert (done.returncode != 0) == (name in CONTROLS), done.stderr
    assert CONTROLS.get(name, "") in done.stderr


@pytest.mark.parametrize("name", cases_of(MEMORY, ABSENT))
def test_memory(name):
    run(MEMORY, name)


@needs("nm")
def test_exported_symbols_are_the_listed_ones():
    lines = run("nm", *(["-D", "--defined-only"] if LINUX else ["-gU"]), SHARED).splitlines()
    names = [line.split()[-1] for line in lines]
    assert sorted(name if LINUX else name.removeprefix("_") for name in names) == SYMBOLS


def test_the_header_declares_the_listed_symbols():
    assert sorted(re.findall(r"^\w.*\b(punctum_\w+)\(", HEADER.read_text(), re.M)) == SYMBOLS


def test_the_library_and_every_binding_have_the_headers_version():
    version = ctypes.CDLL(SHARED).punctum_version
    version.restype = ctypes.c_char_p
    assert version().decode() == VERSION
    declarations = {
        "*/*.toml": r'^version = "(.*)"',
        "*/DESCRIPTION": r"^Version: (.*)",
        "python/src/punctum/__init__.py": r'^__version__ = "(.*)"',
    }
    declared = {
        (path.relative_to(ROOT / "bindings").parts[0], found)
        for pattern, expression in declarations.items()
        for path in (ROOT / "bindings").glob(pattern)
        for found in re.findall(expression, path.read_text(), re.M)
    }
    assert declared == {(path.name, VERSION) for path in ROOT.glob("bindings/*") if path.is_dir()}
