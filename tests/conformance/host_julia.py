import json
import os
import shutil
import subprocess

from suite import ROOT, reported

JULIA = os.environ.get("JULIA", "julia")

PRELUDE = r"""
using Punctum

cell(text::AbstractString) = "s" * bytes2hex(codeunits(text))
cell(::Missing) = "nan"
cell(x::Real) = isnan(x) ? "nan" : string(reinterpret(UInt64, Float64(x)); base=16, pad=16)

report(key, ::Nothing) = nothing
report(key, value) = println(key, '\t', cell(value))
report(key, values::AbstractVector) = println(key, '\t', join(map(cell, values), ' '))

function report(key, array::AbstractArray)
    report(key * "#shape", collect(size(array)))
    report(key, vec(permutedims(array, ndims(array):-1:1)))
end

function report(key, table::NamedTuple)
    for (name, column) in pairs(table)
        report("$key/$name", column)
    end
end
"""


def missing():
    return None if shutil.which(JULIA) else "put julia on PATH or set JULIA"


def literal(value):
    if value is None:
        return "nothing"
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False).replace("$", r"\$")
    if not isinstance(value, list):
        return json.dumps(value)
    if not value or not isinstance(value[0], list):
        return f"[{', '.join(map(literal, value))}]"
    # Julia's own arrays, so that the binding has to reorder their elements.
    if isinstance(value[0][0], list):
        return f"permutedims(cat({', '.join(map(literal, value))}; dims=3), (3, 1, 2))"
    return f"vcat({', '.join(f'permutedims({literal(row)})' for row in value)})"


def argument(value, directory):
    if not isinstance(value, dict):
        return literal(value)
    ((kind, content),) = value.items()
    if kind == "ref":
        return f"results[{literal(content)}]"
    if kind == "file":
        return literal(str(directory / content))
    fields = (f"Symbol({literal(name)}) => {literal(item)}" for name, item in content.items())
    return f"(; {', '.join(fields)})"


def statements(case, step, directory):
    keywords = ", ".join(
        f'var"{"stop" if name == "end" else name}"={argument(value, directory)}'
        for name, value in step["args"].items()
    )
    result = f"results[{literal(step['as'])}]"
    yield f"{result} = Punctum.{step['op']}(; {keywords})"
    for key, name in reported(case, step):
        yield f'report({literal(key)}, {result}.var"{name}")'


def run(cases, directory):
    lines = [PRELUDE]
    for case, steps in cases.items():
        lines.append("results = Dict()")
        for step in steps:
            lines.extend(statements(case, step, directory))
    program = directory / "cases.jl"
    program.write_text("\n".join(lines) + "\n", encoding="utf-8")
    environment = os.environ | {
        "JULIA_DEPOT_PATH": str(ROOT / ".build" / "julia"),
        "JULIA_LOAD_PATH": f"{ROOT / 'bindings' / 'julia'}:@stdlib",
        "PUNCTUM_LIBRARY": "",  # the checkout's own
    }
    done = subprocess.run(
        [JULIA, "--startup-file=no", program], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()
