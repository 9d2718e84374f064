package main

import (
	"fmt"
	"slices"
	"strings"

	"punctum/capi/ops"
)

func init() { generators = append(generators, julia) }

var juliaReserved = strings.Fields(`baremodule begin break catch const continue do else elseif end export false
	finally for function global if import let local macro module quote return struct true try using while`)

// juliaEscape keeps text literal inside a string or a docstring.
var juliaEscape = strings.NewReplacer(`\`, `\\`, `$`, `\$`, `"""`, `\"\"\"`).Replace

func julia(operations []*ops.Operation) map[string]string {
	var out lines
	out.addf("# %s", notice)
	for _, op := range operations {
		juliaOperation(&out, op)
	}
	for _, op := range ops.Openers() {
		juliaOpener(&out, op)
	}
	return map[string]string{"bindings/julia/src/operations.jl": out.String()}
}

// juliaName spells a name as an identifier. The end of an interval is stop, as in Base.range.
func juliaName(name string) string {
	switch {
	case name == "end":
		return "stop"
	case slices.Contains(juliaReserved, name):
		return `var"` + name + `"`
	}
	return name
}

func juliaPositional(op *ops.Operation) (names []string) {
	for _, p := range op.Params {
		if p.Required || p.Positional {
			names = append(names, juliaName(p.Name))
		}
	}
	return names
}

func juliaOperation(out *lines, op *ops.Operation) {
	f := juliaFunction{name: op.Name, returns: "Punctum.Result", progress: takesLong(op)}
	progress := "nothing"
	if f.progress {
		progress = "progress"
	}
	f.body = fmt.Sprintf("Runtime.perform(%s, _positional, _named, _others, %s)", juliaConstant(op), progress)
	if constructs(op) {
		f.returns, f.body = "Punctum.Model", f.body+".model"
	}
	f.write(out, op)
}

// juliaOpener leads to a type that is written by hand. A stream is made by a verb, like simulate.
func juliaOpener(out *lines, op *ops.Operation) {
	kind := camelCase(op.Name)
	f := juliaFunction{name: kind, returns: "Punctum." + kind}
	if op.Name == "stream" {
		f.name = op.Name
	}
	f.body = fmt.Sprintf("Runtime.open_%s(%s, _positional, _named, _others)", op.Name, juliaConstant(op))
	f.write(out, op)
}

func juliaConstant(op *ops.Operation) string { return "_" + strings.ToUpper(op.Name) }

// juliaFunction has what differs between the wrappers of operations and of openers.
type juliaFunction struct {
	name, returns, body string
	progress            bool
}

func (f juliaFunction) write(out *lines, op *ops.Operation) {
	var names, parameters, optional []string
	for _, p := range op.Params {
		names = append(names, juliaName(p.Name))
		parameters = append(parameters, fmt.Sprintf("%q=>:%s", p.Name, p.Kind))
	}
	for _, o := range op.Outputs {
		if o.Optional {
			optional = append(optional, fmt.Sprintf("%q", o.Name))
		}
	}
	out.addf("\nconst %s = Runtime.Operation(\n    %q,\n    %d,", juliaConstant(op), op.Name, len(juliaPositional(op)))
	out.wrap("    ", "["+strings.Join(parameters, ", ")+"],")
	out.wrap("    ", "["+strings.Join(optional, ", ")+"],")
	out.addf(")\n\n\"\"\"\n%s\"\"\"\nfunction %s(", juliaEscape(f.doc(op)), juliaName(f.name))

	keywords := strings.Join(append(names, ""), "=nothing, ")
	if f.progress {
		keywords += "progress=nothing, "
	}
	out.wrap("    ", "_positional...; "+keywords+"_others...,")
	out.addf(")\n    Base.@nospecialize\n    _named = Any[")
	out.wrap("        ", strings.Join(names, ", "))
	out.addf("    ]")
	out.addf("    return %s\nend\nRuntime.publish(Punctum, %q)", f.body, f.name)
}

func (f juliaFunction) doc(op *ops.Operation) string {
	var out lines
	positional := juliaPositional(op)
	signature := strings.Join(positional, ", ")
	if len(positional) < len(op.Params) {
		signature += "; keywords..."
	}
	out.addf("    %s(%s) -> %s\n", f.name, signature, f.returns)
	out.wrap("", op.Title+". "+op.Doc)
	out.addf("\n# Arguments\n")
	for _, p := range op.Params {
		name := juliaName(p.Name)
		if p.Default != nil {
			name += "=" + juliaValue(p.Default)
		}
		juliaItem(&out, name, strings.ReplaceAll(paramDoc(p), "null", "`nothing`"))
	}
	if f.progress {
		juliaItem(&out, "progress", "Show a bar once the call has run for a second; by default, on a terminal.")
	}
	if !constructs(op) {
		out.addf("\n# Properties of the result\n")
		for _, o := range op.Outputs {
			juliaItem(&out, o.Name, o.Doc+columnList(o))
		}
	}
	if op.Plot != nil {
		out.addf("\n# What to plot\n")
		for _, panel := range op.Plot {
			juliaItem(&out, panel.Data, panel.Title+".")
		}
	}
	if op.Example == nil {
		out.addf("\nThe type [`%s`](@ref) has an example.", f.returns)
		return out.String()
	}
	out.addf("\n# Example\n\n```julia")
	for _, step := range op.Example {
		out.addf("%s", juliaStep(step))
	}
	out.addf("```")
	return out.String()
}

func juliaItem(out *lines, name, doc string) {
	var item lines
	item.wrap("  ", "`"+name+"`: "+doc)
	out.WriteString("-" + item.String()[1:])
}

// juliaStep qualifies the operation, which is then right whether or not it is exported.
func juliaStep(step ops.Step) string {
	var arguments []string
	for _, arg := range step.Args {
		arguments = append(arguments, juliaName(arg.Name)+"="+juliaValue(arg.Value))
	}
	return juliaName(step.As) + " = Punctum." + step.Op + "(" + strings.Join(arguments, ", ") + ")"
}

func juliaValue(value any) string {
	switch value := value.(type) {
	case ops.Ref:
		return juliaName(value.Name)
	case string:
		return strings.ReplaceAll(toJSON(value), "$", `\$`)
	case map[string]string:
		return "Dict(" + members(value, "%q => %s", juliaValue) + ")"
	case [][]float64:
		if len(value) > 0 && len(value[0]) > 1 { // one column in this form would be a vector
			return strings.NewReplacer("[[", "[", "]]", "]", "],[", "; ", ",", " ").Replace(toJSON(value))
		}
	}
	return strings.ReplaceAll(toJSON(value), ",", ", ")
}
