"""Finds the layout of delimited text, and cuts it into columns of text."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ._errors import InputError
from ._read_cells import MISSING

Warn = Callable[[str], None]

SAMPLE_ROWS = 300

# A number, a date or a time of day: what no heading looks like.
_DATUM = re.compile(
    r"[-+\u2212]?[.,]?\d[\d\s.,:/'\u2019+\-TZe]*([ap]m|utc)?|.*\b\d{4}\b.*\d:\d\d.*"
    r"|\d\d?[ -][a-z]{3,9}[ -]\d+( [\d:.]+)?|[a-z]{3,9} \d\d?, \d{4}",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
_HEADINGS = re.compile(
    r"[txy]|times?|timestamp|date(_?time)?|node|seq|source|target|lat(itude)?", re.IGNORECASE
)
_UNIT = re.compile(
    r"\(\D*\)|\[\D*\]|[mu\u00b5n]?s|sec(onds)?|min|h|days?|[ckm]?m|deg|utc|[$%\u00a3\u20ac]|-?",
    re.IGNORECASE,
)
_FAULT = re.compile(r"#[A-Z/0]+[!?]|#N/A|#+")  # a spreadsheet's, such as #DIV/0!
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


class Row(NamedTuple):
    first: int  # its lines, counting from 1
    last: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def _rows(text: str, delimiter: str, strict: bool, before: int = 0) -> Iterator[Row]:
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


def _sample(text: str, delimiter: str) -> list[Row]:
    whole_lines = text[: text.find("\n", 1 << 18) + 1 or None]
    return list(itertools.islice(_rows(whole_lines, delimiter, False), SAMPLE_ROWS))


def _width(rows: list[Row]) -> tuple[int, int]:
    """Returns the usual number of cells, and how many rows have it."""
    data = [row for row in rows if any(map(_DATUM.fullmatch, row.cells))] or rows
    counts = Counter(len(row.cells) for row in data)
    width = max(counts, key=lambda width: (counts[width], width), default=0)
    return width, sum(len(row.cells) == width for row in rows)


def _single_spaces(text: str) -> str:
    return re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))


def _find_delimiter(text: str, decimal: str | None) -> str:
    widths = {mark: _width(_sample(text, mark)) for mark in "\t;|,"}
    lines = [row.cells[0] for row in _sample(text, "\x1f")]
    words = [line for line in lines if not _DATUM.fullmatch(line)]
    # A heading without a comma, above numbers or dates with one, is of a single column.
    single = "," not in words[-1] and lines[-1] not in words if words else decimal == ","
    if single and widths[","][0] <= 2:
        del widths[","]
    # The comma comes last, as it is also found in the numbers of other files.
    split = [mark for mark, (width, _) in widths.items() if width > 1]
    best = max(split, key=lambda mark: widths[mark][1], default=None)
    if best == "," and split[0] != "," and widths[split[0]][1] >= 0.8 * widths[","][1]:
        return split[0]
    if best is not None:
        return best
    last = [line.split() for line in lines[len(lines) // 2 :]]
    numbers = all(len(cells) > 1 and all(map(_NUMBER.fullmatch, cells)) for cells in last)
    grouped = all(re.fullmatch(r"\d{3}([.,]\d+)?", cell) for cells in last for cell in cells[1:])
    return " " if numbers and not grouped else "\x1f"


def _find_header(rows: list[Row]) -> tuple[Row | None, Row | None]:
    """Returns the row of names, or else the first row of data."""
    width, _ = _width(rows)
    body = [row.cells for row in rows if len(row.cells) == width]
    columns = list(zip(*body[len(body) // 2 :], strict=True))
    values = [[cell for cell in column if cell not in MISSING] for column in columns]
    typed = [k for k, v in enumerate(values) if 2 * sum(map(_is_datum, v)) > len(v)]
    used = sum(map(bool, values))
    least = max(min(used, 2), used // 2 + 1)
    candidates = []
    for row in rows:
        if not typed and row.filled >= least:
            candidates.append(row)
            if not row.cells[0].startswith("#"):
                break
        cells = [cell for k, cell in enumerate(row.cells) if k in typed and cell not in MISSING]
        if cells and all(map(_is_datum, cells)):
            if len(row.cells) >= width and len(cells) > len(typed) // 2:
                if not candidates:
                    return None, row
                if any(map(_known, candidates)) or row.filled >= least:
                    break
        elif typed and row.filled >= least and not (candidates and _all_units(row)):
            candidates.append(row)
    if not candidates:
        return None, rows[0]
    return max(reversed(candidates), key=_known), None


def _is_datum(cell: str) -> bool:
    return len(cell) < 80 and _DATUM.fullmatch(cell) is not None


def _known(row: Row) -> int:
    return sum(_HEADINGS.fullmatch(cell.lstrip("# ")) is not None for cell in row.cells)


def _lines(rows: list[Row]) -> str:
    start = " ".join(cell for cell in rows[0].cells if cell)
    more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
    return f"line {rows[0].first} ({start[:40]!r}){more}"


def _fast(body: str, delimiter: str, names: list[str]) -> list[Any] | None:
    """Returns the columns if all is regular, and otherwise None."""
    if f'{delimiter} "' in body or body.count('"') % 2 or body.startswith("#") or "\n#" in body:
        return None
    keys = [str(k) for k in range(len(names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if '"' in body and any(pc.any(pc.match_substring(c, "\n")).as_py() for c in table.columns):
        return None
    columns = [pc.utf8_trim_whitespace(column) for column in table.columns]
    blank = pc.equal(pc.binary_join_element_wise(*columns, ""), "")
    columns = [column.filter(pc.invert(blank)) for column in columns]
    if len(columns[0]) and _is_total([column[-1].as_py() for column in columns]):
        return None
    key = max(range(len(names)), key=lambda k: bool(names[k]))
    repeated = names[key] and pc.any(pc.equal(columns[key], names[key])).as_py()
    return None if repeated else columns


def _is_total(cells: list[str]) -> bool:
    return _TOTAL.fullmatch(next(filter(None, cells))) is not None


def _careful(rows: Iterator[Row], delimiter: str, names: list[str], warn: Warn) -> list[Any]:
    width, kept = len(names), []
    odd: dict[str, list[Row]] = {}
    for row in rows:
        cells = row.cells
        if cells == names and any(map(_HEADINGS.fullmatch, names)):
            odd.setdefault("left out a repeat of the header: {}", []).append(row)
        elif cells[0].startswith("#") and row.filled == 1 and not _FAULT.fullmatch(cells[0]):
            odd.setdefault("left out a comment: {}", []).append(row)
        elif any(cells[width:]):
            raise InputError(
                f"{_lines([row])} has {len(cells)} cells, but the table has {width} columns; "
                "quote any cell that holds the delimiter, or give the option delimiter or the "
                "option header"
            )
        else:
            if len(cells) < width:
                odd.setdefault("too few cells, so the last count as missing: {}", []).append(row)
            if row.last > row.first and any(c.count(delimiter) >= width - 1 for c in cells):
                odd.setdefault("quotation marks join several lines into one: {}", []).append(row)
            kept.append(row)
    if kept and _is_total(kept[-1].cells) and sum(_is_total(row.cells) for row in kept) == 1:
        odd["left out a row of totals: {}"] = [kept.pop()]
    for text, found in odd.items():
        warn(text.format(_lines(found)))
    cut = [[row.cells[k] if k < len(row.cells) else "" for row in kept] for k in range(width)]
    return [pa.array(column, pa.string()) for column in cut]


def _all_units(row: Row) -> bool:
    return all(map(_UNIT.fullmatch, row.cells))


def _holds_units(row: Row, following: Row) -> bool:
    pairs = zip(row.cells, following.cells, strict=False)
    above_data = any(cell not in MISSING and _is_datum(datum) for cell, datum in pairs)
    return above_data and _all_units(row)


def _numbers_the_rows(column: Any) -> bool:
    start = column[0].as_py() if len(column) else ""
    if start not in ("0", "1"):
        return False
    counted = pa.array(range(int(start), int(start) + len(column))).cast(pa.string())
    return bool(pc.all(pc.equal(column, counted)).as_py())


def read_cells(
    text: str, delimiter: str | None, decimal: str | None, header: int | None, warn: Warn
) -> tuple[list[str], list[Any], str]:
    """Returns the columns' names, their cells and the delimiter."""
    text = re.sub(r"\r+\n?", "\n", text) if "\r" in text else text
    if hint := re.match(r'"?sep=([\t -!#-~])"?[,;\t]*(?=\n)', text):  # Excel's
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    skipped = max((header or 0) - 1, 0)
    if skipped:  # the lines stay, so that they keep their numbers
        skipped = min(skipped, text.count("\n") + 1)
        text = "\n" * skipped + "".join(text.split("\n", skipped)[skipped:])
    delimiter = delimiter or _find_delimiter(text, decimal)
    text = _single_spaces(text) if delimiter == " " else text
    if not (rows := _sample(text, delimiter)):
        list(_rows(text, delimiter, True))  # it may have a better reason
        raise InputError(f"there is nothing from line {header} on" if header else "it is empty")
    if header is None:
        heading, first = _find_header(rows)
    else:
        heading, first = (rows[0], None) if header else (None, rows[0])
    top = heading or first or rows[0]
    if above := [row for row in rows if row.first < top.first]:
        warn(
            f"left out {_lines(above)} above the table; if it does not start on line "
            f"{top.first}, give the option header"
        )
    names = list(top.cells) if heading else [""] * len(top.cells)
    names[0] = re.sub(r"^#\s+|^#(?=\w)", "", names[0])  # as numpy writes a header
    if delimiter == " " and top.cells[0] == "#" and len(names) > 1:
        del names[0]
    before = top.last if heading else top.first - 1
    below = [row for row in rows if row.first > before][:2]
    if heading and len(below) == 2 and _holds_units(*below):
        warn(f"left out a row of units: {_lines(below[:1])}")
        before = below[0].last
    body = "".join(text.split("\n", before)[before:])
    if len(names) == 1 and (gaps := len(re.findall(r'\n(?=(?: *|"")\n)', body.strip()))):
        warn(f"left out {gaps} empty line(s), which in a single column may be missing values")
    columns = _fast(body, delimiter, names) or _careful(
        _rows(body, delimiter, True, before), delimiter, names, warn
    )
    kept = [k for k, c in enumerate(columns) if names[k] or pc.any(pc.not_equal(c, "")).as_py()]
    if heading and not names[0] and _numbers_the_rows(columns[0]):  # as pandas and R write
        kept.remove(0)
    unnamed = "value" if len(kept) == 1 else ""  # the name of a bare array
    names = [names[k] or unnamed or f"column{k + 1}" for k in kept]
    return names, [columns[k] for k in kept], delimiter
