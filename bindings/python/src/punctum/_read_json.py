"""Reads JSON into columns."""

from __future__ import annotations

import json
import re
from typing import Any

import pyarrow as pa

from ._errors import InputError, Warn
from ._read_names import NODE, SEQ, named

_SPACE = re.compile(r"\s*")


def _records(text: str) -> list[dict[str, Any]]:
    decoder, at, records = json.JSONDecoder(), 0, []
    while (space := _SPACE.match(text, at)) and (at := space.end()) < len(text):
        try:
            value, end = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            raise InputError(f"it is not valid JSON: {error}") from None
        found = value if isinstance(value, list) else [value]
        if not all(isinstance(record, dict) for record in found):
            line = text.count("\n", 0, at) + 1
            raise InputError(f"line {line} must hold a JSON object, not {text[at:end]!r:.60}")
        records += found
        at = end
    return records


def _needs_numbering(records: list[dict[str, Any]], warn: Warn) -> bool:
    """Reports whether only its place in the file says which sequence a record is."""

    def distinct(role: str) -> int:
        keys = [k for k, v in records[0].items() if named(k, role) and not isinstance(v, list)]
        return len({repr([record.get(k) for k in keys]) for record in records}) if keys else 0

    if len(records) == 1 or "seq" in records[0]:
        return False
    if sequences := distinct(SEQ):
        return sequences == len(records)
    if 1 < (nodes := distinct(NODE)) < len(records):
        warn(
            "each object has one node and is taken for a sequence of its own, so no node can "
            "excite another; give those that were recorded together one value of a key seq"
        )
    return nodes < len(records)


def _sequences(records: list[dict[str, Any]], warn: Warn) -> dict[str, list[Any]]:
    """Takes each record for a sequence or a node, with a list for each column."""
    numbered = _needs_numbering(records, warn)
    columns: dict[str, list[Any]] = {}
    for number, record in enumerate(records):
        lengths = {len(value) for value in record.values() if isinstance(value, list)}
        if len(lengths) != 1 or record.keys() != records[0].keys() or not max(lengths):
            raise InputError(
                f"sequence {number} (counting from 0) must have the keys of the first, and lists "
                "of one length that are not empty"
            )
        if numbered:
            record = {"seq": number, **record}
        for name, value in record.items():
            rows = value if isinstance(value, list) else [value] * max(lengths)
            columns.setdefault(name, []).extend(rows)
    places = columns.get("locations", [None])
    if all(isinstance(place, list) and len(place) == 2 for place in places):
        x, y = map(list, zip(*columns.pop("locations"), strict=True))
        columns = {"x": x, "y": y} | columns
    return columns


def json_columns(text: str, warn: Warn) -> dict[str, Any]:
    records = _records(text)
    first = records[0] if records else {}
    lists = [isinstance(value, list) for value in first.values()]
    if lists and (
        all(lists) or any(isinstance(first.get(k), list) for k in ("t", "time", "times"))
    ):
        columns = _sequences(records, warn)
    else:
        names = dict.fromkeys(name for record in records for name in record)
        columns = {name: [record.get(name) for record in records] for name in names}
    try:
        return {name.encode().decode(): _json_column(values) for name, values in columns.items()}
    except UnicodeError as error:
        raise InputError(f"it is not valid JSON: {error}") from None


def _json_column(values: list[Any]) -> Any:
    kinds = set(map(type, values)) - {type(None)}
    if kinds in ({bool}, {str}) or kinds <= {int, float}:
        try:
            return pa.array(values)
        except (pa.ArrowException, OverflowError):
            pass  # integers that are too large
    text = [v if v is None or isinstance(v, str) else json.dumps(v) for v in values]
    return pa.array(text, pa.string())
