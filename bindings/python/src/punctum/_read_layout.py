"""Finds the delimiter and the header of delimited text, from its first rows."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ._errors import InputError, Warn
from ._read_cells import MISSING
from ._read_names import TIME

SAMPLE_ROWS = 300

# A number, a date or a time of day: what no heading looks like.
_DATUM = re.compile(
    r"[-+\u2212]?[.,]?\d[\d\s.,:/'\u2019+\-TZe]*([ap]m|utc)?|.*\b\d{4}\b.*\d:\d\d.*"
    r"|\d\d?[ -][a-z]{3,9}[ -]\d+( [\d:.]+)?|[a-z]{3,9} \d\d?, \d{4}",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
HEADINGS = re.compile(
    TIME.replace(" ", "|") + "|[xy]|node|seq|source|target|lat(itude)?", re.IGNORECASE
)
_UNIT = re.compile(
    r"\(\D*\)|\[\D*\]|[mu\u00b5n]?s|sec(onds)?|min|h|days?|[ckm]?m|deg|utc|[$%\u00a3\u20ac]|-?",
    re.IGNORECASE,
)


class Row(NamedTuple):
    first: int  # its lines, counting from 1
    last: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def rows_of(text: str, delimiter: str, strict: bool, before: int = 0) -> Iterator[Row]:
    """Yields the rows that are not empty."""
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    last = before
    try:
        for cells in reader:
            first, last = last + 1, before + reader.line_num
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(first, last, cells)
    except csv.Error as error:
        if strict:
            cause = f"line {last + 1} has a quotation mark that is not closed properly ({error})"
            raise InputError(cause) from None


def sample(text: str, delimiter: str) -> list[Row]:
    whole_lines = text[: text.find("\n", 1 << 18) + 1 or None]
    return list(itertools.islice(rows_of(whole_lines, delimiter, False), SAMPLE_ROWS))


def _width(rows: list[Row]) -> tuple[int, int]:
    """Returns the usual number of cells, and how many rows have it."""
    data = [row for row in rows if any(map(_DATUM.fullmatch, row.cells))] or rows
    counts = Counter(len(row.cells) for row in data)
    width = max(counts, key=lambda width: (counts[width], width), default=0)
    return width, sum(len(row.cells) == width for row in rows)


def single_spaces(text: str) -> str:
    return re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))


def _reads_better(rows: list[Row], others: list[Row]) -> bool:
    """Reports whether one way of cutting fits more rows, and finds more data or names."""
    data = [sum(is_datum(cell) for row in cut for cell in row.cells) for cut in (rows, others)]
    names = [max(map(_known, cut)) for cut in (rows, others)]
    return _width(rows)[1] > _width(others)[1] and (data[0] > data[1] or names[0] > names[1])


def _spaces_delimit(text: str, lines: list[str], warn: Warn) -> bool:
    rows = sample(single_spaces(text[: 1 << 18]), " ")
    last = [row.cells for row in rows[len(rows) // 2 :]]
    split = all(len(cells) > 1 and any(map(_NUMBER.fullmatch, cells)) for cells in last)
    if not (lines and last and split):
        return False
    # As in "t node", but not in "time (s)". R puts a row's name before its cells.
    headed = any(
        _known(row) and not any(map(_UNIT.fullmatch, row.cells)) and len(row.cells) > 1
        for row in rows
        if 0 <= len(last[0]) - len(row.cells) <= text.startswith('"')
    )
    if not all(_NUMBER.fullmatch(cell) for cells in last for cell in cells):
        return headed and not is_datum(lines[-1])
    if headed or not all(re.fullmatch(r"\d{3}([.,]\d+)?", c) for cells in last for c in cells[1:]):
        return True
    if all(len(row.cells) == len(last[0]) for row in rows):
        warn(f"{lines[-1]!r} was read as one number; if it is several, give the option delimiter")
    return False


def find_delimiter(text: str, decimal: str | None, warn: Warn) -> str:
    samples = {mark: sample(text, mark) for mark in "\t;|,"}
    widths = {mark: _width(rows) for mark, rows in samples.items()}
    lines = [row.cells[0] for row in sample(text, "\x1f")]
    words = [line for line in lines if not _DATUM.fullmatch(line)]
    # A heading without a comma, above numbers or dates with one, is of a single column.
    single = "," not in words[-1] and lines[-1] not in words if words else decimal == ","
    if single and widths[","][0] <= 2:
        del widths[","]
    # The comma comes last, as it is also found in the numbers of other files.
    split = [mark for mark, (width, _) in widths.items() if width > 1]
    best = max(split, key=lambda mark: widths[mark][1], default=None)
    if best == "," and split[0] != "," and widths[split[0]][1] >= 0.8 * widths[","][1]:
        return "," if _reads_better(samples[","], samples[split[0]]) else split[0]
    return best or (" " if _spaces_delimit(text, lines, warn) else "\x1f")


def find_header(rows: list[Row]) -> tuple[Row | None, Row | None]:
    """Returns the row of names, or else the first row of data."""
    width, _ = _width(rows)
    body = [row.cells for row in rows if len(row.cells) == width]
    columns = list(zip(*body[len(body) // 2 :], strict=True))
    values = [[cell for cell in column if cell not in MISSING] for column in columns]
    typed = [k for k, v in enumerate(values) if 2 * sum(map(is_datum, v)) > len(v)]
    used = sum(map(bool, values))
    least = max(min(used, 2), used // 2 + 1)
    candidates = []
    for row in rows:
        if not typed and row.filled >= least:
            candidates.append(row)
            if not row.cells[0].startswith("#"):
                break
        cells = [cell for k, cell in enumerate(row.cells) if k in typed and cell not in MISSING]
        if cells and all(map(is_datum, cells)):
            if len(row.cells) >= width and len(cells) > len(typed) // 2:
                if not candidates:  # it may be a setting, like "Rate,30000", above the names
                    names = next((r for r in rows[:30] if _names_the_data(r, typed, width)), None)
                    return (names, None) if names else (None, row)
                if any(map(_known, candidates)) or row.filled >= least:
                    break
        elif typed and row.filled >= least and not (candidates and _all_units(row)):
            candidates.append(row)
        elif typed and not candidates and width == len(row.cells) == 2 and not row.cells[0]:
            candidates.append(row)  # one column, after the numbers of the rows
    if not candidates:
        return None, rows[0]
    return max(reversed(candidates), key=_known), None


def _names_the_data(row: Row, typed: list[int], width: int) -> bool:
    cells = [row.cells[k] for k in typed] if len(row.cells) == width else []
    return any(map(HEADINGS.fullmatch, cells)) and not any(map(is_datum, row.cells))


def is_datum(cell: str) -> bool:
    return len(cell) < 80 and _DATUM.fullmatch(cell) is not None


def _known(row: Row) -> int:
    return sum(HEADINGS.fullmatch(cell.lstrip("# ")) is not None for cell in row.cells)


def _all_units(row: Row) -> bool:
    return all(map(_UNIT.fullmatch, row.cells))


def holds_units(row: Row, following: Row) -> bool:
    pairs = zip(row.cells, following.cells, strict=False)
    above_data = any(cell not in MISSING and is_datum(datum) for cell, datum in pairs)
    return above_data and _all_units(row)
