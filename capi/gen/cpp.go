package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"punctum/capi/ops"
)

func init() { generators = append(generators, cpp) }

// cppKinds gives each kind's type as a parameter and as an output.
var cppKinds = map[ops.Kind]struct{ param, output string }{
	ops.KindBool:    {"BoolLike ", "bool"},
	ops.KindInteger: {"IntegerLike ", "std::int64_t"},
	ops.KindNumber:  {"NumberLike ", "double"},
	ops.KindText:    {"std::string_view ", "std::string"},
	ops.KindPath:    {"const std::filesystem::path &", "std::string"},
	ops.KindTime:    {"const Time &", "Time"},
	ops.KindArray:   {"const Array &", "Array"},
	ops.KindVector:  {"const VectorLike &", "Column"},
	ops.KindMapping: {"const Mapping &", ""},
	ops.KindTable:   {"const TableLike &", "Table"},
	ops.KindModel:   {"const Model &", "Model"},
	ops.KindAny:     {"const AnyLike &", ""},
}

// cppReserved holds keywords, common macros and the generated code's own names.
var cppReserved = strings.Fields(`alignas alignof and asm auto bitand bitor bool break case catch char class compl
	concept const consteval constexpr constinit continue decltype default delete do double else enum explicit export
	extern false float for friend goto if inline int long mutable namespace new noexcept not nullptr operator or
	private protected public register requires return short signed sizeof static struct switch template this throw
	true try typedef typeid typename union unsigned using virtual void volatile while xor
	assert errno linux unix stdin stdout stderr arguments call detail job options version`)

func cppName(name string) string {
	if slices.Contains(cppReserved, name) {
		return name + "_"
	}
	return name
}

func cppOptions(op *ops.Operation) string { return camelCase(op.Name) + "Options" }

func cppReturned(op *ops.Operation) string {
	if constructs(op) {
		return "Model"
	}
	return camelCase(op.Name) + "Result"
}

// cppSetter returns the call of the Arguments method that stores value for p.
func cppSetter(p ops.Param, value string) string {
	method := string(p.Kind)
	if p.Kind == ops.KindBool {
		method = "boolean"
	}
	return fmt.Sprintf("%s(%q, %s)", method, p.Name, value)
}

func cpp(operations []*ops.Operation) map[string]string {
	var out lines
	out.addf("// %s\n#ifndef PUNCTUM_OPERATIONS_HPP\n#define PUNCTUM_OPERATIONS_HPP\n", notice)
	out.addf("#include \"call.hpp\"\n\nnamespace punctum {")
	for _, op := range operations {
		cppOptionsClass(&out, op)
		if !constructs(op) {
			cppResultClass(&out, op)
		}
		cppFunction(&out, op, operations)
	}
	for _, opener := range ops.Openers() {
		cppOptionsClass(&out, opener)
	}
	out.addf("\n}  // namespace punctum\n\n#endif")
	return map[string]string{
		"include/punctum/operations.hpp": out.String(),
		"tests/cpp/documented.cpp":       cppExamples(operations),
	}
}

// cppOptionsClass writes a class even if it is empty, so that adding an option breaks no caller.
func cppOptionsClass(out *lines, op *ops.Operation) {
	out.addf("\n/// The optional arguments of %s. The setters chain.\nclass %s {\n public:", op.Name, cppOptions(op))
	for _, p := range op.Params {
		if p.Required {
			continue
		}
		doc := strings.ReplaceAll(paramDoc(p), "null", "std::nullopt")
		if p.Default != nil {
			doc += " Default: " + toJSON(p.Default) + "."
		}
		out.wrap("  /// ", doc)
		out.addf("  %s &%s(%svalue) {", cppOptions(op), cppName(p.Name), cppKinds[p.Kind].param)
		out.addf("    arguments_.%s;\n    return *this;\n  }", cppSetter(p, "value"))
	}
	out.addf("  /// What has been set.\n  const Arguments &arguments() const noexcept { return arguments_; }")
	out.addf("\n private:\n  Arguments arguments_;\n};")
}

func cppResultClass(out *lines, op *ops.Operation) {
	out.addf("\n/// What %s returns.\nclass %s : public Result {\n public:", op.Name, cppReturned(op))
	out.addf("  explicit %s(Result result) : Result(std::move(result)) {}\n", cppReturned(op))
	for _, o := range op.Outputs {
		out.wrap("  /// ", o.Doc+columnList(o))
		kind := cppKinds[o.Kind].output
		if o.Optional {
			out.addf("  std::optional<%s> %s() const { return Result::find<%[1]s>(%[3]q); }", kind, cppName(o.Name), o.Name)
		} else {
			out.addf("  %s %s() const { return Result::get<%[1]s>(%[3]q); }", kind, cppName(o.Name), o.Name)
		}
	}
	if firstOutput(op, ops.KindTable) != "" {
		out.addf("\n  /// The result stands for its main table, the first that it has.")
		out.addf("  operator Table() const { return Result::main_table(); }")
		out.addf("  Column operator[](std::string_view name) const { return operator Table()[name]; }")
	}
	if model := firstOutput(op, ops.KindModel); model != "" {
		out.addf("\n  /// The result stands for its model.")
		out.addf("  operator Model() const { return Result::get<Model>(%q); }", model)
	}
	out.addf("};")
}

func cppFunction(out *lines, op *ops.Operation, operations []*ops.Operation) {
	out.addf("")
	out.wrap("/// ", op.Title+".\n\n"+op.Doc)
	out.addf("///")
	var params, setters []string
	for _, p := range op.Params {
		if p.Required {
			out.wrap("/// ", `\param `+cppName(p.Name)+" "+paramDoc(p))
			params = append(params, cppKinds[p.Kind].param+cppName(p.Name))
			setters = append(setters, "  arguments."+cppSetter(p, cppName(p.Name))+";\n")
		}
	}
	out.addf("///\n/// \\code")
	for _, step := range op.Example {
		out.addf("/// %s", cppStep(step, operations))
	}
	out.addf("/// \\endcode")
	params = append(params, "const "+cppOptions(op)+" &options = {}", "Job *job = nullptr")
	out.addf("inline %s %s(\n    %s) {", cppReturned(op), cppName(op.Name), strings.Join(params, ",\n    "))
	out.addf("  Arguments arguments = options.arguments();")
	out.WriteString(strings.Join(setters, ""))
	if constructs(op) {
		out.addf("  return call(%q, arguments, job).get<Model>(%q);\n}", op.Name, op.Outputs[0].Name)
	} else {
		out.addf("  return %s(call(%q, arguments, job));\n}", cppReturned(op), op.Name)
	}
}

func cppValue(value any) string {
	switch value := value.(type) {
	case ops.Ref:
		return cppName(value.Name)
	case string:
		return fmt.Sprintf("%q", value)
	case map[string]string:
		return "{" + members(value, "{%q, %s}", cppValue) + "}"
	}
	return strings.NewReplacer("[", "{", "]", "}", ",", ", ").Replace(toJSON(value))
}

func cppStep(step ops.Step, operations []*ops.Operation) string {
	op := operations[slices.IndexFunc(operations, func(op *ops.Operation) bool { return op.Name == step.Op })]
	var arguments []string
	options := ""
	for _, p := range op.Params {
		i := slices.IndexFunc(step.Args, func(arg ops.Arg) bool { return arg.Name == p.Name })
		switch {
		case i >= 0 && p.Required:
			arguments = append(arguments, cppValue(step.Args[i].Value))
		case i >= 0:
			options = cmp.Or(options, "punctum::"+cppOptions(op)+"()") + "." + cppName(p.Name) + "(" + cppValue(step.Args[i].Value) + ")"
		}
	}
	if options != "" {
		arguments = append(arguments, options)
	}
	return "auto " + cppName(step.As) + " = punctum::" + cppName(op.Name) + "(" + strings.Join(arguments, ", ") + ");"
}

// cppExamples returns a test that runs each example and reads every output by its method.
func cppExamples(operations []*ops.Operation) string {
	var out lines
	out.addf("// %s\n#include \"harness.hpp\"", notice)
	for _, op := range operations {
		out.addf("\nTEST(example_of_%s) {", op.Name)
		for _, step := range op.Example {
			out.addf("  %s", cppStep(step, operations))
		}
		last := cppName(op.Example[len(op.Example)-1].As)
		if constructs(op) {
			out.addf("  CHECK(%s.c_model().spec != nullptr);\n}", last)
			continue
		}
		for _, o := range op.Outputs {
			out.addf("  CHECK(present(%s.%s()) == %[1]s.Result::has(%[3]q));", last, cppName(o.Name), o.Name)
		}
		out.addf("}")
	}
	return out.String()
}
