"""Benchmarks punctum beside its peers and prints the table of docs/benchmarks.md."""

import argparse
import importlib.metadata
import os
import tempfile
from functools import partial
from pathlib import Path

import calls
import complexity
import em
import etas
import graph_kernel
import hawkes_dense
import latent
import learners
import networks
import signed
import spacetime
import spatial
import table
from contenders import CONTENDERS

PARTS = {
    "simulate": ("Hawkes simulation", partial(hawkes_dense.compare, "simulate")),
    "free": ("Hawkes fits", partial(hawkes_dense.compare, "free")),
    "fixed": ("Hawkes fits with the decay given", partial(hawkes_dense.compare, "fixed")),
    "scale": ("Hawkes scaling", hawkes_dense.scale),
    "calls": ("The cost of a call", calls.report),
    "networks": ("Sparse networks", networks.report),
    "spatial": ("Spatial statistics", spatial.report),
    "spacetime": ("Space and time", spacetime.report),
    "etas": ("The ETAS likelihood and its gradient", etas.report),
    "complexity": ("The complexity benchmark", complexity.report),
    "latent": ("Latent fields", latent.report),
    "signed": ("Signed Cox-Hawkes simulation", signed.report),
    "em": ("EM", em.report),
    "learners": ("Learners", learners.report),
    "graph_kernel": ("Graph kernels", graph_kernel.report),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*PARTS], help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--patience", type=float, default=300, help="seconds allowed for one run")
    parser.add_argument("--plot", default=networks.PLOT, help="where networks draws")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(sorted(unknown))}")
    networks.PLOT = arguments.plot
    libraries = [*CONTENDERS, *spatial.PEERS[1:]]
    versions = (f"{name} {importlib.metadata.version(name)}" for name in libraries)
    print(f"{os.cpu_count()} cores; {', '.join(versions)}\n")
    table.header()
    for title, report in map(PARTS.get, arguments.parts):
        table.section(title)
        with tempfile.TemporaryDirectory() as scratch:
            report(Path(scratch), arguments.patience)
    table.footer()


if __name__ == "__main__":
    main()
