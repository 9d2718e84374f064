"""The command that draws a file of events."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from . import _cli_shared as shared
from ._errors import InputError
from ._operations import complexity_read
from ._table import Tabular


def _dots(events: Tabular) -> dict[str, Any]:
    area = float(np.clip(8000 / len(events), 0.3, 16))
    return {"c": events["t"], "s": area, "linewidths": 0, "rasterized": True}


def _space_time(figure: Any, events: Tabular) -> None:
    place, count = figure.subplots(1, 2)
    dots = place.scatter(events["x"], events["y"], **_dots(events))
    place.set(xlabel="x", ylabel="y", aspect="equal")
    figure.colorbar(dots, ax=place, label="time")
    seq = events["seq"] if "seq" in events.columns else np.zeros(1)
    for times in np.split(events["t"], np.flatnonzero(np.diff(seq)) + 1):
        count.plot(np.sort(times), linewidth=1, marker="." * (len(times) == 1))
    count.set(xlabel="event number", ylabel="time")


def _cube(figure: Any, events: Tabular) -> None:
    axes = figure.add_subplot(projection="3d")
    axes.scatter(events["x"], events["y"], events["t"], depthshade=False, **_dots(events))
    axes.set(xlabel="x", ylabel="y", zlabel="time")
    axes.set_box_aspect(None, zoom=0.9)


KINDS = {"space-time": (_space_time, (10, 4.2)), "3d": (_cube, (6.5, 6))}


def visualize(given: argparse.Namespace) -> None:
    """Draw an events.csv or events.jsonl."""
    events = complexity_read(given.file)
    if not len(events):
        raise InputError(f"{given.file!r} has no events to draw")
    if max(np.abs(events[name]).max() for name in "txy") > 1e100:
        raise InputError(f"{given.file!r} has numbers too large to draw")
    pyplot, (draw, size) = shared.pyplot(given.show), KINDS[given.kind]
    figure = pyplot.figure(figsize=size, layout="constrained")
    draw(figure, events)
    source = Path(given.file)
    figure.suptitle(f"{source.name}: {len(events):,} events", parse_math=False)
    if given.out is not None:
        shared.save_figure(figure, given.out)
    elif not given.show:
        shared.save_figure(figure, str(source.with_name(f"{source.stem}_{given.kind}.png")))
    if given.show:
        pyplot.show()


def add_commands(commands: shared.Commands) -> None:
    parser = shared.command(commands, "visualize", visualize)
    parser.add_argument("file", help="events, as CSV or JSON Lines")
    kinds = "a map beside time against event number (the default), or a scatter in x, y and time"
    parser.add_argument("--kind", choices=KINDS, default="space-time", help=kinds)
    parser.add_argument("--out", metavar="PNG", help="where to write (default: beside the file)")
    parser.add_argument("--show", action="store_true", help="open a window")
