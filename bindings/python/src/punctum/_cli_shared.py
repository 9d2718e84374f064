"""What the commands share."""

from __future__ import annotations

import argparse
import math
import os
import secrets
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeAlias

from ._errors import FileError, InputError
from ._table import Tabular

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def command(
    commands: Commands, name: str, run: Callable[[argparse.Namespace], None]
) -> argparse.ArgumentParser:
    """Adds a command, whose help is the function's docstring."""
    text = run.__doc__ or ""
    parser = commands.add_parser(name, help=text.partition("\n")[0], description=text)
    parser.set_defaults(run=run)
    return parser


def number(text: str) -> float:
    value = float(text)
    if not math.isfinite(value):
        raise ValueError(text)
    return value


def numbers(text: str) -> list[float]:
    return [number(part) for part in text.split(",")]


def integer(text: str) -> int:
    """Takes 1e6 as well as 1000000."""
    value = int(text) if text.lstrip("+-").isdigit() else number(text)
    if value != int(value) or abs(value) >= 2**63:
        raise ValueError(text)
    return int(value)


def options(given: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Returns those that were given, so that the library's defaults hold for the rest."""
    return {name: getattr(given, name) for name in names if getattr(given, name) is not None}


def _shown(value: float) -> str:
    return "-" if math.isnan(value) else f"{round(float(value), 6):.6g}"


def print_table(table: Tabular) -> None:
    columns = []
    for name, values in table.to_dict().items():
        floats = values.dtype.kind == "f"
        cells = [name, *(_shown(v) if floats else str(v) for v in values)]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) for cell in cells])
    for row in zip(*columns, strict=True):
        print("  ".join(row))


def pyplot(show: bool = False) -> Any:
    """Returns matplotlib.pyplot, which needs no display unless it is to show something."""
    try:
        import matplotlib
    except ImportError as missing:
        raise ImportError("plotting needs matplotlib: pip install matplotlib") from missing
    if not show:
        matplotlib.use("agg")
    import matplotlib.pyplot

    return matplotlib.pyplot


def picture_format(path: str) -> str:
    kind, known = Path(path).suffix[1:].lower() or "png", ("png", "pdf", "svg", "jpg", "jpeg")
    if kind not in known:
        raise InputError(f"a picture's name must end in one of {', '.join(known)}, not {path!r}")
    return kind


def check_writable(path: str) -> Path:
    """Returns the file that a name leads to, if that can be written."""
    target = Path(os.path.realpath(path))
    if not os.path.basename(path) or (target.exists() and not target.is_file()):
        raise FileError(f"cannot write {path!r}: it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise FileError(f"cannot write {path!r}: it is read-only")
    nearest = next(parent for parent in target.parents if parent.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise FileError(f"cannot write {path!r}: {str(nearest)!r} is not a writable directory")
    return target


def write_file(path: str, write: Callable[[BinaryIO], object]) -> None:
    """Writes a file, whole or not at all."""
    target = check_writable(path)
    temporary = target.with_name(f".punctum-{secrets.token_hex(8)}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(temporary, "xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            write(file)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise FileError(f"cannot write {path!r}: {error.strerror or error}") from error
    finally:
        if temporary.exists():
            temporary.unlink()


def save_figure(figure: Figure, path: str, say: Callable[[str], None] = print) -> None:
    kind = picture_format(path)
    write_file(path, lambda file: figure.savefig(file, format=kind, dpi=150))
    say(f"Wrote {path}")
