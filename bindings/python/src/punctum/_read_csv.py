"""Cuts delimited text into columns of text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from . import _read_footer as footer
from . import _read_layout as layout
from ._errors import InputError, Warn
from ._read_layout import Row

_PREAMBLE = re.compile(r"(?:#(?!\w).*\n){30,}(?=#)")  # the last may be the header
_FAULT = re.compile(r"#[A-Z/0]+[!?]|#N/A|#+")  # a spreadsheet's, such as #DIV/0!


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
    ends = [[column[k].as_py() for column in columns] for k in (-1, 0) if len(columns[0])]
    if ends and footer.may_end_in_one(*ends):
        return None
    key = max(range(len(names)), key=lambda k: bool(names[k]))
    repeated = names[key] and pc.any(pc.equal(columns[key], names[key])).as_py()
    return None if repeated else columns


def _is_comment(row: Row) -> bool:
    start = row.cells[0]
    prose = re.match(r"# [^\W\d]", start) and not any(map(layout.is_datum, row.cells))
    return start.startswith("#") and not _FAULT.fullmatch(start) and bool(row.filled == 1 or prose)


def _careful(rows: Iterator[Row], delimiter: str, names: list[str], warn: Warn) -> list[Any]:
    width, kept = len(names), []
    odd: dict[str, list[Row]] = {}
    for row in rows:
        cells = row.cells
        if cells == names and any(map(layout.HEADINGS.fullmatch, names)):
            odd.setdefault("left out a repeat of the header: {}", []).append(row)
        elif _is_comment(row):
            odd.setdefault("left out a comment: {}", []).append(row)
        elif any(cells[width:]):
            raise InputError(
                f"{_lines([row])} has {len(cells)} cells, but the table has {width} columns; "
                "quote any cell that holds the delimiter, or give the option delimiter or the "
                "option header"
            )
        else:
            if row.last > row.first and any(c.count(delimiter) >= width - 1 for c in cells):
                odd.setdefault("quotation marks join several lines into one: {}", []).append(row)
            kept.append(row)
    kept, below = footer.cut(kept)
    if short := [row for row in kept if len(row.cells) < width]:
        odd["too few cells, so the last count as missing: {}"] = short
    for text, found in (odd | below).items():
        warn(text.format(_lines(found)))
    cut = [[row.cells[k] if k < len(row.cells) else "" for row in kept] for k in range(width)]
    return [pa.array(column, pa.string()) for column in cut]


def _numbers_the_rows(column: Any) -> bool:
    start = column[0].as_py() if len(column) else ""
    if start not in ("0", "1"):
        return False
    counted = pa.array(range(int(start), int(start) + len(column))).cast(pa.string())
    return bool(pc.all(pc.equal(column, counted)).as_py())


def _may_number_the_columns(rows: list[Row]) -> bool:
    """pandas heads columns that have no names with 0, 1 and so on."""
    counts = rows[0].cells == [str(k) for k in range(len(rows[0].cells))]
    return counts and len(rows) > 20 and all("." in row.cells[0] for row in rows[1:])


def read_cells(
    text: str, delimiter: str | None, decimal: str | None, header: int | None, warn: Warn
) -> tuple[list[str], list[Any], str]:
    """Returns the columns' names, their cells and the delimiter."""
    text = re.sub(r"\r+\n?", "\n", text) if "\r" in text else text
    if hint := re.match(r'"?sep=([\t -!#-~])"?[,;\t]*(?=\n)', text, re.IGNORECASE):  # Excel's
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    skipped = max((header or 0) - 1, 0)
    if skipped:  # the lines stay, so that they keep their numbers
        skipped = min(skipped, text.count("\n") + 1)
        text = "\n" * skipped + "".join(text.split("\n", skipped)[skipped:])
    if header is None and (preamble := _PREAMBLE.match(text)):  # it would fill the sample
        count = preamble[0].count("\n")
        warn(f"left out {count} lines of comments above the table")
        text = "\n" * count + text[preamble.end() :]
    delimiter = delimiter or layout.find_delimiter(text, decimal, warn)
    text = layout.single_spaces(text) if delimiter == " " else text
    if not (rows := layout.sample(text, delimiter)):
        list(layout.rows_of(text, delimiter, True))  # it may have a better reason
        raise InputError(f"there is nothing from line {header} on" if header else "it is empty")
    if header is None:
        heading, first = layout.find_header(rows)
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
    if heading and len(below) == 2 and layout.holds_units(*below):
        warn(f"left out a row of units: {_lines(below[:1])}")
        before = below[0].last
    body = "".join(text.split("\n", before)[before:])
    if heading and body.startswith(f'"1"{delimiter}') and len(below[0].cells) == len(names) + 1:
        names.insert(0, "")  # R's write.table has no heading for the rows' names
    if header is None and not heading and _may_number_the_columns(rows):
        warn(
            f"{_lines(rows[:1])} was read as data, but may number the columns; set the option "
            f"header to {top.first} if it does, and to 0 if not"
        )
    if len(names) == 1 and (gaps := len(re.findall(r'\n(?=(?: *|"")\n)', body.strip()))):
        warn(f"left out {gaps} empty line(s), which in a single column may be missing values")
    columns = _fast(body, delimiter, names) or _careful(
        layout.rows_of(body, delimiter, True, before), delimiter, names, warn
    )
    kept = [k for k, c in enumerate(columns) if names[k] or pc.any(pc.not_equal(c, "")).as_py()]
    if heading and not names[0] and _numbers_the_rows(columns[0]):  # as pandas and R write
        kept.remove(0)
    unnamed = "value" if len(kept) == 1 else ""  # the name of a bare array
    names = [names[k] or unnamed or f"column{k + 1}" for k in kept]
    return names, [columns[k] for k in kept], delimiter
