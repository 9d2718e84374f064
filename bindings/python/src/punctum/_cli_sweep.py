"""The commands that run and analyse the factorial sweep of the complexity benchmark."""

from __future__ import annotations

import argparse
import importlib
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from . import _cli_shared as shared
from . import _operations as pp
from ._cli_shared import Commands, command, integer, number, numbers
from ._errors import InputError

# For each option of complexity_sweep: its flags, HawkesNest's first; its type; and its help.
SETTINGS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "mode": (
        "--mode",
        str,
        "the knobs to turn: het, ent, joint, topo, graph or full (the default)",
    ),
    "replicates": ("--replicates", integer, "runs of each combination (default: 5)"),
    "end": ("--T --end", number, "when each sequence stops (default: 50)"),
    "burn_in": ("--burn-in", number, "a time simulated before 0 and dropped (default: 0)"),
    "rate": ("--lambda0 --rate", number, "events in a unit of time, in all (default: 40)"),
    "types": ("--Marks --types", integer, "the number of types (default: 6)"),
    "blocks": ("--blocks", integer, "the number of blocks of types (default: 3)"),
    "tau_max": ("--tau-max", number, "the longest lag (default: 0.5)"),
    "field": ("--field-name-bg --field", str, "the background (default: moving_gauss_slow)"),
    "shape": ("--ent-option --shape", str, "the kernel's tilt (default: rt)"),
    "r_min": ("--r-min", number, "the longest edge at theta_topo = 1 (default: 0.05)"),
    "seed_offset": ("--seed-offset", integer, "the first replicate's seed (default: 1234)"),
    **{
        f"theta_{axis}": (f"--theta-{axis}-grid", numbers, "the knob's values, between commas")
        for axis in ("het", "ent", "topo", "graph")
    },
    "events_directory": ("--events-dir", str, "where to write each run's events"),
    "resume": ("--resume", str, "a file that keeps the finished runs, to go on from"),
    "threads": ("--max-workers --threads", integer, "the most threads (default: all cores)"),
}


def _analyse(
    given: argparse.Namespace,
    run: Callable[[], pp.ComplexitySweepResult | pp.ComplexityDecomposeResult],
) -> None:
    if given.plot is not None:  # before a long run
        shared.pyplot()
        shared.picture_format(given.plot)
    result = run()
    print(f"{result.n_runs} runs")
    shared.print_table(result.decomposition)
    if given.out is not None:
        print(f"Wrote {given.out}")
    if given.plot is not None:
        shared.save_figure(result.plot(), given.plot)


def _cluster(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise ImportError("--scheduler needs Dask: pip install 'punctum[dask]'") from None
    try:
        client: AbstractContextManager[Any] = distributed.Client(address, set_as_default=False)
    except ValueError as cause:
        raise InputError(f"--scheduler: {cause}") from None
    return client


def sweep(given: argparse.Namespace) -> None:
    """Run the factorial sweep, and write its results as CSV."""
    settings = {**shared.options(given, SETTINGS), "simulate": not given.indices_only}
    with _cluster(given.scheduler) as executor:
        _analyse(given, lambda: pp.complexity_sweep(**settings, path=given.out, executor=executor))


def decompose(given: argparse.Namespace) -> None:
    """Report the monotonicity and the variance decomposition of a sweep's results."""
    _analyse(given, lambda: pp.complexity_decompose(path=given.results, output=given.out))


def add_commands(commands: Commands) -> None:
    picture = "where to draw the indices against their knobs"

    parser = command(commands, "sweep", sweep)
    parser.add_argument("--out", required=True, metavar="CSV", help="where to write the runs")
    for name, (flags, kind, text) in SETTINGS.items():
        parser.add_argument(*flags.split(), dest=name, type=kind, help=text)
    parser.add_argument("--parallel", action="store_true", help="accepted; a sweep always is")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("--indices-only", action="store_true", help="draw no events")
    parser.add_argument("--plot", metavar="PNG", help=picture)

    parser = command(commands, "decompose", decompose)
    parser.add_argument("results", help="the CSV file of a sweep, ours or HawkesNest's")
    parser.add_argument("--out", metavar="CSV", help="where to write all 15 shares of each index")
    parser.add_argument("--plot", metavar="PNG", help=picture)
