import itertools
import json
import os
import shutil
import subprocess
from pathlib import Path

from suite import ROOT, registry

COMPILER = os.environ.get("CC", "cc").split()


def missing():
    return None if shutil.which(COMPILER[0]) else "needs a C compiler"


def literal(value):
    """A JSON scalar, or nested lists of them, in C or C++."""
    if isinstance(value, list):
        return "{" + ", ".join(map(literal, value)) + "}"
    if not isinstance(value, str):
        return json.dumps(value)
    escaped = (
        chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}"
        for byte in value.encode()
    )
    return '"' + "".join(escaped) + '"'


def execute(compiler, name, source, directory):
    """Builds a program against the shared library and returns the lines it prints."""
    path, program, libraries = directory / name, directory / "program", ROOT / ".build/lib"
    path.write_text(source)
    flags = ["-pedantic", "-Wall", "-Wextra", "-Werror", f"-I{ROOT / 'include'}"]
    link = [f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-lpunctum"]
    command = [*compiler, *flags, f"-I{Path(__file__).parent}", path, "-o", program, *link]
    subprocess.run(command, check=True)
    return subprocess.check_output([program], text=True).splitlines()


def schema(name, letters, rest=""):
    fields = f'.name = {literal(name)}, .format = "{letters}", .release = end_schema'
    return f"&(struct ArrowSchema){{{fields}{rest}}}"


def array(length, buffers, rest=""):
    pointers = f"(const void *[]){{{', '.join(['NULL', *buffers])}}}"
    fields = f".length = {length}, .n_buffers = {1 + len(buffers)}, .buffers = {pointers}"
    return f"&(struct ArrowArray){{{fields}, .release = end_array{rest}}}"


def column(name, cells):
    if any(isinstance(cell, str) for cell in cells):
        offsets = list(itertools.accumulate((len(cell.encode()) for cell in cells), initial=0))
        letters, buffers = "u", [f"(int32_t[]){literal(offsets)}", literal("".join(cells))]
    elif any(isinstance(cell, float) for cell in cells):
        letters, buffers = "g", [f"(double[]){literal(cells)}"]
    else:
        letters, buffers = "l", [f"(int64_t[]){literal(cells)}"] if cells else ["NULL"]
    return schema(name, letters), array(len(cells), buffers)


def table(columns):
    def children(kind, items):
        return (
            f", .n_children = {len(items)}, .children = (struct {kind} *[]){{{', '.join(items)}}}"
        )

    schemas, arrays = zip(*itertools.starmap(column, columns.items()), strict=True)
    rows = len(next(iter(columns.values())))
    whole = array(rows, [], children("ArrowArray", arrays))
    return f".schema = {schema('', '+s', children('ArrowSchema', schemas))}, .array = {whole}"


def reference(name, kind):
    if kind == "model":
        return f".model = &r_{name}.model"
    return f".schema = &r_{name}.tables[0].schema, .array = &r_{name}.tables[0].array"


def call(step, directory):
    kinds = {p["name"]: p["kind"] for p in registry()[step["op"]]["params"]}
    options, inputs = {}, []
    for name, value in step["args"].items():
        match value:
            case {"ref": earlier} if kinds[name] == "any":
                inputs.append(f'standing_for("{name}", &r_{earlier})')
            case {"ref": earlier}:
                inputs.append(f'{{.name = "{name}", {reference(earlier, kinds[name])}}}')
            case {"table": columns}:
                inputs.append(f'{{.name = "{name}", {table(columns)}}}')
            case {"mapping": roles}:
                options[name] = roles
            case {"file": file}:
                options[name] = str(directory / file)
            case _:
                options[name] = value
    listed = f"(punctum_input[]){{{', '.join(inputs)}}}" if inputs else "NULL"
    return f'run("{step["op"]}", {literal(json.dumps(options))}, {listed}, {len(inputs)})'


def run(cases, directory):
    lines = ['#include "host_c.h"', "int main(void) {"]
    for case, steps in cases.items():
        lines.append("{")
        for step in steps:
            lines.append(f"punctum_result r_{step['as']} = {call(step, directory)};")
            lines.append(f'print_result("{case}/{step["as"]}", &r_{step["as"]});')
        lines += [f"r_{step['as']}.release(&r_{step['as']});" for step in steps] + ["}"]
    return execute([*COMPILER, "-std=c99"], "cases.c", "\n".join([*lines, "}\n"]), directory)
