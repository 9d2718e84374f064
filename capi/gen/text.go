package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"punctum/capi/ops"
)

// lines collects a generated file.
type lines struct{ strings.Builder }

func (l *lines) addf(format string, arguments ...any) {
	fmt.Fprintf(&l.Builder, format+"\n", arguments...)
}

// wrap adds text in lines of at most 96 characters, each starting with indent.
func (l *lines) wrap(indent, text string) {
	for i, paragraph := range strings.Split(text, "\n\n") {
		if i > 0 {
			l.addf("%s", strings.TrimRight(indent, " "))
		}
		line := ""
		for word := range strings.FieldsSeq(paragraph) {
			if line != "" && len(indent)+len(line)+1+len(word) > 96 {
				l.addf("%s%s", indent, line)
				line = ""
			}
			line = strings.TrimPrefix(line+" "+word, " ")
		}
		l.addf("%s%s", indent, line)
	}
}

func toJSON(value any) string {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(text)
}

// members writes each key of a map, in order, and its value in a format with two verbs.
func members[T any](entries map[string]T, format string, text func(any) string) string {
	var written []string
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		written = append(written, fmt.Sprintf(format, key, text(entries[key])))
	}
	return strings.Join(written, ", ")
}

// constructs reports whether an operation returns nothing but a model.
func constructs(op *ops.Operation) bool {
	return len(op.Outputs) == 1 && op.Outputs[0].Kind == ops.KindModel
}

// firstOutput returns the name of the first output of a kind, or "".
func firstOutput(op *ops.Operation, kind ops.Kind) string {
	if i := slices.IndexFunc(op.Outputs, func(o ops.Output) bool { return o.Kind == kind }); i >= 0 {
		return op.Outputs[i].Name
	}
	return ""
}

// takesLong reports whether an operation gets a binding's progress argument.
func takesLong(op *ops.Operation) bool {
	return slices.ContainsFunc(op.Params, func(p ops.Param) bool { return p.Name == "threads" })
}

// executorDocs documents the arguments executor and parts, which a binding adds to a divisible operation.
func executorDocs(op *ops.Operation, executors, shard string) (executor, parts string) {
	executor = executors + ", on which to spread " + op.Divisible.Over + "."
	if op.Divisible.Sharded == nil {
		return executor + " It never changes the result.", "With `executor`, the number of tasks; by default four for each worker."
	}
	return executor + " Each of `" + strings.Join(op.Divisible.Sharded, "` and `") + "` is then a list with, for each part, " + shard + ".",
		"With `executor`, the length of those lists. It need not be given."
}

func paramDoc(p ops.Param) string {
	if p.Choices == nil {
		return p.Doc
	}
	return p.Doc + " One of `" + strings.Join(p.Choices, "`, `") + "`."
}

func columnList(o ops.Output) string {
	var names []string
	for _, column := range o.Columns {
		names = append(names, "`"+column.Name+"`")
	}
	if names == nil {
		return ""
	}
	return " Columns: " + strings.Join(names, ", ") + "."
}

func camelCase(name string) string {
	words := strings.Split(name, "_")
	for i, word := range words {
		words[i] = strings.ToUpper(word[:1]) + word[1:]
	}
	return strings.Join(words, "")
}
