"""The one table of results. Each row is printed as soon as it is measured."""

import sys
from typing import NamedTuple

COLUMNS = ("Work", "punctum", "All threads", "Beside", "Measured", "Target", "Check")
# For each row with a target, how many times over it is met.
MARGINS = {}


class Target(NamedTuple):
    bound: float
    unit: str = "x"
    at_most: bool = False

    def show(self, value):
        return f"{value:,.0f}{self.unit}" if value >= 100 else f"{value:.3g}{self.unit}"

    def margin(self, value):
        return self.bound / max(value, 1e-9) if self.at_most else value / self.bound

    def __str__(self):
        return f"{'at most ' * self.at_most}{self.show(self.bound)}"


def at_most(bound, unit="x"):
    return Target(bound, unit, at_most=True)


TWO_THREADS = Target(1.7)


def line(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header():
    line(*COLUMNS)
    line(*["---"] * len(COLUMNS))


def section(title):
    line(f"**{title}**", *[""] * (len(COLUMNS) - 1))


def row(work, ours="", value=None, target=None, *, threaded="", beside="", check="", over=False):
    measured = ""
    if value is not None:
        measured = "over " * over + (target or Target(1)).show(value)
    if value is not None and target:
        MARGINS[f"{work}: {measured}, against {target}"] = margin = target.margin(value)
        measured = measured if margin >= 1 else f"**{measured}, missed**"
    line(work, ours, threaded, beside, measured, target or "", check)


def skipped(work, reason):
    row(work, f"skipped: {reason}")


def require_same(work, ours, threaded):
    if ours.answer != threaded.answer:
        sys.exit(f"{work} depends on the number of threads")


def versus(work, ours, peers, target, *, threaded="", check=""):
    """The ratio is to the fastest peer that finished, or else to one that was stopped."""
    if threaded:
        require_same(work, ours, threaded)
    timed = [peer for peer in peers if peer.times]
    best = min(timed, key=lambda peer: (peer.answer is None, peer.seconds), default=None)
    beside = "; ".join(f"{peer.name} {peer}" for peer in peers)
    ratio, over = (best.seconds / ours.seconds, best.answer is None) if best else (None, False)
    row(work, ours, ratio, target, threaded=threaded, beside=beside, check=check, over=over)


def thread_gain(work, ours, threaded):
    row(f"{work}: gain of two threads", "", ours.seconds / threaded.seconds, TWO_THREADS)


def growth(work, large, small, most, *, threaded=""):
    if threaded:
        require_same(work, large, threaded)
    row(work, large, large.seconds / small.seconds, at_most(most), threaded=threaded, beside=small)


def peak(work, runner, megabytes, *, check=""):
    """The memory is that of the whole process."""
    value = runner.peak and runner.peak / 1e6
    row(f"{work}: peak memory", runner, value, at_most(megabytes, " MB"), check=check)


def footer(count=3):
    print("\nThe rows with the least to spare:")
    for text in sorted(MARGINS, key=MARGINS.get)[:count]:
        print(f"- {text}")
