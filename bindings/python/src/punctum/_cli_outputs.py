"""Checks where a result is to go before the work, and writes it there afterwards."""

from __future__ import annotations

import argparse
import contextlib
import functools
import json
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from . import _cli_shared as shared
from ._cli_registry import Entry, outputs
from ._cli_write import as_table, plain, writer_for
from ._errors import InputError
from ._operations import save

_WRITABLE = ("table", "array", "vector")


def add_flags(parser: argparse.ArgumentParser, fitting: bool) -> None:
    group = parser.add_argument_group("writing")
    table = (
        "write the main table, or the named table or array, as .csv, .tsv, .jsonl, .parquet or "
        ".arrow; - is CSV on the standard output. May be repeated"
    )
    group.add_argument("--out", action="append", default=[], metavar="[NAME=]FILE", help=table)
    group.add_argument("--json", metavar="FILE", help="write the values, arrays and warnings")
    for name, text, suffix in (("save", "save the model", "punctum"), ("plot", "draw", "png")):
        either = group.add_mutually_exclusive_group()
        default = f" (default: <FILE's stem>_<model>.{suffix}, here)" if fitting else ""
        either.add_argument(f"--{name}", metavar="FILE", help=text + default)
        if fitting:
            either.add_argument(f"--no-{name}", action="store_true", help=f"do not {text}")


def _same(a: str, b: str) -> bool:
    if os.path.exists(a) and os.path.exists(b):
        return os.path.samefile(a, b)
    return os.path.realpath(a) == os.path.realpath(b)


class Outputs:
    def __init__(self, op: Entry, given: argparse.Namespace) -> None:
        self.op, self.model, self.plot, self.json = op, given.save, given.plot, given.json
        if self.json == "/dev/stdout":  # which may lead to a log that is being added to
            self.json = "-"
        self.closed: BrokenPipeError | None = None
        self.tables = [self._table(text) for text in given.out]
        if self.model is not None and not outputs(op, "model"):
            raise InputError(f"{op['name']} makes no model to --save")
        if self.plot is not None:
            shared.picture_format(self.plot)
            shared.pyplot()
        self.paths = [p for p in (self.model, self.plot, self.json) if p is not None]
        self.paths += [path for _, path in self.tables]
        if "-" in (self.model, self.plot):
            raise InputError("only --out and --json can write to the standard output")

    def _table(self, text: str) -> tuple[str | None, str]:
        name, equals, path = text.partition("=")
        known = outputs(self.op, *_WRITABLE)
        if not known:
            remedy = "use --save" if outputs(self.op, "model") else "use --json"
            raise InputError(f"{self.op['name']} makes no table for --out; {remedy}")
        named = equals and name.isidentifier()
        if named and name not in known:
            raise InputError(f"--out: there is no output {name!r}; there are {', '.join(known)}")
        writer_for(path if named else text)
        return (name, path) if named else (None, text)

    def check(self, read: list[str], own: list[str]) -> None:
        """`own` are the paths that the operation itself reads or writes."""
        for i, path in enumerate(paths := [*self.paths, *own]):
            if any(_same(path, source) for source in read):
                raise InputError(f"writing {path!r} would replace an input; choose another name")
            if i < len(self.paths):
                if any(_same(path, other) for other in paths[i + 1 :]):
                    raise InputError(f"{path!r} is named twice; give each file its own name")
                if path != "-":
                    shared.check_writable(path)

    def say(self, text: str) -> None:
        with self._until_closed():
            print(text, file=sys.stderr if "-" in self.paths else sys.stdout)

    @contextlib.contextmanager
    def _until_closed(self) -> Iterator[None]:
        """A reader that has seen enough, as `head` does, must not cost the files."""
        try:
            yield
        except BrokenPipeError as error:
            self.closed = error

    def _write(self, path: str, write: Callable[[Any], object]) -> None:
        if path == "-":
            with self._until_closed():
                write(sys.stdout.buffer)
        else:
            shared.write_file(path, write)
            self.say(f"Wrote {path}")

    def _find(self, result: Any, name: str | None) -> Any:
        names = [name] if name else outputs(self.op, "table") + outputs(self.op, *_WRITABLE)
        for candidate in names:
            if (value := getattr(result, candidate, None)) is not None:
                return as_table(candidate, value)
        raise InputError(f"--out: this result has no {name or 'table'}")

    def write(self, result: Any, draw: Callable[[], Any]) -> None:
        if self.model is not None:
            Path(self.model).parent.mkdir(parents=True, exist_ok=True)
            save(result, self.model)
            self.say(f"Wrote {self.model}")
        for name, path in self.tables:
            self._write(path, functools.partial(writer_for(path), self._find(result, name)))
        if self.json is not None:
            kinds = {output["kind"] for output in self.op["outputs"]} - {"table", "model"}
            values = {name: plain(getattr(result, name)) for name in outputs(self.op, *kinds)}
            values["warnings"] = result.warnings
            text = json.dumps({k: v for k, v in values.items() if v is not None}, indent=2)
            self._write(self.json, lambda file: file.write(f"{text}\n".encode()))
        if self.plot is not None:
            shared.save_figure(figure := draw(), self.plot, self.say)
            shared.pyplot().close(figure)
        if self.closed is not None:
            raise self.closed
