"""The commands that describe, generate and split the suites of the complexity benchmark."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from . import _operations as pp
from ._cli_shared import Commands, command, integer, number, options, print_table
from ._errors import InputError

OLD_LEVELS = {"low": "L0", "mid": "L1", "high": "L3"}
RUN = ("n_events", "end")


def _levels_of(suite: Any) -> list[str]:
    return list(pp.complexity_levels(suite)["level"])


def _level(suite: str, level: str | None) -> str:
    known = _levels_of(suite)
    if level is None or level.upper() not in known:
        found = "but none was given" if level is None else f"not {level!r}"
        raise InputError(f"the suite {suite} needs one of the levels {', '.join(known)}, {found}")
    return level.upper()


def _process(given: argparse.Namespace) -> dict[str, Any]:
    """Returns the arguments that name a level or a configuration."""
    if (given.suite == "custom") != (given.config is not None) or (given.config and given.level):
        raise InputError("give a suite and --level, or the suite custom and --config")
    if given.config is not None:
        return {"config_file": given.config}
    return {"level": _level(given.suite, given.level)}


def _debug(given: argparse.Namespace, **process: Any) -> None:
    if given.debug:
        print(pp.complexity_config(**process).config, file=sys.stderr)
        print(pp.complexity_indices(**process), file=sys.stderr)


def levels(_: argparse.Namespace) -> None:
    """List the suites and their levels."""
    print_table(pp.complexity_levels())


def indices(given: argparse.Namespace) -> None:
    """Compute the four indices of a level or a configuration."""
    print(pp.complexity_indices(**_process(given), end=given.end))


def config(given: argparse.Namespace) -> None:
    """Print the configuration of a level, or check one."""
    process = _process(given)
    pp.complexity_model(**process)
    print(pp.complexity_config(**process).config.strip())


def generate(given: argparse.Namespace) -> None:
    """Write one sequence: events.csv, events.jsonl and metadata.json."""
    process = _process(given)
    _debug(given, **process)
    run = options(given, RUN)
    events = pp.complexity_generate(**process, **run, seed=given.seed, directory=given.out)
    print(f"Wrote {events.n_events} events up to time {events.end:.6g} to {given.out}")


def generate_corpus(given: argparse.Namespace) -> None:
    """Write a sequence for each level and seed, and corpus_metadata.json."""
    chosen = [_level(given.suite, level) for level in given.levels or _levels_of(given.suite)]
    for level in chosen:
        _debug(given, level=level)
    corpus = pp.complexity_corpus(chosen, given.seeds, given.out, **options(given, RUN))
    print(f"Wrote {len(corpus)} sequences to {given.out}")


def simulate_entanglement(given: argparse.Namespace) -> None:
    """Write one level of the entanglement suite as CSV."""
    level = _level("entanglement", OLD_LEVELS.get(given.level.lower(), given.level))
    events = pp.complexity_generate(level, **options(given, RUN), seed=given.seed)
    pp.complexity_write(events, given.out)
    print(f"Wrote {events.n_events} events up to time {events.end:.6g} to {given.out}")


def split(given: argparse.Namespace) -> None:
    """Cut a corpus into jsonl/<level>/train.jsonl, val.jsonl and test.jsonl."""
    print_table(pp.complexity_split_corpus(given.corpus, given.out, cuts=given.cuts))
    print(f"Wrote the parts to jsonl in {given.out or given.corpus}")


def _add_process(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("suite", help="a suite that `punctum levels` lists, or custom")
    parser.add_argument("--level", help="one of the suite's levels")
    parser.add_argument("--config", metavar="FILE", help="for custom, a configuration in JSON")


def _add_run(parser: argparse.ArgumentParser, *, seed: bool, debug: bool) -> None:
    count = "stop at this many events (default: 500, unless there is an --end)"
    parser.add_argument("--n-events", type=integer, metavar="N", help=count)
    parser.add_argument("--end", "--T", type=number, metavar="TIME", help="stop at this time")
    if seed:
        parser.add_argument("--seed", type=integer, default=0, help="(default: 0)")
    if debug:
        parser.add_argument("--debug", action="store_true", help="show configuration and indices")


def add_commands(commands: Commands) -> None:
    command(commands, "levels", levels)
    _add_process(command(commands, "config", config))

    parser = command(commands, "indices", indices)
    _add_process(parser)
    parser.add_argument("--end", "--T", type=number, help="average the background up to this time")

    parser = command(commands, "generate", generate)
    _add_process(parser)
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write")
    _add_run(parser, seed=True, debug=True)

    parser = command(commands, "generate-corpus", generate_corpus)
    parser.add_argument("suite", help="a suite that `punctum levels` lists")
    parser.add_argument("--levels", nargs="+", metavar="LEVEL", help="(default: all of the suite)")
    parser.add_argument("--seeds", nargs="+", type=integer, required=True, metavar="SEED")
    parser.add_argument("--out", required=True, metavar="DIR", help="where to write")
    _add_run(parser, seed=False, debug=True)

    parser = command(commands, "simulate-entanglement", simulate_entanglement)
    parser.add_argument("--level", default="L0", help="L0 to L3, low, mid or high (default: L0)")
    parser.add_argument("--out", default="events.csv", metavar="CSV", help="(default: events.csv)")
    _add_run(parser, seed=True, debug=False)

    parser = command(commands, "split", split)
    parser.add_argument("corpus", help="the directory of a corpus")
    parser.add_argument("--out", metavar="DIR", help="where to write (default: in the corpus)")
    cuts = "where training and validation end, as shares of the time (default: 0.7 0.8)"
    parser.add_argument("--cuts", nargs=2, type=number, metavar="SHARE", help=cuts)
