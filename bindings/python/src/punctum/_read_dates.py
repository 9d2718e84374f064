"""Rewrites the dates of a file that an operation would misread."""

from __future__ import annotations

import operator
import re
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ._errors import Warn
from ._read_cells import all_match, first_match, map_text
from ._read_names import NODE, TIME, named

_WEEKDAY = r"(?i:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* )?"
_DATE = re.compile(
    rf"{_WEEKDAY}(\d\d?)([-/. ])\s?(\d\d?|[A-Za-z]{{3,9}})\2\s?(\d{{4}}|\d\d?)(?![\d:]|[-/.]\d)"
)
_COMPACT = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){2})?$"
_CLOCK = r":\d\d([.,]\d+)?"
_ZONE = re.compile("tz|zone|offset", re.IGNORECASE)


def order_date(text: str, order: str) -> str:
    """Puts the year first, in a date that does not start with one of four digits."""
    if not (found := _DATE.match(text)):
        return text
    parts = dict(zip(order, found.group(1, 3, 4), strict=True))
    if (len(found[4]) == 4 and order == "ymd") or len(parts["y"]) == 1:
        return text
    if parts["d"].isalpha():
        parts["d"], parts["m"] = parts["m"], parts["d"]
    century = "" if len(parts["y"]) == 4 else "19" if parts["y"] >= "69" else "20"
    return f"{century}{parts['y']}-{parts['m']:0>2}-{parts['d']:0>2}{text[found.end() :]}"


def _holds(column: Any, pattern: str) -> bool:
    """Reports whether the column is text, all of which matches."""
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return False
    return column.null_count < len(column) and all(
        all_match(part, pattern) for part in (column[:20], column)
    )


def _ordered(name: str, column: Any, order: str, warn: Warn) -> Any:
    text = column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
    if not _holds(text, rf"^{_WEEKDAY}\d+[-/. ]+\w+[-/. ]+\d"):
        return column
    if named(name, NODE) and not _holds(text, r"\d{4}"):  # a label such as 1-2-30
        return column
    dates = map_text(text, lambda cell: order_date(cell, order))
    if (wrong := first_match(dates, r"^\d{4}-(1[3-9]|[2-9]\d)-")) is not None:
        cell = text[pc.index(dates, wrong).as_py()].as_py()
        warn(f"{cell} in column {name!r} has no month in the order {order}")
    return dates


def _compact(name: str, column: Any, order: str | None, warn: Warn) -> Any:
    """As numbers, 20200430 and 20200501 would be 71 apart."""
    if not pa.types.is_integer(column.type) or not _holds(column[:20].cast("string"), _COMPACT):
        return column
    if not _holds(text := column.cast("string"), _COMPACT):
        return column
    if order != "ymd":
        example = first_match(text, ".")
        warn(
            f"{example} in column {name!r} was read as a number; if it is a date, set the option "
            "date_order to ymd"
        )
        return column
    text = pc.replace_substring_regex(text, r"^(\d{4})(\d\d)(\d\d)", r"\1-\2-\3")
    return pc.replace_substring_regex(text, r"(\d\d)(\d\d)(\d\d)$", r" \1:\2:\3")


def _completes(times: Any, name: str, following: Any) -> bool:
    """Reports whether the next column has the times' AM or PM, or offsets that change."""
    if _holds(following, r"^(?i:[ap]\.?m\.?)$"):
        return _holds(times, rf"(^|[ T])(0?\d|1[0-2])(:\d\d)?{_CLOCK}$")
    offsets = _ZONE.search(name) is not None and _holds(following, r"^[-+]\d\d:\d\d$")
    unzoned = rf"(^|[ T])\d\d?(:\d\d)?{_CLOCK}(?i: ?[ap]m)?$"
    return offsets and len(pc.unique(following)) > 1 and _holds(times, unzoned)


def settle_dates(table: Any, order: str | None, warn: Warn) -> Any:
    names, given = table.column_names, table.columns
    columns = list(given)
    for k in range(len(names) - 1):
        if _completes(columns[k], names[k + 1], columns[k + 1]):
            parts = (part.cast("string") for part in columns[k : k + 2])
            columns[k] = pc.binary_join_element_wise(*parts, " ")
    timed = [k for k, name in enumerate(names) if named(name, TIME)]
    # Beside times of day, the library knows 20200403 for a date.
    if len(timed) == 1 and not any(_holds(column, rf"\d{_CLOCK}") for column in columns):
        columns[timed[0]] = _compact(names[timed[0]], columns[timed[0]], order, warn)
    if order is not None:
        columns = [_ordered(*pair, order, warn) for pair in zip(names, columns, strict=True)]
    return table if all(map(operator.is_, columns, given)) else pa.Table.from_arrays(columns, names)
