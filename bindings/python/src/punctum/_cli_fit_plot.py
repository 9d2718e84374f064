"""The picture that the command makes of a fit."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from . import _cli_shared as shared
from ._cli_registry import Entry
from ._errors import InputError, LimitError, PunctumWarning
from ._operations import gof

MOST_ESTIMATES = 40


def _with_check(fit: Any, arguments: dict[str, Any]) -> Any:
    """An adjacency says little alone, so the check by time rescaling goes beside it."""
    observed = ("events", "start", "end", "windows", "columns", "jitter", "resolution", "threads")
    options = {name: value for name, value in arguments.items() if name in observed}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PunctumWarning)  # the fit gave the same
        check = gof(fit, **options, seed=fit.seed if options.get("jitter") else None)
    pyplot = shared.pyplot()
    figure, axes = pyplot.subplots(1, 3, figsize=(14, 4), layout="constrained")
    try:
        fit.plot(axes[0])
        check.plot(axes[1:])
    except InputError:
        pyplot.close(figure)
        raise
    return figure


def _estimates(fit: Any) -> Any:
    table = getattr(fit, "parameters", None)
    if table is None or not {"parameter", "estimate"} <= set(table.columns):
        return fit.model.plot()
    shown = {name: values[:MOST_ESTIMATES] for name, values in table.to_dict().items()}
    rows = np.arange(len(shown["estimate"]))
    errors = 1.96 * shown["std_error"] if "std_error" in shown else None
    figure, axes = shared.pyplot().subplots(figsize=(5.5, 2 + len(rows) / 5), layout="constrained")
    axes.errorbar(shown["estimate"], rows, xerr=errors, fmt="o", capsize=3)
    axes.set_yticks(rows, shown["parameter"])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    title = "Estimates" if len(rows) == len(table) else f"The first {len(rows)} estimates"
    axes.set(title=title, xlabel="estimate" + ", with its 95% interval" * (errors is not None))
    return figure


def draw_fit(op: Entry, fit: Any, arguments: dict[str, Any]) -> Any:
    """Returns the fullest picture that the fit allows."""
    try:
        if op["name"] == "fit_hawkes":
            return _with_check(fit, arguments)
    except (InputError, LimitError) as error:
        warnings.warn(f"the plot lacks the check: {error}", PunctumWarning, stacklevel=1)
    try:
        return fit.plot()
    except InputError:  # it has no picture of its own
        return _estimates(fit)
