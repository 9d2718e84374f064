"""What a call costs from each language, as its overhead program measures it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import table

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / ".build"
JULIA = os.environ.get("JULIA", "julia")

# For each language: the tool that it needs, the make target, the command and its environment.
PROGRAMS = {
    "C": ("cc", "overhead-c", [BUILD / "bench" / "overhead-c"], {}),
    "C++": ("c++", "overhead-cpp", [BUILD / "bench" / "overhead-cpp"], {}),
    "Python": (sys.executable, "python", [sys.executable, HERE / "overhead.py"], {}),
    "R": ("Rscript", "r", ["Rscript", HERE / "overhead.R"], {"R_LIBS": BUILD / "r" / "library"}),
    "Julia": (
        JULIA,
        "shared",
        [JULIA, HERE / "overhead.jl"],
        {"JULIA_DEPOT_PATH": BUILD / "julia", "JULIA_LOAD_PATH": f"{ROOT}/bindings/julia:@stdlib"},
    ),
}


def report(_scratch, _patience):
    for language, (tool, target, command, environment) in PROGRAMS.items():
        work = f"a small call from {language}"
        if shutil.which(tool) is None:
            table.skipped(work, f"no {tool}")
            continue
        subprocess.run(["make", "-C", ROOT, target], check=True, capture_output=True)
        output = subprocess.check_output(command, env={**os.environ, **environment})
        microseconds, each = map(float, output.split())
        check = f"a large one adds {max(each, 0):.1f} B a row"
        table.row(work, "", microseconds, table.at_most(100, " µs"), check=check)
