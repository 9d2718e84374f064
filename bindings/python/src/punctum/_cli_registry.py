"""The library's list of operations, and help from it."""

from __future__ import annotations

import difflib
import functools
import json
import re
import shlex
import textwrap
from collections.abc import Iterable
from typing import Any, TypeAlias

from . import _abi, _library
from ._errors import InputError, InternalError
from ._result import Source

# An operation, a parameter or an output, as punctum_describe gives it.
Entry: TypeAlias = dict[str, Any]

READING = ("encoding", "delimiter", "decimal", "header", "date_order")
_OURS = frozenset((*READING, "out", "save", "no_save", "plot", "no_plot", "json", "help"))


@functools.cache
def operations() -> dict[str, Entry]:
    source = Source()
    if _library.get().punctum_describe(source.address, source.address + _abi.ERROR_OFFSET):
        raise InternalError("the library cannot list its operations")
    listed = json.loads(str(source.take("operations")))
    return {op["name"]: {**op, "params": op["params"] or []} for op in listed}


def models() -> dict[str, Entry]:
    return {name[4:]: op for name, op in operations().items() if name.startswith("fit_")}


def choose(what: str, name: str, known: dict[str, Entry], listing: str) -> Entry:
    if (key := name.replace("-", "_").lower()) not in known:
        near = "".join(f"did you mean {n}? " for n in difflib.get_close_matches(key, known, 1))
        raise InputError(f"there is no {what} {name!r}; {near}`{listing}` lists them")
    return known[key]


def flag(name: str, fitting: bool = False) -> str:
    """Returns a parameter's flag, which must not be one of the command's own."""
    taken = name in _OURS or (fitting and name == "model")
    return f"--{'with-' * taken}{name.replace('_', '-')}"


def with_flags(message: str, op: Entry) -> str:
    """Rewrites the names of options in one of the library's messages, outside any quotation."""
    flags = {p["name"]: flag(p["name"]) for p in op["params"]}
    flags |= {name: f"--{name.replace('_', '-')}" for name in READING}
    compound = "|".join(name for name in flags if "_" in name)
    message = re.sub(
        r"map (\w+) to null in columns", r"give --columns \1= to switch it off", message
    )
    pattern = (
        rf"""(?<!\w)(?:"[^"]*"|'[^']*')|(?:the option |\b(give |set |move ))({"|".join(flags)})\b"""
        rf"|(?<![\w-])({compound})\b"
    )
    return re.sub(
        pattern, lambda m: (m[1] or "") + flags[name] if (name := m[2] or m[3]) else m[0], message
    )


def outputs(op: Entry, *kinds: str) -> list[str]:
    return [output["name"] for output in op["outputs"] if output["kind"] in kinds]


def listing(entries: Iterable[tuple[str, str]]) -> str:
    lines = []
    for name, text in entries:
        start = f"  {name:<23} "
        lines.append(textwrap.fill(text, 100, initial_indent=start, subsequent_indent=" " * 26))
    return "\n".join(lines)


def _argument(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{role}={name}" for role, name in value.items())
    if isinstance(value, list) and (len(value) < 2 or isinstance(value[0], list)):
        return json.dumps(value, separators=(",", ":"))
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def example(op: Entry) -> list[str]:
    """Returns the operation's example as commands, in which results pass through files."""
    commands: list[list[str]] = []
    made: dict[str, tuple[Entry, list[str]]] = {}
    for step in op["example"]:
        called, words = operations()[step["op"]], ["punctum", "run", step["op"]]
        kinds = {p["name"]: p["kind"] for p in called["params"]}
        for arg in step["args"] or []:
            name, value = arg["name"], arg["value"]
            if isinstance(value, bool):
                words.append(flag(name) if value else f"--no-{flag(name)[2:]}")
                continue
            if isinstance(value, dict) and "ref" in value:
                maker, earlier = made[value["ref"]]
                is_model = kinds[name] != "table" and outputs(maker, "model")
                value = f"my_{value['ref']}.{'punctum' if is_model else 'csv'}"
                if value not in earlier:
                    earlier += ["--save" if is_model else "--out", value]
            words += [flag(name), _argument(value)]
        made[step["as"]] = called, words
        commands.append(words)
    return [shlex.join(words) for words in commands]


def description(op: Entry) -> str:
    paragraphs = [f"{op['title']}.", *op["doc"].split("\n\n")]
    return "\n\n".join(textwrap.fill(paragraph, 100) for paragraph in paragraphs)


def epilogue(op: Entry) -> str:
    def text(output: Entry) -> str:
        columns = ", ".join(column["name"] for column in output.get("columns", ()))
        return f"{output['doc']} Columns: {columns}." if columns else str(output["doc"])

    parts = listing((output["name"], text(output)) for output in op["outputs"])
    return f"outputs:\n{parts}\n\nexample:\n" + textwrap.indent("\n".join(example(op)), "  ")
