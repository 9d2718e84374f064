"""Reads a file into a table, whatever its format."""

from __future__ import annotations

import codecs
import gzip
import os
import re
import stat
import sys
import warnings
import zlib
from collections.abc import Collection
from typing import Any, Literal

import pyarrow as pa

from ._errors import FileError, InputError, LimitError, PunctumWarning, Warn
from ._read_json import json_columns
from ._table import Table

# UTF-32 first, as one of its marks starts with one of UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ARCHIVES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]')


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    header: int | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
) -> Table:
    """Read a CSV, JSON Lines, Parquet or Arrow file, as people save it.

    The format and the layout are found from the contents. What could be read in two ways is an
    error that names the option that settles it, and a line that is left out gets a warning.
    Dates in text stay text, which every operation reads.

    Parameters
    ----------
    path
        The file, which may be compressed by gzip; `-` is the standard input.
    encoding
        The encoding of text without a byte-order mark, such as `cp1251`.
    delimiter
        The character between the cells of CSV; a space stands for any run of spaces and tabs.
    decimal
        The decimal mark. The other of the two then groups digits.
    header
        The line of CSV that has the columns' names, counting from 1; 0 if there is none.
    date_order
        The order of day, month and year in dates such as 03/04/2020 or 03/04/20. Years of two
        digits are then from 1969 to 2068. With `ymd`, times such as 20200403 are dates too.
    """
    return read_file(os.fspath(path), (), encoding, delimiter, decimal, header, date_order)


def read_file(
    name: str,
    labels: Collection[str],
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    date_order: str | None = None,
) -> Table:
    """`labels` names the columns that are known to hold labels."""
    # This loads pyarrow's compute functions, which `import punctum` should not wait for.
    from ._read_dates import settle_dates

    notes: list[str] = []
    try:
        _check(delimiter, decimal, header, date_order)
        table = _parse(_contents(name), notes.append, labels, encoding, delimiter, decimal, header)
        return Table(_one_batch(settle_dates(table, date_order, notes.append)))
    except InputError as error:
        raise InputError(f"{name!r}: {error}") from None
    finally:
        for note in notes:  # they may explain an error
            warnings.warn(f"{name!r}: {note}", PunctumWarning, stacklevel=3)


def _check(delimiter: object, decimal: object, header: object, date_order: object) -> None:
    if delimiter is not None and not re.fullmatch(r"[\t -!#-~]", str(delimiter)):
        raise InputError(f"delimiter must be one ASCII character, not {delimiter!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if header is not None and (type(header) is not int or header < 0):
        raise InputError(f"header must be a line's number, or 0 for none, not {header!r}")
    if date_order not in (None, "dmy", "mdy", "ymd"):
        raise InputError(f"date_order must be dmy, mdy or ymd, not {date_order!r}")


def is_standard_input(path: str) -> bool:
    return path == "-" and not os.path.exists(path) and hasattr(sys.stdin, "buffer")


def _contents(path: str) -> bytes:
    try:
        if is_standard_input(path):
            data = sys.stdin.buffer.read()
        elif stat.S_ISREG(mode := os.stat(path).st_mode) or stat.S_ISFIFO(mode):
            with open(path, "rb") as file:
                data = file.read()
        else:
            raise OSError(0, "it is not a regular file")
    except OSError as error:
        raise FileError(f"cannot read {path!r}: {error.strerror}") from None
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}") from None


def _refuse(kind: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"the option {name} does not apply to {kind}")


def _parse(
    data: bytes,
    warn: Warn,
    labels: Collection[str],
    encoding: str | None,
    delimiter: str | None,
    decimal: str | None,
    header: int | None,
) -> Any:
    if is_binary(data):
        options = {"encoding": encoding, "delimiter": delimiter, "decimal": decimal}
        _refuse("Parquet or Arrow", **options, header=header)
        return _binary(data)
    if data.startswith(_ARCHIVES):
        raise InputError("it is a workbook, a model or an archive, not a table; save it as CSV")
    from ._read_cells import typed_table
    from ._read_csv import read_cells

    text = _decode(data, encoding, warn)
    if _JSON.match(text):
        _refuse("JSON", delimiter=delimiter, header=header)
        columns = json_columns(text, warn)
        return typed_table(list(columns), list(columns.values()), decimal, None, labels, warn)
    names, cells, delimiter = read_cells(text, delimiter, decimal, header, warn)
    return typed_table(names, cells, decimal, delimiter, labels, warn)


def is_binary(start: bytes) -> bool:
    return start.startswith((b"PAR1\x15", b"ARROW1\0", b"\xff\xff\xff\xff"))


def _binary(data: bytes) -> Any:
    try:
        if data.startswith(b"PAR1"):
            from pyarrow import parquet

            table = parquet.ParquetFile(pa.BufferReader(data)).read()
        else:
            opener = pa.ipc.open_file if data.startswith(b"ARROW1") else pa.ipc.open_stream
            table = opener(data).read_all()
        table.validate(full=True)
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the file is damaged or cut short: {error}") from None
    return table


def _one_batch(table: Any) -> Any:
    batches = table.unify_dictionaries().combine_chunks().to_batches()
    if len(batches) > 1:
        raise LimitError("a column holds more than 2 GB of text")
    empty = [pa.array([], field.type) for field in table.schema]
    return batches[0] if batches else pa.RecordBatch.from_arrays(empty, table.column_names)


def _unmarked_utf16(start: bytes) -> str | None:
    """Its digits have a zero byte on one side, and its line ends survive decoding."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    name = "utf-16-be" if even > odd else "utf-16-le"
    lines = len(re.findall("[\r\n]", start.decode(name, "ignore")))
    has_lines = lines > max(1, len(re.findall(b"[\r\n]", start)) / 2)
    one_sided = max(even, odd) > 4 * min(even, odd)
    return name if one_sided and (has_lines or max(even, odd) > len(start) / 4) else None


def _decode(data: bytes, encoding: str | None, warn: Warn) -> str:
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    known = known or _unmarked_utf16(data[:4000])
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"{encoding!r} is not the name of an encoding") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if known is not None:
            raise InputError(f"line {line} is not {known} text: {error.reason}") from None
        # Every code page has the same digits.
        western = (bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256))
        text = data.decode(errors="surrogateescape").translate(dict(enumerate(western, 0xDC80)))
        if "\0" not in text:
            warn(
                f"line {line} is not UTF-8, so such bytes were read as Windows-1252; if its text "
                "looks wrong, name its code page with the option encoding"
            )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"it is not text, Parquet or Arrow: line {line} has a NUL byte")
    return text.replace("\ufeff", "").removesuffix("\x1a")
