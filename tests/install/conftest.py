"""Each test starts in an empty directory, with nothing in its environment that leads to punctum."""

import os

import pytest
from native import ROOT, run

LEADS = ("PUNCTUM_LIBRARY", "PYTHONPATH", "R_LIBS", "JULIA_LOAD_PATH", "JULIA_PROJECT", "MAKEFLAGS")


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
    plain = {"GIT_CONFIG_GLOBAL": os.devnull}
    run("git", "init", "--bare", "--initial-branch=main", repository, **plain)
    git = ("git", f"--git-dir={repository}", f"--work-tree={ROOT}")
    author = ("-c", "user.name=test", "-c", "user.email=test@punctum.invalid")
    run(*git, "add", "--all", cwd=ROOT, **plain)
    run(*git, *author, "commit", "--message=The working tree", cwd=ROOT, **plain)
    return repository.as_uri()
