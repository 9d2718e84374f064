"""Draws the panels that the registry declares for a result."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.dates import ConciseDateFormatter
    from matplotlib.figure import Figure
except ImportError as missing:
    raise ImportError("plotting needs matplotlib: pip install matplotlib") from missing

from . import _map

Layer = dict[str, Any]

MOST_LABELS = 30
MOST_LEGEND_ENTRIES = 10
MOST_LINES = 100


def draw(result: Any, panels: list[dict[str, Any]], axes: Any) -> Figure:
    panels = [{**panel, "layers": list(_layers(result, panel))} for panel in panels]
    panels = [p for p in panels if any(layer["data"] == p["data"] for layer in p["layers"])]
    panels = [p for p in panels if p.get("alone")] or panels
    if not panels:
        raise InputError("this result has nothing to plot")
    if axes is None:
        _, axes = plt.subplots(1, len(panels), figsize=(5.5 * len(panels), 4), layout="constrained")
    axes = np.ravel(axes)
    if len(axes) != len(panels):
        raise InputError(f"this plot needs {len(panels)} axes, not {len(axes)}")
    for panel, ax in zip(panels, axes, strict=True):
        layers = panel["layers"]
        for layer in _map.draw(ax, result, layers) if panel.get("map") else layers:
            data = getattr(result, layer["data"])
            if layer["kind"] == "matrix":
                _matrix(ax, data, getattr(result, layer["x"]))
                continue
            _PAINTERS[layer["kind"]](ax, data, layer)
            if data[layer["x"]].dtype.kind == "M":
                ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
        ylabel = getattr(result, panel.get("ylabel_from", "_"), panel["ylabel"])
        ax.set(title=panel["title"], xlabel=panel["xlabel"], ylabel=ylabel)
        if panel.get("pole"):
            _cut_pole(ax)
    figure: Figure = axes[0].figure
    return figure


def _cut_pole(ax: Axes) -> None:
    x, y = np.concatenate([np.asarray(line.get_xydata()) for line in ax.lines]).T
    top = 2 * np.nanmax(y[x > x.max() / 20], initial=0)
    if 0 < top < ax.get_ylim()[1]:
        ax.set_ylim(np.nanmin(y, initial=0), top)


def _layers(result: Any, panel: dict[str, Any]) -> Iterator[Layer]:
    """Yields the layers for which the result has the data and the columns."""
    for layer in panel["layers"]:
        layer = {"data": panel["data"], **layer}
        data = getattr(result, layer["data"], None)
        keys = {"matrix": (), "fan": ("x",)}.get(layer["kind"], ("x", "y", "value"))
        if data is not None and all(layer[key] in data.columns for key in keys if key in layer):
            yield layer


def _text(label: object) -> str:
    """Keeps matplotlib from reading a user's label as mathematics."""
    return str(label).replace("$", r"\$")


def _number_groups(data: Any, layer: Layer) -> tuple[list[str], NDArray[np.intp]]:
    """Returns a label for each combination of the grouping columns, and each row's."""
    labels, codes = [""], np.zeros(len(data), dtype=np.intp)
    for name in (name for name in layer.get("groups", ()) if name in data.columns):
        values, inner = np.unique(data[name], return_inverse=True)
        used, codes = np.unique(codes * len(values) + inner, return_inverse=True)
        labels = [
            f"{labels[code // len(values)]} {name} {_text(values[code % len(values)])}".strip()
            for code in used
        ]
    return labels, codes


def _groups(data: Any, layer: Layer) -> Iterator[tuple[str, NDArray[np.intp]]]:
    labels, codes = _number_groups(data, layer)
    if len(labels) > MOST_LINES:
        raise InputError(f"{len(labels)} lines are too many to plot; the limit is {MOST_LINES}")
    x = data[layer["x"]]
    for code, label in enumerate(labels):
        rows = np.flatnonzero(codes == code)
        yield label, rows[np.argsort(x[rows], kind="stable")]


def _line(ax: Axes, data: Any, layer: Layer) -> None:
    groups = list(_groups(data, layer))
    for i, (label, rows) in enumerate(groups):
        x, y, marker = data[layer["x"]][rows], data[layer["y"]][rows], "o" * (len(rows) == 1)
        ax.plot(x, y, label=label, linewidth=1, marker=marker, color=f"C{i}")
    if 1 < len(groups) <= MOST_LEGEND_ENTRIES:
        ax.legend(frameon=False)


def _curves(ax: Axes, data: Any, layer: Layer) -> None:
    x = data[layer["x"]]
    marker = "o" * (len(x) == 1)
    for i, name in enumerate(name for name in layer["columns"] if name in data.columns):
        ax.plot(x, data[name], label=name, linewidth=1.5, marker=marker, color=f"C{i}", zorder=3)
    reference = layer["y"]
    ax.plot(x, data[reference], "--", label=reference, linewidth=1, marker=marker, color="0.3")
    ax.legend(frameon=False)


def _points(ax: Axes, data: Any, layer: Layer) -> None:
    ax.plot(data[layer["x"]], data[layer["y"]], ".", markersize=4, color="C1")


def _bars(ax: Axes, data: Any, layer: Layer) -> None:
    ax.bar(data[layer["x"]], data[layer["y"]], width=0.4, color="C1")


def _band(ax: Axes, data: Any, layer: Layer) -> None:
    for i, (_, rows) in enumerate(_groups(data, layer)):
        x, lower, upper = (data[layer[key]][rows] for key in ("x", "y", "y2"))
        ax.fill_between(x, lower, upper, alpha=0.2, linewidth=0, color=f"C{i}")


def _fan(ax: Axes, data: Any, layer: Layer) -> None:
    names = [name for name in data.columns if re.match(rf"{layer['y']}\d", name)]
    for lower, upper in zip(names[: len(names) // 2], reversed(names), strict=False):
        _band(ax, data, {**layer, "y": lower, "y2": upper})


def _raster(ax: Axes, data: Any, layer: Layer) -> None:
    labels, codes = _number_groups(data, layer)
    size = float(np.clip(150 / max(len(labels), 1), 1, 20))
    ax.plot(data[layer["x"]], codes, "|", markersize=size, markeredgewidth=0.5, rasterized=True)
    ax.set_ylim(max(len(labels), 1) - 0.5, -0.5)
    if len(labels) <= MOST_LABELS:
        ax.set_yticks(range(len(labels)), labels)


def _reference(ax: Axes, data: Any, layer: Layer) -> None:
    for i, (_, rows) in enumerate(_groups(data, layer)):
        ax.plot(data[layer["x"]][rows], data[layer["y"]][rows], "--", linewidth=1.5, color=f"C{i}")


def _tracks(ax: Axes, data: Any, layer: Layer) -> None:
    x, y, track = (data[layer[key]] for key in ("x", "y", "y2"))
    top, labels = np.max(y, initial=0) or 1, {}
    for label, rows in _groups(data, layer):
        heights = track[rows] + 0.2 - 0.65 * y[rows] / top
        ax.plot(x[rows], heights, linewidth=0.8, color="C0")
        labels[int(track[rows[0]])] = label
    ax.set_ylim(max(labels, default=0) + 0.5, -0.5)
    if len(labels) <= MOST_LABELS:
        ax.set_yticks(list(labels), list(labels.values()))


def _ticks(ax: Axes, data: Any, layer: Layer) -> None:
    x, track = data[layer["x"]], data[layer["y"]]
    ax.vlines(x, track + 0.25, track + 0.45, linewidth=0.5, color="0.15", rasterized=True)


def _matrix(ax: Axes, values: NDArray[Any], names: NDArray[Any]) -> None:
    colours: dict[str, Any] = {"cmap": "Blues", "vmin": 0}
    if (values < 0).any():
        colours = {"cmap": "RdBu", "vmin": -abs(values).max(), "vmax": abs(values).max()}
    image = ax.imshow(values, interpolation="nearest", **colours)
    ax.figure.colorbar(image, ax=ax)
    if len(names) <= MOST_LABELS:
        labels = [_text(name) for name in names]
        ax.set_xticks(range(len(names)), labels, rotation=90 * (len(names) > 8))
        ax.set_yticks(range(len(names)), labels)


_PAINTERS: dict[str, Callable[[Axes, Any, Layer], None]] = {
    "line": _line,
    "curves": _curves,
    "points": _points,
    "bars": _bars,
    "band": _band,
    "fan": _fan,
    "raster": _raster,
    "reference": _reference,
    "tracks": _tracks,
    "ticks": _ticks,
}
