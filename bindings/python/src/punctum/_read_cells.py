"""Gives columns of text their types."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ._errors import InputError, Warn
from ._formulas import restore
from ._read_names import NODE, SEQ, named

# These count as missing among numbers alone: as a label, NA may be Namibia.
MISSING = frozenset(("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None", "-"))

_OTHER = {".": ",", ",": "."}
_GROUPERS = " '\u00a0\u2009\u202f\u2019"


def _pattern(decimal: str) -> str:
    mark = f"[{_OTHER[decimal]}{_GROUPERS}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({mark}\d{{3}})+|[1-9]\d?({mark}\d\d)+{mark}\d{{3}})"
    number = rf"({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?"
    return f"^[-+\u2212]?({number}|[iI]nf(inity)?)$"


def all_match(column: Any, pattern: str) -> bool:
    return bool(pc.all(pc.match_substring_regex(column, pattern), min_count=0).as_py())


def first_match(column: Any, pattern: str) -> str | None:
    found = column.filter(pc.match_substring_regex(column, pattern))
    return found[0].as_py() if len(found) else None


def _without(column: Any, words: Any) -> Any:
    absent = pc.is_in(column, pa.array(sorted(words), pa.string()))
    return pc.if_else(absent, pa.scalar(None, column.type), column)


class Numbers(NamedTuple):
    cells: Any
    marks: list[str]  # the decimal marks with which every cell is a number
    example: str | None  # a cell with a point or a comma


def _as_numbers(column: Any) -> Numbers | None:
    cells = _without(column, MISSING)
    if cells.null_count == len(cells) and first_match(column, ".") is not None:
        return None
    marks = [
        m for m in ".," if all_match(cells[:20], _pattern(m)) and all_match(cells, _pattern(m))
    ]
    example = first_match(cells, "[.,]") if marks else None
    # 007 is a label, and not 7.
    if not marks or (example is None and first_match(cells, r"^0\d+$") is not None):
        return None
    return Numbers(cells, marks, example)


def _convert(cells: Any, decimal: str) -> Any:
    text = pc.replace_substring_regex(cells, f"^[+]|[{_OTHER[decimal]}{_GROUPERS}]", "")
    text = pc.replace_substring(pc.replace_substring(text, ",", "."), "\u2212", "-")
    if not all_match(text, r"^-?\d+$"):
        return text.cast(pa.float64())
    try:
        return text.cast(pa.int64())
    except pa.ArrowInvalid:
        return text  # as floats, long identifiers would merge


def _decimal(name: str, column: Numbers, shown: set[str], delimiter: str, warn: Warn) -> str:
    """Chooses the mark for numbers like 1,234, given those that other columns have shown."""
    if len(column.marks) == 1 or column.example is None:
        return column.marks[0]
    mark = "." if "." in column.example else ","
    if shown == {mark}:
        return mark
    if mark == "." and (delimiter == "," or (not shown and delimiter != ";")):
        # Decimals are seldom written both as 998 and as 1.230.
        grouped = first_match(column.cells, r"\.\d\d0$") and first_match(column.cells, r"^\d\d+$")
        if shown == {","} or (grouped and not shown):
            warn(
                f"the '.' in {column.example} in column {name!r} was read as a decimal mark, but "
                "may mark thousands; the option decimal sets it"
            )
        return mark
    if len(shown) == 1:
        warn(
            f"{column.example} in column {name!r} was read as {column.example.replace(mark, '')}, "
            f"as other columns have the decimal mark {_OTHER[mark]!r}; the option decimal sets it"
        )
        return _OTHER[mark]
    raise InputError(
        f"column {name!r} is ambiguous: the {mark!r} in {column.example} may mark decimals or "
        "thousands; set the option decimal to '.' or ','"
    )


def _holds_labels(name: str, labels: Collection[str]) -> bool:
    like_one = re.search("node|neuron|unit|channel|seq|trial", name, re.IGNORECASE)
    given = name.lower() in (label.lower() for label in labels)
    return given or like_one is not None or named(name, NODE, SEQ, "source target type species")


def _spoilt_as_numbers(column: Numbers) -> bool:
    """Reports labels that would merge, like the units 1.1 and 1.10, or are wells like 1E3."""
    labels = pc.unique(column.cells).drop_null()
    spellings = pc.unique(pc.replace_substring_regex(labels, "[.,]0+$", ""))  # 7.0 is 7
    merge = len(pc.unique(_convert(labels, column.marks[0]))) < len(spellings)
    return merge or first_match(labels, r"^\d+E\d+$") is not None


def _labels(column: Any, defused: bool) -> Any:
    cells = _without(column, [""])
    if all_match(cells[:1], "^(?i:true|false)$") and all_match(cells, "^(?i:true|false)$"):
        return pc.equal(pc.utf8_lower(cells), "true")
    return map_text(cells, restore) if defused and first_match(cells, "'") else cells


def map_text(column: Any, change: Callable[[str], str]) -> Any:
    return pa.array([text and change(text) for text in column.to_pylist()], pa.string())


def typed_table(
    names: list[str],
    columns: list[Any],
    decimal: str | None,
    delimiter: str | None,
    labels: Collection[str],
    warn: Warn,
) -> Any:
    """`delimiter` is None for JSON."""
    defused, delimiter = delimiter is not None, delimiter or ","
    numbers = [_as_numbers(c) if pa.types.is_string(c.type) else None for c in columns]
    shown = {n.marks[0] for n in numbers if n is not None and len(n.marks) == 1}
    typed = []
    for name, column, n in zip(names, columns, numbers, strict=True):
        if n is None or (_holds_labels(name, labels) and _spoilt_as_numbers(n)):
            typed.append(_labels(column, defused) if pa.types.is_string(column.type) else column)
        elif decimal is not None and decimal not in n.marks:
            raise InputError(f"column {name!r} has numbers whose decimal mark is not {decimal!r}")
        else:
            typed.append(_convert(n.cells, decimal or _decimal(name, n, shown, delimiter, warn)))
    return pa.Table.from_arrays(typed, [restore(name) if defused else name for name in names])
