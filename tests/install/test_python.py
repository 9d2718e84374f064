"""pip installs the wheel, the sdist and a git URL, each into a new environment."""

import re
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest
from native import BUILD, LINUX, ROOT, VERSION, attempt, needs, run
from packages import check_fit, package, path_without_go

SDIST, WHEEL = f"punctum-{VERSION}.tar.gz", f"punctum-{VERSION}-py3-none-*.whl"
FIT = """
import punctum as pp
events = pp.simulate(pp.hawkes(0.5, 0.5, pp.exponential(2.0)), end=5000, seed=1)
table = pp.fit_hawkes(events, end=5000).parameters
row = list(table["parameter"]).index("decay")
print(pp._library.PATH, table["estimate"][row], table["std_error"][row], sep="\\n")
"""


@pytest.fixture
def home(tmp_path):
    """An environment that holds the two dependencies alone, as links to installed copies."""
    home = tmp_path / "environment"
    venv.create(home, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", vars={"base": home}))
    for dependency in map(distribution, ("numpy", "pyarrow")):
        for name in {file.parts[0] for file in dependency.files} - {".."}:
            (packages / name).symlink_to(dependency.locate_file(name))
    return home


def pip(home, requirement):
    offline = ("--no-index", "--no-cache-dir", "--find-links", BUILD / "wheels")
    python = ("--python", home / "bin/python")
    return sys.executable, "-m", "pip", *python, "install", *offline, requirement


def check(home):
    """Runs with no program on PATH but the environment's own."""
    check_fit(run(home / "bin/python", "-c", FIT, PATH=home / "bin"), home)
    assert "usage: punctum" in run(home / "bin/punctum", "--help", PATH=home / "bin")


def test_the_wheel_needs_no_go(home):
    run(*pip(home, package(WHEEL)), PATH=home / "bin")
    check(home)


def test_the_wheel_holds_the_package_and_the_licences():
    source = ROOT / "bindings/python/src"
    with zipfile.ZipFile(package(WHEEL)) as wheel:
        modules = {str(path.relative_to(source)) for path in source.rglob("*.py")}
        assert modules | {"punctum/py.typed"} < set(wheel.namelist())
        licences = f"punctum-{VERSION}.dist-info/licenses"
        assert wheel.read(f"{licences}/LICENSE") == (ROOT / "LICENSE").read_bytes()
        notice = wheel.read(f"{licences}/NOTICE").decode()
    for words in ("The Go Authors", "The Gonum Authors", "Apache License"):
        assert words in notice


@needs("objdump")
@pytest.mark.skipif(not LINUX, reason="manylinux needs Linux")
def test_the_wheels_tag_is_honest():
    wheel = package(WHEEL)
    claimed = min(map(int, re.findall(r"manylinux_2_(\d+)_", wheel.name)))
    report = " ".join(run(sys.executable, "-m", "auditwheel", "show", wheel).split())
    assert f'consistent with the following platform tag: "manylinux_2_{claimed}_' in report
    with zipfile.ZipFile(wheel) as archive:
        (library,) = (name for name in archive.namelist() if ".so" in name)
        headers = run("objdump", "-p", archive.extract(library))
    assert max(map(int, re.findall(r"GLIBC_2\.(\d+)", headers))) <= claimed
    glibc = {"libc.so.6", "libm.so.6", "libdl.so.2", "libpthread.so.0", "libresolv.so.2"}
    assert set(re.findall(r"NEEDED +(lib\S+)", headers)) <= glibc


def test_the_sdist(home, tmp_path):
    spaced = tmp_path / "a folder"
    spaced.mkdir()
    run(*pip(home, package(SDIST)), TMPDIR=spaced)
    check(home)


def test_the_sdist_asks_for_go(home):
    done = attempt(*pip(home, package(SDIST)), PATH=path_without_go())
    assert done.returncode != 0
    assert "go is not on PATH" in done.stdout + done.stderr


@needs("git")
def test_a_git_url(home, url):
    run(*pip(home, f"git+{url}#subdirectory=bindings/python"))
    check(home)
