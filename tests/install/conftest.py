"""Each test starts in an empty directory, with nothing in its environment that leads to punctum."""

import pytest
from native import ROOT
from packages import git

LEADS = (
    *("PUNCTUM_LIBRARY", "PYTHONPATH", "R_LIBS", "JULIA_LOAD_PATH", "JULIA_PROJECT", "MAKEFLAGS"),
    *("CPATH", "C_INCLUDE_PATH", "LIBRARY_PATH"),
)


@pytest.fixture(autouse=True)
def clean(tmp_path, monkeypatch):
    assert ROOT not in tmp_path.parents
    monkeypatch.chdir(tmp_path)
    for name in LEADS:
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def url(tmp_path_factory):
    """A repository of the working tree as it stands, whether or not the checkout has one."""
    repository = tmp_path_factory.mktemp("git") / "punctum"
    git("init", "--bare", "--initial-branch=main", repository)
    places = (f"--git-dir={repository}", f"--work-tree={ROOT}")
    git(*places, "add", "--all", cwd=ROOT)
    git(*places, "commit", "--message=The working tree", cwd=ROOT)
    return repository.as_uri()
