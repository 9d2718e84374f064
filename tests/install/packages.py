"""What `make dist` wrote, and the check of a fit by an installed package."""

import os
import platform
import shutil
from pathlib import Path

from native import BUILD, VERSION, run

PLATFORM = f"{platform.system()}-{platform.machine()}".lower()


def package(pattern):
    (path,) = (BUILD / "dist").glob(pattern)
    return path


def unpack(name):
    """Unpacks an archive that holds a built library into the current directory."""
    run("tar", "-xzf", package(f"{name}-{VERSION}-{PLATFORM}.tar.gz"))
    return Path(f"{name}-{VERSION}").resolve()


def git(*arguments, cwd=None):
    """Runs without the user's settings."""
    author = ("-c", "user.name=test", "-c", "user.email=test@punctum.invalid")
    run("git", *author, *arguments, cwd=cwd, GIT_CONFIG_GLOBAL=os.devnull)


def path_without_go():
    """A PATH with every program of the present one but Go."""
    folder = Path("programs").resolve()
    folder.mkdir()
    programs = {}
    for directory in reversed(os.get_exec_path()):
        programs |= {path.name: path for path in Path(directory).glob("*")}
    for name in programs.keys() - {"go"}:
        (folder / name).symlink_to(programs[name])
    assert shutil.which("go", path=folder) is None
    return folder


def check_fit(output, home):
    """Each program prints where its library is, then its estimate of a decay of 2 and the error."""
    library, estimate, error = output.splitlines()[-3:]
    assert home.resolve() in Path(library).resolve().parents
    assert abs(float(estimate) - 2) < 4 * float(error) < 1
