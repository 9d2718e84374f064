"""Every block of the manual has a test that runs it, and every link leads somewhere."""

import re

import pytest
from manual import FENCE, PAGES, ROOT, blocks

# The test that runs all the blocks of a language on a page. Python runs on every page.
HERE = "tests/manual/test_blocks.py"
RUNNERS = {
    ("README.md", "sh"): HERE,
    ("c.md", "c"): HERE,
    ("c.md", "sh"): HERE,
    ("command.md", "sh"): "bindings/python/tests/test_command_run.py",
    ("cpp.md", "cmake"): HERE,
    ("cpp.md", "cpp"): HERE,
    ("cpp.md", "sh"): HERE,
    ("distributed.md", "r"): "tests/r/test-spread.R",
    ("distributed.md", "sh"): HERE,
    ("install.md", "sh"): HERE,
    ("julia.md", "julia"): "tests/julia/package.jl",
    ("r.md", "r"): "tests/r/test-manual.R",
}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """Each link's file and anchor, but for those to the web."""
    targets = re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    parts = (target.partition("#") for target in targets if "://" not in target)
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in parts]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_block_is_run():
    found = {(page.name, block.language) for page in PAGES for block in blocks(page)}
    assert {kind for kind in found if kind[1] != "python"} == RUNNERS.keys()
    for (name, _), runner in RUNNERS.items():
        assert name in (ROOT / runner).read_text(encoding="utf-8"), f"{runner} does not read {name}"
    # That test takes one block.
    assert len(blocks(ROOT / "docs/distributed.md", "r")) == 1


@each_page
def test_every_fence_is_closed(page):
    assert "```" not in prose(page)


@each_page
def test_links(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path), f"{path.name} has no #{anchor}"


def test_every_page_and_picture_is_linked():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}
    assert set(ROOT.glob("docs/*.png")) <= {path for page in PAGES for path, _ in links(page)}


def test_the_targets_of_make_exist():
    files = [ROOT / "Makefile", *ROOT.glob("capi/install/*.mk"), *ROOT.glob("tests/*/suite.mk")]
    rules = re.findall(r"^([a-z][\w -]*):", "\n".join(f.read_text() for f in files), re.MULTILINE)
    named = re.findall(r"`make ([a-z -]+)", "\n".join(map(prose, PAGES)))
    targets = {word for word in " ".join(named).split() if not word.startswith("-")}
    assert {"demo", "test"} <= targets <= set(" ".join(rules).split())
