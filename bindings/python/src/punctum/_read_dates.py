"""Rewrites the dates of a file that an operation would misread."""

from __future__ import annotations

import re
from typing import Any

import pyarrow as pa

from ._read_cells import all_match, map_text

_DATE = re.compile(r"(\d\d?)([-/. ])\s?(\d\d?|[A-Za-z]{3,9})\2\s?(\d{4}|\d\d?)(?![\d:])")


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


def order_dates(column: Any, order: str) -> Any:
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column
    if not all_match(column, r"^\d+[-/. ]+\w+[-/. ]+\d"):
        return column
    return map_text(column, lambda text: order_date(text, order))
