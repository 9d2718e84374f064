"""Keeps a spreadsheet from running a label in CSV as a formula, by an apostrophe before it."""

import re

# A cell may also start after a semicolon or a tab, where that is the spreadsheet's delimiter.
# Apostrophes that are there already get one more, so that reading can undo it.
_START = r"(?:^|(?<=[;\t\r\n]))"
_FORMULA = "(?='*[ \"]*[-=+@\uff0d\uff1d\uff0b\uff20])"
_CONTROL = r"(?='*[\t\r\n])"
_RISK = re.compile(f"{_START}{_FORMULA}|^{_CONTROL}")
_DEFUSED = re.compile(f"{_START}'{_FORMULA}|^'{_CONTROL}")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def defuse(label: str) -> str:
    return label if _NUMBER.fullmatch(label) else _RISK.sub("'", label)


def restore(label: str) -> str:
    return _DEFUSED.sub("", label)
