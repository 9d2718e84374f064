"""Reads the geometries of shapely and geopandas, which only the caller imports."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

# shapely's numbers for the types of geometry.
_POINTS, _POLYGONS = (0,), (3, 6)


def _is_frame(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("geopandas"), "GeoDataFrame", ()))


def shapes_of(value: Any) -> NDArray[Any] | None:
    """Returns the geometries that a value is or holds, or None if it is something else."""
    geometry = getattr(sys.modules.get("shapely"), "Geometry", None)
    if geometry is None:
        return None
    if isinstance(value, geometry):
        value = [value]
    elif _is_frame(value):
        if not hasattr(value, "geometry"):
            raise ValueError("the GeoDataFrame has no active geometry; call set_geometry")
        value = value.geometry
    kind = str(getattr(value, "dtype", ""))
    listed = isinstance(value, list | tuple) or (kind == "object" and value.ndim == 1)
    if kind == "geometry" or (listed and isinstance(next(iter(value), None), geometry)):
        return np.fromiter(value, object) if listed else np.asarray(value, dtype=object)
    return None


def _check(shapes: NDArray[Any], types: tuple[int, ...], wanted: str) -> None:
    shapely = sys.modules["shapely"]
    if (rows := np.flatnonzero(~shapely.is_geometry(shapes))).size:
        raise ValueError(f"row {rows[0]} (counting from 0) has no geometry; drop such rows")
    if (rows := np.flatnonzero(shapely.is_empty(shapes))).size:
        raise ValueError(f"the geometry in row {rows[0]} (counting from 0) is empty; drop it")
    if (rows := np.flatnonzero(~np.isin(shapely.get_type_id(shapes), types))).size:
        found = shapes[rows[0]].geom_type
        raise TypeError(f"must be {wanted}, but row {rows[0]} (counting from 0) is a {found}")


def coordinates(shapes: NDArray[Any]) -> dict[str, Any]:
    """Returns the columns x, y and any z of some points."""
    shapely = sys.modules["shapely"]
    _check(shapes, _POINTS, "single points")
    axes = shapely.get_coordinates(shapes, include_z=bool(shapely.has_z(shapes).any()))
    return dict(zip("xyz", np.ascontiguousarray(axes.T), strict=False))


def attributes(value: Any) -> Any:
    """Returns the columns of a GeoDataFrame that are not geometries."""
    return value.select_dtypes(exclude="geometry") if _is_frame(value) else None


def rings(shapes: NDArray[Any]) -> dict[str, Any]:
    """Returns the table of vertices of the region that some polygons cover."""
    shapely = sys.modules["shapely"]
    _check(shapes, _POLYGONS, "polygons")
    if not len(shapes):
        raise ValueError("has no polygons")
    if (rows := np.flatnonzero(~shapely.is_valid(shapes))).size:
        raise ValueError(
            f"the polygon in row {rows[0]} (counting from 0) is not valid: "
            f"{shapely.is_valid_reason(shapes[rows[0]])}; repair it with make_valid"
        )
    # The library refuses parts that share an edge, and takes a nested one for a hole.
    region = shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)
    boundary = shapely.get_rings(shapely.get_parts(region))
    vertices, ring = shapely.get_coordinates(boundary, return_index=True)
    return {"x": vertices[:, 0], "y": vertices[:, 1], "ring": ring}


def check_crs(crs: Any, others: dict[str, Any]) -> list[str]:
    """Holds a CRS to those of the earlier arguments, and returns any warning."""
    for name, other in others.items():
        if not crs.equals(other, ignore_axis_order=True):
            raise ValueError(
                f"its CRS is {crs.to_string():.60}, but that of {name} is "
                f"{other.to_string():.60}; convert one with to_crs"
            )
    if others or not crs.is_geographic:
        return []
    return [
        f"the CRS {crs.to_string():.60} is geographic, but degrees are taken as planar "
        "coordinates; project the data first, as with to_crs(data.estimate_utm_crs())"
    ]
