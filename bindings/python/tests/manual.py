"""Reads the manual's fenced blocks, and compares what they show with what is printed."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[3]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^[ >]*(`{3,}|~{3,})(.*?)\n(.*?)^[ >]*\1$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)")


class Block(NamedTuple):
    language: str
    code: str
    shown: str | None  # the output, in a text block straight after a python one
    gap: slice  # where that is in the page, or would go


def blocks(page, language=None):
    text, found = page.read_text(encoding="utf-8"), []
    for match in FENCE.finditer(text):
        last, end = found[-1] if found else None, match.end()
        follows = last and last.language == "python" and last.shown is None
        if match[2] == "text" and follows and text[last.gap.stop : match.start()].isspace():
            found[-1] = last._replace(shown=match[3], gap=slice(last.gap.start, end))
        else:
            found.append(Block(match[2], match[3], None, slice(end, end)))
    return [block for block in found if language in (None, block.language)]


def code(page, language):
    """The code of each block in a language, on the page at a path in the checkout."""
    found = [block.code for block in blocks(ROOT / page, language)]
    assert found, f"{page} has no {language}"
    return found


def show(page, outputs):
    """Rewrites the output under each python block."""
    text = page.read_text(encoding="utf-8")
    for block, output in reversed(list(zip(blocks(page, "python"), outputs, strict=True))):
        if block.shown is None or not agree(block.shown, output):
            lines = "".join(f"{line.rstrip()}\n" for line in output.splitlines())
            fenced = f"\n\n```text\n{lines}```" if output else ""
            text = text[: block.gap.start] + fenced + text[block.gap.stop :]
    page.write_text(text, encoding="utf-8")


def close(shown, printed):
    """Whole numbers are exact. Others may round the other way, as processors' last bits differ."""
    if (shown + printed).replace("-", "").isdigit():
        return shown == printed
    last_digit = min(unit(shown), unit(printed))
    return abs(float(shown) - float(printed)) <= 1.01 * last_digit + 1e-6 * abs(float(shown))


def unit(number):
    digits, _, exponent = number.partition("e")
    return 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))


def agree(shown, printed):
    """Whether two outputs have the same words, however spaced, and close numbers."""
    ours, theirs = NUMBER.split(shown), NUMBER.split(printed)
    words = [[part.split() for part in parts[::2]] for parts in (ours, theirs)]
    return words[0] == words[1] and all(map(close, ours[1::2], theirs[1::2]))
