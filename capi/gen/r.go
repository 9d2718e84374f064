package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"punctum/capi/ops"
)

func init() { generators = append(generators, rPackage) }

// rDirectives are the lines of NAMESPACE that serve the hand-written files.
const rDirectives = `useDynLib(punctum, .registration = TRUE, .fixes = "c_")
importFrom(stats, coef, confint, density, fitted, logLik, nobs, predict, residuals, simulate, vcov)
importFrom(utils, head, tail)

export(scheduler)
S3method(as.data.frame, punctum_stream)
S3method(close, punctum_handle)
S3method(format, punctum_scheduler)
S3method(format, punctum_simulator)
S3method(format, punctum_stream)
S3method(length, punctum_scheduler)
S3method(print, punctum_handle)`

var (
	rModelMethods  = []string{"$", "[[", "as.data.frame", "coef", "fitted", "plot", "predict", "print", "residuals", "simulate", "summary"}
	rResultMethods = append([]string{
		"[", "confint", "dim", "dimnames", "head", "logLik", "nobs", "rbind", "split", "subset", "tail", "vcov", "with",
	}, rModelMethods...)
)

func rPackage(operations []*ops.Operation) map[string]string {
	var functions, table lines
	operations = slices.Concat(operations, ops.Openers())
	files := map[string]string{"bindings/r/NAMESPACE": rNamespace(operations)}
	functions.addf("# %s", notice)
	table.addf("# %s\n\noperations <- list()", notice)
	table.addf("%s", rCall("", "division_kinds <- c", rEach(ops.DivisionParams, func(p ops.Param) string { return fmt.Sprintf("%s = %q", p.Name, p.Kind) })))
	for _, op := range operations {
		rFunction(&functions, op)
		rEntry(&table, op)
		files["bindings/r/man/"+rName(op.Name)+".Rd"] = rHelp(op, operations)
	}
	files["bindings/r/R/operations.R"] = functions.String()
	files["bindings/r/R/registry.R"] = table.String()
	return files
}

// rOpens reports whether an operation is an opener, whose object the hand-written open_<name> makes.
func rOpens(op *ops.Operation) bool { return slices.Contains(ops.Openers(), op) }

func rShowsProgress(op *ops.Operation) bool { return takesLong(op) && !rOpens(op) }

// rName returns the name of an operation's function, which masks nothing.
func rName(operation string) string {
	if slices.Contains(rTakenNames, operation) {
		return "pp_" + operation
	}
	return operation
}

// rMethods returns the classes on which an operation is a method of the generic of its
// name, and that generic's argument. simulate, which has nsim, is written by hand.
func rMethods(op *ops.Operation) (classes []string, argument string) {
	for argument, generics := range rGenerics {
		if slices.Contains(generics, op.Name) && len(op.Params) > 0 {
			return map[ops.Kind][]string{
				ops.KindModel: {"punctum_model", "punctum_result"}, ops.KindTable: {"punctum_result"}, ops.KindAny: {"punctum_result"},
			}[op.Params[0].Kind], argument
		}
	}
	return nil, ""
}

func rNamespace(operations []*ops.Operation) string {
	var out lines
	out.addf("# %s\n\n%s\n\nS3method(print, summary.punctum_result)", notice, rDirectives)
	for _, generic := range rResultMethods {
		out.addf("S3method(%q, punctum_result)", generic)
	}
	for _, generic := range rModelMethods {
		out.addf("S3method(%q, punctum_model)", generic)
	}
	for _, generic := range []string{"$<-", "[<-", "[[<-"} {
		out.addf("S3method(%q, punctum_result, refuse_change)\nS3method(%[1]q, punctum_model, refuse_change)", generic)
	}
	out.addf("")
	for _, op := range operations {
		out.addf("export(%s)", rName(op.Name))
		classes, _ := rMethods(op)
		for _, class := range classes {
			out.addf("S3method(%s, %s)", op.Name, class)
		}
	}
	return out.String()
}

// rFormals puts dots before the options, so that R matches them only by their full names.
func rFormals(op *ops.Operation) []string {
	var leading, options []string
	for _, p := range op.Params {
		formal := p.Name
		if !p.Required {
			formal += " = " + rValue(p.Default)
		}
		if p.Required || p.Positional {
			leading = append(leading, formal)
		} else {
			options = append(options, formal)
		}
	}
	if op.Divisible != nil {
		options = append(options, "executor = NULL", "parts = NULL")
	}
	if rShowsProgress(op) {
		options = append(options, "progress = interactive()")
	}
	return slices.Concat(leading, []string{"..."}, options)
}

func rFunction(out *lines, op *ops.Operation) {
	runner, progress := "run", ""
	if constructs(op) {
		runner = "construct"
	} else if strings.HasPrefix(op.Name, "fit_") {
		runner = "run_fit"
	}
	if rShowsProgress(op) {
		progress = ", progress"
	}
	var arguments []string
	writes := false
	for _, p := range op.Params {
		arguments = append(arguments, p.Name+" = "+p.Name)
		writes = writes || p.Kind == ops.KindPath && runner == "run" && firstOutput(op, ops.KindTable) == ""
	}
	call := fmt.Sprintf("%s(%q, arguments%s)", runner, op.Name, progress)
	if writes {
		call = "invisible(" + call + ")"
	} else if rOpens(op) {
		call = "open_" + op.Name + "(arguments)"
	}
	out.addf("\n%s {", rCall("", rName(op.Name)+" <- function", rFormals(op)))
	out.addf("%s", rCall("  ", "arguments <- list", append(arguments, "...")))
	if slices.ContainsFunc(op.Params, func(p ops.Param) bool { return p.Kind == ops.KindAny }) {
		out.addf("  arguments <- plain_arguments(%q, arguments)", op.Name)
	}
	if op.Divisible != nil {
		given := []string{rValue(op.Name), "arguments", "progress", "executor", "parts"}
		if op.Divisible.Sharded != nil {
			given = append(given, rValue(op.Divisible.Sharded))
		}
		out.addf("  if (!is.null(executor) || !is.null(parts)) {\n%s\n  }", rCall("    ", "return(spread", given)+")")
	}
	out.addf("  %s\n}", call)
	classes, argument := rMethods(op)
	for _, class := range classes {
		out.addf("\n%s.%s <- function(%s, ...) %s(%[3]s, ...)", op.Name, class, argument, rName(op.Name))
	}
}

// rEntry writes what the hand-written code needs to know about an operation.
func rEntry(out *lines, op *ops.Operation) {
	var kinds, outputs []string
	for _, p := range op.Params {
		kinds = append(kinds, fmt.Sprintf("%s = %q", p.Name, p.Kind))
	}
	for _, o := range op.Outputs {
		outputs = append(outputs, fmt.Sprintf("%s = %q", o.Name, o.Kind))
	}
	out.addf("\noperations$%s <- list(\n  title = %s,", op.Name, rValue(op.Title))
	out.addf("%s,", rCall("  ", "outputs = c", outputs))
	out.addf("%s\n)", rCall("  ", "kinds = c", kinds))
	for i, panel := range op.Plot {
		out.addf("operations$%s$panels[[%d]] <- list(", op.Name, i+1)
		out.addf("  title = %s, data = %q,", rValue(panel.Title), panel.Data)
		out.addf("  xlabel = %s, ylabel = %s, map = %s,", rValue(panel.XLabel), rValue(panel.YLabel), rValue(panel.Map))
		out.addf("  ylabel_from = %s, pole = %s,", rValue(panel.YLabelFrom), rValue(panel.Pole))
		if panel.Alone {
			out.addf("  alone = TRUE,")
		}
		out.addf("  layers = list(\n%s\n  )\n)", strings.Join(rEach(panel.Layers, rLayer), ",\n"))
	}
}

func rLayer(layer ops.Layer) string {
	var fields []string
	for _, field := range [][2]string{
		{"kind", layer.Kind}, {"data", layer.Data}, {"x", layer.X}, {"y", layer.Y}, {"y2", layer.Y2}, {"value", layer.Value},
	} {
		if field[1] != "" {
			fields = append(fields, field[0]+" = "+rValue(field[1]))
		}
	}
	if layer.Groups != nil {
		fields = append(fields, "groups = "+rVector("c", layer.Groups))
	}
	if layer.Columns != nil {
		fields = append(fields, "columns = "+rVector("c", layer.Columns))
	}
	return rCall("    ", "list", fields)
}

// rCall writes a call on one line if it fits, and otherwise fills lines with its arguments.
func rCall(indent, head string, arguments []string) string {
	const width = 88 // the help pages allow 90
	if line := indent + head + "(" + strings.Join(arguments, ", ") + ")"; len(line) <= width {
		return line
	}
	var filled []string
	for _, argument := range arguments {
		if last := len(filled) - 1; last >= 0 && len(filled[last])+len(argument)+3 <= width {
			filled[last] += ", " + argument
		} else {
			filled = append(filled, indent+"  "+argument)
		}
	}
	return indent + head + "(\n" + strings.Join(filled, ",\n") + "\n" + indent + ")"
}

func rEach[T any](items []T, text func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = text(item)
	}
	return texts
}

func rVector[T any](function string, items []T) string {
	return function + "(" + strings.Join(rEach(items, func(item T) string { return rValue(item) }), ", ") + ")"
}

func rValue(value any) string {
	switch value := value.(type) {
	case nil:
		return "NULL"
	case bool:
		return strings.ToUpper(strconv.FormatBool(value))
	case string:
		return strconv.QuoteToASCII(value)
	case ops.Ref:
		return value.Name
	case []float64:
		return rVector("c", value)
	case []string:
		return rVector("c", value)
	case [][]float64:
		return rVector("rbind", value)
	case map[string]string:
		return "c(" + members(value, "%s = %s", rValue) + ")"
	}
	return toJSON(value)
}
