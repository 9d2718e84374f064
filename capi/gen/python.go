package main

import (
	"cmp"
	"strings"

	"punctum/capi/ops"
)

func init() { generators = append(generators, python) }

var pythonParamTypes = map[ops.Kind]string{
	ops.KindBool: "bool", ops.KindInteger: "int", ops.KindNumber: "float", ops.KindText: "str",
	ops.KindPath: "str | PathLike[str]", ops.KindTime: "TimeLike", ops.KindArray: "ArrayLike", ops.KindVector: "VectorLike",
	ops.KindMapping: "Mapping[str, str | None]", ops.KindTable: "TableLike", ops.KindModel: "Model | Result",
	ops.KindAny: "AnyLike",
}

var pythonOutputTypes = map[ops.Kind]string{
	ops.KindBool: "bool", ops.KindInteger: "int", ops.KindNumber: "float", ops.KindText: "str", ops.KindTime: "float | str",
	ops.KindArray: "Numbers", ops.KindVector: "NDArray[Any]", ops.KindTable: "Table", ops.KindModel: "Model",
}

const pythonImports = `"""The operations of the library."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike, NDArray

from ._call import construct, run
from ._inputs import AnyLike, TableLike, TimeLike, VectorLike
from ._model import Model
from ._result import Numbers, Result
from ._spread import Executor, spread
from ._table import Table
`

func python(operations []*ops.Operation) map[string]string {
	var out lines
	out.addf("# %s\n%s\n__all__ = [", notice, pythonImports)
	for _, op := range operations {
		if out.addf("    %q,", op.Name); !constructs(op) {
			out.addf("    %q,", pythonClass(op))
		}
	}
	out.addf("]")
	for _, op := range operations {
		if !constructs(op) {
			pythonResult(&out, op)
		}
		pythonFunction(&out, op)
	}
	return map[string]string{"bindings/python/src/punctum/_operations.py": out.String()}
}

func pythonClass(op *ops.Operation) string {
	if constructs(op) {
		return "Model"
	}
	return camelCase(op.Name) + "Result"
}

func pythonResult(out *lines, op *ops.Operation) {
	out.addf("\n\nclass %s(Result):\n    \"\"\"What `%s` returns.\n\n    Attributes\n    ----------", pythonClass(op), op.Name)
	var optional []string
	for _, o := range op.Outputs {
		out.addf("    %s", o.Name)
		out.wrap("        ", o.Doc+columnList(o))
	}
	out.addf("    \"\"\"\n")
	for _, o := range op.Outputs {
		kind := pythonOutputTypes[o.Kind]
		if o.Optional {
			optional = append(optional, o.Name)
			kind += " | None"
		}
		out.addf("    %s: %s", o.Name, kind)
	}
	if optional != nil {
		out.addf("\n    _optional = frozenset(%s)", toJSON(optional))
	}
	if op.Plot != nil {
		out.addf("    _panels = r'%s'", strings.ReplaceAll(toJSON(op.Plot), "'", `\u0027`))
	}
}

func pythonFunction(out *lines, op *ops.Operation) {
	out.addf("\n\ndef %s(", op.Name)
	named := false
	for _, p := range op.Params {
		if !named && !p.Required && !p.Positional {
			out.addf("    *,")
			named = true
		}
		out.addf("    %s,", pythonParam(p))
	}
	if op.Divisible != nil {
		out.addf("    executor: Executor | None = None,\n    parts: int | None = None,")
	}
	progress := "None"
	if takesLong(op) {
		out.addf("    progress: bool | None = None,")
		progress = "progress"
	}
	out.addf(") -> %s:\n    \"\"\"%s.\n", pythonClass(op), op.Title)
	out.wrap("    ", op.Doc)
	out.addf("\n    Parameters\n    ----------")
	for _, p := range op.Params {
		out.addf("    %s", p.Name)
		out.wrap("        ", strings.ReplaceAll(paramDoc(p), "null", "None"))
	}
	if op.Divisible != nil {
		executor, parts := executorDocs(op, "A Dask client or a `concurrent.futures` executor", "a table, a future or a function that loads one")
		out.addf("    executor")
		out.wrap("        ", executor)
		out.addf("    parts")
		out.wrap("        ", parts)
	}
	if takesLong(op) {
		out.addf("    progress\n        Show a bar once the call has run for a second; by default, in a terminal or notebook.")
	}
	out.addf("\n    Examples\n    --------\n    >>> import punctum as pp")
	for _, step := range op.Example {
		out.addf("    >>> %s", pythonStep(step))
	}
	out.addf("    \"\"\"\n    arguments = (")
	for _, p := range op.Params {
		out.addf("        (%q, %q, %[1]s),", p.Name, p.Kind)
	}
	if out.addf("    )"); op.Divisible != nil {
		out.addf("    if executor is not None or parts is not None:\n        return spread(%s, %q, arguments, %s, executor, parts, %s)",
			pythonClass(op), op.Name, progress, pythonValue(append([]string{}, op.Divisible.Sharded...)))
	}
	if constructs(op) {
		out.addf("    return construct(%q, arguments)", op.Name)
	} else {
		out.addf("    return run(%s, %q, arguments, %s)", pythonClass(op), op.Name, progress)
	}
}

func pythonParam(p ops.Param) string {
	kind := pythonParamTypes[p.Kind]
	if p.Choices != nil {
		kind = "Literal" + pythonValue(p.Choices)
	}
	switch {
	case p.Required:
		return p.Name + ": " + kind
	case p.Default == nil:
		return p.Name + ": " + kind + " | None = None"
	}
	return p.Name + ": " + kind + " = " + pythonValue(p.Default)
}

func pythonValue(value any) string {
	switch value := value.(type) {
	case ops.Ref:
		return value.Name
	case map[string]string:
		return "{" + members(value, "%q: %s", pythonValue) + "}"
	}
	text := strings.ReplaceAll(toJSON(value), ",", ", ")
	return cmp.Or(map[string]string{"true": "True", "false": "False"}[text], text)
}

func pythonStep(step ops.Step) string {
	var arguments []string
	for _, arg := range step.Args {
		arguments = append(arguments, arg.Name+"="+pythonValue(arg.Value))
	}
	return step.As + " = pp." + step.Op + "(" + strings.Join(arguments, ", ") + ")"
}
