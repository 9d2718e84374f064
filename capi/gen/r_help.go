package main

import (
	"regexp"
	"slices"
	"strings"

	"punctum/capi/ops"
)

var (
	rdEscaper    = strings.NewReplacer(`\`, `\\`, "%", `\%`, "{", `\{`, "}", `\}`)
	rdCodeEscape = strings.NewReplacer(`\`, `\\`, "%", `\%`)
	rdBackquoted = regexp.MustCompile("`[^`]+`")
	rdNull       = regexp.MustCompile(`\bnull([.,]| has\b)`)
)

// rdText turns the registry's prose into Rd.
func rdText(text string) string {
	text = rdNull.ReplaceAllString(rdEscaper.Replace(text), "`NA`$1")
	return rdBackquoted.ReplaceAllStringFunc(text, func(code string) string {
		return `\samp{` + strings.Trim(code, "`") + "}"
	})
}

func rHelp(op *ops.Operation, all []*ops.Operation) string {
	var out lines
	name := rName(op.Name)
	classes, argument := rMethods(op)
	out.addf("%% %s\n\\name{%s}\n\\alias{%[2]s}\n\\encoding{UTF-8}", notice, name)
	for _, class := range classes {
		out.addf(`\alias{%s.%s}`, op.Name, class)
	}
	out.addf("\\title{%s}\n\\description{", rdText(op.Title))
	out.wrap("", rdText(op.Doc))
	out.addf("}\n\\usage{\n%s", rdCodeEscape.Replace(rCall("", name, rFormals(op))))
	for _, class := range classes {
		out.addf(`\method{%s}{%s}(%s, ...)`, op.Name, class, argument)
	}
	out.addf("}\n\\arguments{")
	rdArguments(&out, op, classes != nil, argument)
	out.addf("}\n\\value{")
	rdValue(&out, op)
	out.addf("}\n\\seealso{\\link{punctum-package} for the conventions.}")
	if rOpens(op) {
		return out.String() // the page of its object has the examples
	}
	out.addf(`\examples{`)
	for _, step := range op.Example {
		out.addf("%s", rdCodeEscape.Replace(rStep(step, all)))
	}
	last := op.Example[len(op.Example)-1].As
	if out.addf("%s", last); op.Plot != nil {
		out.addf("plot(%s)", last)
	}
	out.addf("}")
	return out.String()
}

func rdArguments(out *lines, op *ops.Operation, isMethod bool, methodArgument string) {
	for _, p := range op.Params {
		doc := rdText(paramDoc(p))
		if p.Name == "seed" {
			doc += ` A drawn seed comes from R's generator, so \code{\link{set.seed}} governs it.`
		}
		out.wrap("  ", `\item{`+p.Name+"}{"+doc+"}")
	}
	if op.Divisible != nil {
		executor, parts := executorDocs(op, "A cluster of the package `parallel`, or a function like `lapply` such as `parallel::mclapply`", "a table or a function that loads one")
		out.wrap("  ", `\item{executor}{`+rdText(executor)+"}")
		out.wrap("  ", `\item{parts}{`+rdText(parts)+"}")
	}
	if rShowsProgress(op) {
		out.addf(`  \item{progress}{Show a bar once the call has run for a second.}`)
	}
	if isMethod && !slices.ContainsFunc(op.Params, func(p ops.Param) bool { return p.Name == methodArgument }) {
		out.addf(`  \item{%s}{As \code{%s}.}`, methodArgument, op.Params[0].Name)
	}
	out.addf(`  \item{...}{Must be empty: later arguments are given by their full names.}`)
}

func rdValue(out *lines, op *ops.Operation) {
	if rOpens(op) {
		out.addf(`  A \link{punctum_%s}, whose page has the methods and examples.`, op.Name)
		return
	}
	if constructs(op) {
		out.wrap("  ", `A \link{punctum_model}. `+rdText(op.Outputs[0].Doc))
		return
	}
	out.addf(`  A \link{punctum_result} with these parts. One that does not apply is \code{NULL}.`)
	for _, o := range op.Outputs {
		if o.Columns == nil {
			out.wrap("  ", `\item{`+o.Name+"}{"+rdText(o.Doc)+"}")
			continue
		}
		out.wrap("  ", `\item{`+o.Name+"}{"+rdText(o.Doc)+` A data frame: \describe{`)
		for _, column := range o.Columns {
			out.wrap("    ", `\item{\code{`+column.Name+"}}{"+rdText(column.Doc)+"}")
		}
		out.addf("  }}")
	}
}

func rStep(step ops.Step, all []*ops.Operation) string {
	op := all[slices.IndexFunc(all, func(op *ops.Operation) bool { return op.Name == step.Op })]
	arguments := rEach(step.Args, func(arg ops.Arg) string {
		if slices.ContainsFunc(op.Params, func(p ops.Param) bool { return p.Name == arg.Name && p.Kind == ops.KindPath }) {
			return arg.Name + " = file.path(tempdir(), " + rValue(arg.Value) + ")"
		}
		return arg.Name + " = " + rValue(arg.Value)
	})
	return rCall("", step.As+" <- "+rName(step.Op), arguments)
}
