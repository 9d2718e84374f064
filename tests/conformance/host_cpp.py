import os
import shutil

from host_c import execute, literal
from suite import ROOT, registry, reported

COMPILER = os.environ.get("CXX", "c++").split()


def missing():
    return None if shutil.which(COMPILER[0]) else "needs a C++17 compiler"


def pairs(mapping):
    cells = ((k, "std::nullopt" if v is None else literal(v)) for k, v in mapping.items())
    return "{" + ", ".join(f"{{{literal(key)}, {cell}}}" for key, cell in cells) + "}"


def argument(value, directory):
    match value:
        case {"ref": earlier}:
            return f"r_{earlier}"
        case {"table": mapping} | {"mapping": mapping}:
            return pairs(mapping)
        case {"file": file}:
            return literal(str(directory / file))
    return literal(value)


def run(cases, directory):
    header = (ROOT / "include/punctum/operations.hpp").read_text()

    def spelt(name):
        """A name that C++ reserves has an underscore after it."""
        return f"{name}_" if f" {name}_(" in header or f"&{name}_(" in header else name

    lines = ['#include "host_cpp.hpp"', "int main() {"]
    for case, steps in cases.items():
        lines.append("{")
        for step in steps:
            operation, result = registry()[step["op"]], f"r_{step['as']}"
            given = {name: argument(value, directory) for name, value in step["args"].items()}
            required = [given.pop(p["name"]) for p in operation["params"] if p.get("required")]
            options = f"pp::{step['op'].title().replace('_', '')}Options()"
            options += "".join(f".{spelt(name)}({value})" for name, value in given.items())
            arguments = ", ".join([*required, options])
            lines.append(f"const auto {result} = pp::{spelt(step['op'])}({arguments});")
            lines += [
                f'show("{key}", {result}.{spelt(name)}());' for key, name in reported(case, step)
            ]
        lines.append("}")
    return execute([*COMPILER, "-std=c++17"], "cases.cpp", "\n".join([*lines, "}\n"]), directory)
