"""Draws the panels whose axes are both places."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

Layer = dict[str, Any]

# More points than this would make a vector file slow to open.
MOST_VECTOR_POINTS = 20_000


def draw(ax: Axes, result: Any, layers: list[Layer]) -> list[Layer]:
    """Draws the layers that are special to maps, and returns the rest."""
    window: list[NDArray[Any]] = []
    others, on_image = [], any(layer["kind"] == "image" for layer in layers)
    for layer in sorted(layers, key=lambda layer: layer["kind"] != "outline"):
        data = getattr(result, layer["data"])
        if layer["kind"] == "outline":
            window = _outline(ax, data, layer)
        elif layer["kind"] == "image":
            _image(ax, data, layer, window)
        elif layer["kind"] == "points":
            _points(ax, data, layer, on_image)
        else:
            others.append(layer)
    ax.use_sticky_edges = False
    ax.margins(0.02)
    ax.autoscale()
    ax.set_aspect("equal")
    # Projected coordinates are written in full, so few of them fit.
    ax.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    ax.locator_params(axis="x", nbins=4 if max(map(abs, ax.get_xlim())) >= 1e5 else "auto")
    return others


def _outline(ax: Axes, data: Any, layer: Layer) -> list[NDArray[Any]]:
    """Returns the vertices of each ring."""
    vertices = np.column_stack([data[layer["x"]], data[layer["y"]]])
    starts = np.zeros(len(data) - 1, dtype=bool)
    for name in (name for name in layer.get("groups", ()) if name in data.columns):
        starts |= data[name][1:] != data[name][:-1]
    rings = np.split(vertices, np.flatnonzero(starts) + 1)
    patch = PathPatch(_path(rings), fill=False, edgecolor="black", linewidth=0.8, zorder=2)
    ax.add_artist(patch)  # add_patch would find the limits edge by edge
    ax.update_datalim(vertices)
    return rings


def _path(rings: list[NDArray[Any]]) -> Path:
    return Path.make_compound_path(*(Path(np.vstack([r, r[:1]]), closed=True) for r in rings))


def _wound(rings: list[NDArray[Any]]) -> list[NDArray[Any]]:
    """Turns holes against the parts round them, which is how matplotlib tells them apart."""
    probes = np.array([ring[0] + 0.618 * (ring[1] - ring[0]) for ring in rings])
    holes = np.zeros(len(rings), dtype=bool)
    for i, ring in enumerate(rings):
        near = ((probes >= ring.min(axis=0)) & (probes <= ring.max(axis=0))).all(axis=1)
        near[i] = False
        holes[near] ^= _path([ring]).contains_points(probes[near])
    turned = []
    for ring, hole in zip(rings, holes, strict=True):
        x, y = (ring - ring[0]).T
        clockwise = x[:-1] @ y[1:] < x[1:] @ y[:-1]
        turned.append(ring if clockwise == hole else ring[::-1])
    return turned


def _colour_bar(ax: Axes, shades: ScalarMappable, label: str) -> None:
    ax.figure.colorbar(shades, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=label)


def _cells(centres: NDArray[Any], whole: float) -> tuple[NDArray[np.intp], tuple[float, float]]:
    """Returns each cell's place along an axis, and the range that they cover."""
    distinct = np.unique(centres)
    step = np.diff(distinct).min() if len(distinct) > 1 else whole
    places = np.rint((centres - distinct[0]) / step).astype(np.intp)
    return places, (distinct[0] - step / 2, distinct[-1] + step / 2)


def _image(ax: Axes, data: Any, layer: Layer, window: list[NDArray[Any]]) -> None:
    if not len(data):
        return
    width, height = np.ptp(np.vstack(window), axis=0) if window else (1, 1)
    columns, across = _cells(data[layer["x"]], width)
    rows, up = _cells(data[layer["y"]], height)
    values = np.full((rows.max() + 1, columns.max() + 1), np.nan)
    values[rows, columns] = data[layer["value"]]
    image = ax.imshow(values, origin="lower", extent=(*across, *up), interpolation="nearest")
    if window:
        image.set_clip_path(_path(_wound(window)), ax.transData)
    _colour_bar(ax, image, layer["value"])


def _points(ax: Axes, data: Any, layer: Layer, on_image: bool) -> None:
    x, y = data[layer["x"]], data[layer["y"]]
    area = float(np.clip(4000 / max(len(x), 1), 0.3, 14))
    style: dict[str, Any] = {"linewidths": 0, "rasterized": len(x) > MOST_VECTOR_POINTS}
    if on_image:  # no one colour shows against every shade
        style |= {"edgecolors": "white", "linewidths": area / 25}
    if "value" in layer and len(x):
        dots = ax.scatter(x, y, 1.5 * area, data[layer["value"]], **style)
        _colour_bar(ax, dots, layer["value"])
    else:
        ax.scatter(x, y, area, "0.15", **style)
