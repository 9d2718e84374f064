"""The commands that the registry drives: fit, run and help."""

from __future__ import annotations

import argparse
import functools
import importlib.util
import re
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from . import _cli_outputs, _operations
from . import _cli_registry as registry
from ._cli_fit_plot import draw_fit
from ._cli_registry import Entry, flag
from ._cli_shared import Commands, integer
from ._cli_values import METAVARS, Values
from ._errors import InputError, LimitError, PunctumWarning
from ._result import Result


def _delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading, where a file does not settle it").add_argument
    add("--encoding", metavar="NAME", help="of text without a byte-order mark, such as cp1251")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="of dates such as 03/04/2020")
    between = "between the first file's cells: a character, tab or space"
    add("--delimiter", type=_delimiter, metavar="MARK", help=between)
    add("--header", type=integer, metavar="LINE", help="of the first file, from 1; 0 for none")


def _leading(op: Entry) -> list[Entry]:
    return [p for p in op["params"] if p.get("required") or p.get("positional")]


def _parser(op: Entry, fitting: bool) -> argparse.ArgumentParser:
    words = [
        p["name"].upper() if p.get("required") else f"[{p['name'].upper()}]" for p in _leading(op)
    ]
    usage, epilogue = ["punctum run", op["name"], *words], registry.epilogue(op)
    if fitting:
        usage = ["punctum fit FILE", f"[--model {op['name'][4:]}]"]
        titles = ((name, fit["title"]) for name, fit in registry.models().items())
        epilogue = f"models, each with its own --help:\n{registry.listing(titles)}"
    parser = argparse.ArgumentParser(
        prog="punctum",
        usage=" ".join([*usage, "[options]"]),
        description=registry.description(op),
        epilog=epilogue,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # so that -1:1 is no flag
    parser.add_argument("leading", nargs="*", help=argparse.SUPPRESS)
    if fitting:
        parser.add_argument("--model", metavar="NAME", help="what to fit (default: hawkes)")
    for p in op["params"]:
        text = p["doc"] + (f" One of {', '.join(p['choices'])}." if "choices" in p else "")
        text += f" (default: {str(p['default']).lower()})" if "default" in p else ""
        how: dict[str, Any] = {"metavar": METAVARS.get(p["kind"], p["kind"].upper())}
        if p["kind"] == "bool":
            how = {"action": argparse.BooleanOptionalAction}
        elif p["kind"] == "mapping":
            how["action"] = "append"
            text += " Write t=stamp,node=symbol, and node= for null."
        name = flag(p["name"], fitting)
        spellings = dict.fromkeys((name, "--" + name[2:].replace("-", "_")))
        parser.add_argument(name, dest=f":{p['name']}", help=text.replace("%", "%%"), **how)
        for other in list(spellings)[1:]:  # as the reference spells it
            parser.add_argument(other, dest=f":{p['name']}", help=argparse.SUPPRESS, **how)
    _add_reading(parser)
    _cli_outputs.add_flags(parser, fitting)
    return parser


def _words(op: Entry, given: argparse.Namespace, fitting: bool) -> dict[str, Any]:
    """Returns the text given for each parameter, by its flag or by its place."""
    words = {p["name"]: getattr(given, f":{p['name']}") for p in op["params"]}
    free = [p["name"] for p in _leading(op) if words[p["name"]] is None]
    if extra := given.leading[len(free) :]:
        raise InputError(f"{extra[0]!r} is one argument too many for {op['name']}")
    words |= dict(zip(free, given.leading, strict=False))
    for i, p in enumerate(op["params"]):
        if p.get("required") and words[p["name"]] is None:
            name = "a FILE" if fitting and i == 0 else flag(p["name"], fitting)
            raise InputError(f"{op['name']} needs {name}. {p['doc']}")
    return {name: word for name, word in words.items() if word is not None}


def _arguments(op: Entry, words: dict[str, Any], values: Values) -> dict[str, Any]:
    arguments = {}
    given = [p for p in op["params"] if p["name"] in words]
    for p in sorted(given, key=lambda p: p["kind"] != "mapping"):  # roles bear on reading
        try:
            arguments[p["name"]] = values.convert(p, words[p["name"]])
        except InputError as error:
            about_a_file = str(error).startswith(repr(words[p["name"]]))
            raise (error if about_a_file else InputError(f"{flag(p['name'])}: {error}")) from None
    for name in sorted(values.unused):
        raise InputError(f"the option {name} applies to none of the files")
    if any(p["name"] == "nodes" for p in op["params"]):
        values.check_order(arguments.get("nodes"))
    return arguments


def _spans_nights(op: Entry, result: Any) -> bool:
    """Reports a fit to one sequence of dates, of more than one day."""
    days = {str(getattr(result, bound, ""))[:11] for bound in ("start", "end")}
    dated = len(days) == 2 and all(re.match(r"\d{4}-\d\d-", day) for day in days)
    divisible = any(p["name"] == "windows" for p in op["params"])
    return dated and divisible and "seq=" not in getattr(result, "read_from", "seq=")


def _execute(op: Entry, given: argparse.Namespace, fitting: bool) -> None:
    words, values = _words(op, given, fitting), Values(given)
    if fitting:
        _default_files(op, given, words[op["params"][0]["name"]])
    elif given.plot is not None and "plot" not in op and not registry.outputs(op, "model"):
        raise InputError(f"{op['name']} has no plot")
    if given.json is not None and [o["kind"] for o in op["outputs"]] == ["model"]:
        raise InputError(f"{op['name']} makes only a model; use --save")
    outputs = _cli_outputs.Outputs(op, given)
    arguments = _arguments(op, words, values)
    own = [words[p["name"]] for p in op["params"] if p["kind"] == "path" and p["name"] in words]
    outputs.check(values.files, own)
    result = getattr(_operations, op["name"])(**arguments)
    for i, (path, rows) in enumerate(values.tables):
        what = op["params"][0]["name"] if fitting and i == 0 else "rows"
        outputs.say(f"Read {rows} {what} from {path}")
    # The warnings have been shown.
    outputs.say(result._summary if isinstance(result, Result) else repr(result))
    if fitting and _spans_nights(op, result):
        outputs.say(
            "The events are one sequence, so a night or other pause in recording counts as "
            "observed silence;\nif there are any, add a column of sessions and give "
            "--columns seq=NAME."
        )
    draw = result.plot if "plot" in op or not isinstance(result, Result) else None
    if op["name"].startswith("fit_"):
        draw = functools.partial(draw_fit, op, result, arguments)
    outputs.write(result, draw or (lambda: result.model.plot()))


def _default_files(op: Entry, given: argparse.Namespace, source: str) -> None:
    name = Path(source).stem if Path(source).is_file() else "fit"
    stem = f"{name}_{op['name'][4:]}"
    if given.save is None and not given.no_save and registry.outputs(op, "model"):
        given.save = f"{stem}.punctum"
    if given.plot is None and not given.no_plot:
        if importlib.util.find_spec("matplotlib") is None:
            _warn(op, "there is no plot, as that needs matplotlib: pip install matplotlib")
        else:
            given.plot = f"{stem}.png"


def _warn(op: Entry, message: object, *_: object, **__: object) -> None:
    print(f"punctum: warning: {registry.with_flags(str(message), op)}", file=sys.stderr)


def _call(op: Entry, words: list[str], fitting: bool) -> None:
    given = _parser(op, fitting).parse_intermixed_args(words)
    with warnings.catch_warnings():
        warnings.simplefilter("always", PunctumWarning)
        warnings.showwarning = functools.partial(_warn, op)
        try:
            _execute(op, given, fitting)
        except (InputError, LimitError) as error:
            raise type(error)(registry.with_flags(str(error), op)) from None


def fit(words: list[str]) -> None:
    """Fit a model to a file: print a summary, save the model and draw it."""
    first = argparse.ArgumentParser(prog="punctum", add_help=False, allow_abbrev=False)
    first.add_argument("--model", default="hawkes")
    name = first.parse_known_args(words)[0].model.removeprefix("fit_")
    _call(registry.choose("model", name, registry.models(), "punctum fit --help"), words, True)


def run(words: list[str]) -> None:
    """Run any operation of the library."""
    if not words or words[0] in ("-h", "--help"):
        print("usage: punctum run OPERATION [ARGUMENT ...] [options]\n")
        print("operations, each with its own --help:")
        print(registry.listing((name, op["title"]) for name, op in registry.operations().items()))
    else:
        op = registry.choose("operation", words[0], registry.operations(), "punctum help")
        _call(op, words[1:], False)


def explain(words: list[str], commands: Commands) -> None:
    """List the operations, or describe one."""
    if words[:1] == ["fit"]:
        fit([*words[1:], "--help"])
    elif words and words[0] in commands.choices.keys() - {"run", "help"}:
        commands.choices[words[0]].print_help()
    else:
        run([*(word for word in words if word not in ("run", "help")), "--help"])


def add_commands(commands: Commands) -> None:
    helper = functools.wraps(explain)(functools.partial(explain, commands=commands))
    entries: dict[str, Callable[[list[str]], None]] = {"fit": fit, "run": run, "help": helper}
    for name, entry in entries.items():
        # Their flags depend on the operation, so here none is known.
        parser = commands.add_parser(name, help=entry.__doc__, add_help=False, prefix_chars="\0")
        parser.add_argument("words", nargs=argparse.REMAINDER)
        parser.set_defaults(run=lambda given, entry=entry: entry(given.words))
