import json
import os
import shutil
import subprocess

from suite import ROOT, reported

PRELUDE = ROOT / "tests" / "r" / "conformance.R"


def missing():
    return None if shutil.which("Rscript") else "R is not installed"


def text(value):
    return (
        '"'
        + "".join(c if c.isascii() and c.isalnum() else f"\\U{{{ord(c):x}}}" for c in value)
        + '"'
    )


def call(function, items):
    return f"{function}({', '.join(items)})"


def named(function, pairs):
    return call(function, (f"{json.dumps(name)} = {value}" for name, value in pairs))


def literal(value):
    if value is None:
        return "NA"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return text(value)
    if isinstance(value, list):
        nested = value and isinstance(value[0], list)
        return call("stack_rows" if nested else "c", map(literal, value))
    # R may misread the last digit of a decimal, but never of a hexadecimal.
    return float(value).hex()


def argument(value, directory):
    if isinstance(value, list) and len(value) == 1:
        return call("I", [literal(value)])
    if not isinstance(value, dict):
        return literal(value)
    ((kind, content),) = value.items()
    if kind == "ref":
        return f"results[[{text(content)}]]"
    if kind == "file":
        return text(str(directory / content))
    function = "data.frame" if kind == "table" else "c"
    return named(function, ((name, literal(item)) for name, item in content.items()))


def program(cases, directory):
    yield PRELUDE.read_text(encoding="utf-8")
    for case, steps in cases.items():
        yield "results <- list()"
        for step in steps:
            result = f"results[[{text(step['as'])}]]"
            arguments = ((name, argument(v, directory)) for name, v in step["args"].items())
            function = f"operation({text(step['op'])})"
            yield f"{result} <- quietly({named(function, arguments)})"
            for key, name in reported(case, step):
                yield f"report({text(key)}, {result}${name})"


def run(cases, directory):
    subprocess.run(["make", "-s", "-C", ROOT, "r"], check=True)
    script = directory / "cases.R"
    script.write_text("\n".join(program(cases, directory)) + "\n", encoding="utf-8")
    environment = {**os.environ, "R_LIBS": str(ROOT / ".build" / "r" / "library")}
    command = ["Rscript", "--vanilla", script]
    return subprocess.check_output(command, env=environment, encoding="utf-8").splitlines()
