"""Tells the totals and notes below a table from its rows."""

from __future__ import annotations

import re
from collections import Counter

from ._read_layout import Row, is_datum

_TOTALS = r"((grand )?total(s|e|es)?|sum|summe|suma|somme|gesamt|totaal|итого|合計|合计):?"
_TOTAL = re.compile(_TOTALS, re.IGNORECASE)
_DOUBTFUL = re.compile(rf"{_TOTALS}|(mean|average|median):?", re.IGNORECASE)
_SUMMARY = re.compile(rf"{_DOUBTFUL.pattern}|(avg|count|min|max|sd|std):?", re.IGNORECASE)
_PROSE = re.compile(r"([^\W\d]|[(*\u00a9]).*[ :].*")


def _label(cells: list[str]) -> str:
    return next(filter(None, cells))


def _is_note(cells: list[str], top: list[str]) -> bool:
    """Reports a lone phrase that cannot be a row like the top one."""
    text = _label(cells)
    alone = len(cells) < len(top) or is_datum("".join(top[cells.index(text) :][:1]))
    prose = _PROSE.fullmatch(text) is not None and not is_datum(text)
    return alone and prose and sum(map(bool, cells)) == 1


def may_end_in_one(last: list[str], top: list[str]) -> bool:
    return _is_note(last, top) or any(map(_SUMMARY.fullmatch, last))


def cut(rows: list[Row]) -> tuple[list[Row], dict[str, list[Row]]]:
    """Returns the rows of the table, and the warnings about its last ones."""
    if not rows or not may_end_in_one(rows[-1].cells, top := rows[0].cells):
        return rows, {}
    # A word that labels several rows is a label.
    uses = Counter(cell for row in rows for cell in row.cells if cell[:1].isalpha())
    end, totals = len(rows), False
    for k in reversed(range(len(rows))):
        label = _label(rows[k].cells)
        if uses[label] == 1 and _SUMMARY.fullmatch(label):
            totals |= _TOTAL.fullmatch(label) is not None
            end = k if totals else end
        elif not k or not _is_note(rows[k].cells, top):
            break
        elif end == k + 1:
            end = k
    odd = {}
    if end < len(rows):
        odd["left out a row of totals: {}" if totals else "left out a note: {}"] = rows[end:]
    if end and any(uses[c] == 1 and _DOUBTFUL.fullmatch(c) for c in rows[end - 1].cells):
        odd["kept what may sum up the other rows: {}; if it does, delete it"] = [rows[end - 1]]
    return rows[:end], odd
