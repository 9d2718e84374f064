package main

import (
	"slices"
	"strings"

	"punctum/capi/ops"
)

func init() { generators = append(generators, reference) }

func reference(operations []*ops.Operation) map[string]string {
	var out lines
	out.addf("<!-- %s -->\n\n# Reference\n", notice)
	out.wrap("", "Operations and options have the same names in every language. The first table among an operation's "+
		"outputs is its main table. [Input](input.md) explains tables, times and labels.")
	out.addf("\n| Operation | |\n|---|---|")
	for _, op := range operations {
		out.addf("| [`%s`](#%[1]s) | %s |", op.Name, op.Title)
	}
	out.addf("\nThese open something with a state, which [Embedding](embedding.md) explains:\n\n| Opener | |\n|---|---|")
	for _, op := range ops.Openers() {
		out.addf("| [`%s`](#%[1]s) | %s |", op.Name, op.Title)
	}
	for _, op := range slices.Concat(operations, ops.Openers()) {
		out.addf("\n## %s\n", op.Name)
		if out.wrap("", op.Title+". "+op.Doc); op.Example != nil {
			out.addf("\n```python\n%s\n```", pythonStep(op.Example[len(op.Example)-1]))
		}
		if op.Divisible != nil {
			out.addf("\nAn `executor` can [spread](distributed.md) %s.", op.Divisible.Over)
		}
		out.addf("\n| Parameter | Kind | Default | |\n|---|---|---|---|")
		for _, p := range op.Params {
			out.addf("| `%s` | %s | %s | %s |", p.Name, p.Kind, referenceDefault(p), paramDoc(p))
		}
		out.addf("\n| Output | Kind | |\n|---|---|---|")
		for _, o := range op.Outputs {
			doc := []string{o.Doc}
			for _, column := range o.Columns {
				doc = append(doc, "`"+column.Name+"`: "+column.Doc)
			}
			out.addf("| `%s` | %s | %s |", o.Name, o.Kind, strings.Join(doc, "<br>"))
		}
	}
	return map[string]string{"docs/reference.md": out.String()}
}

func referenceDefault(p ops.Param) string {
	switch {
	case p.Required:
		return "required"
	case p.Default == nil:
		return ""
	}
	return "`" + toJSON(p.Default) + "`"
}
