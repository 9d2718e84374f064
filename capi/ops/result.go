package ops

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"punctum/capi/table"
)

// Result is what an operation returns.
type Result struct {
	Summary  string
	Values   []Value
	Tables   []NamedTable
	Warnings []string
	Model    *Model
	// Opened is what an opener made: a *Simulator or a *Stream.
	Opened any
}

// Value is a named bool, int64, float64, string or Date.
type Value struct {
	Name  string
	Value any
}

// Date is an instant as ISO 8601 text.
type Date string

// NamedTable is a table or, if it has a Shape, an array in one column.
type NamedTable struct {
	*table.Table
	Name  string
	Shape []int
}

// Set sets a scalar output.
func (c *Call) Set(name string, value any) {
	if n, ok := value.(int); ok {
		value = int64(n)
	}
	c.result.Values = slices.DeleteFunc(c.result.Values, func(v Value) bool { return v.Name == name })
	c.result.Values = append(c.result.Values, Value{name, value})
}

// SetTime sets an output of KindTime, in the form that the input had.
func (c *Call) SetTime(name string, clock table.Clock, t float64) {
	if date, ok := clock.Date(t); ok {
		c.Set(name, Date(date))
	} else if integer, ok := clock.Integer(t); ok {
		c.Set(name, integer)
	} else {
		c.Set(name, t)
	}
}

// SetTable sets a table of the columns that are not nil.
func (c *Call) SetTable(name string, columns ...*table.Column) {
	c.result.Tables = append(c.result.Tables, NamedTable{Table: table.New(columns...), Name: name})
}

// SetArray sets an array, or a number if no shape is given.
func (c *Call) SetArray(name string, values []float64, shape ...int) {
	if len(shape) == 0 {
		c.Set(name, values[0])
		return
	}
	c.result.Tables = append(c.result.Tables, NamedTable{table.New(table.Of("value", values)), name, shape})
}

// SetLabels sets a vector of labels.
func (c *Call) SetLabels(name string, labels table.Labels) {
	c.result.Tables = append(c.result.Tables, NamedTable{table.New(labels.All("value")), name, []int{labels.Len()}})
}

// SetModel sets the model.
func (c *Call) SetModel(p process) { c.result.Model = p.encode() }

// Warnf adds a warning.
func (c *Call) Warnf(format string, arguments ...any) {
	c.result.Warnings = append(c.result.Warnings, fmt.Sprintf(format, arguments...))
}

// finish puts the outputs in their declared order and writes the summary. An
// output that is not declared is a bug, and panics.
func (c *Call) finish() *Result {
	place := func(name string) int {
		i := slices.IndexFunc(c.op.Outputs, func(o Output) bool { return o.Name == name })
		if i < 0 {
			panic("undeclared output " + name)
		}
		return i
	}
	r := &c.result
	slices.SortFunc(r.Values, func(a, b Value) int { return place(a.Name) - place(b.Name) })
	slices.SortFunc(r.Tables, func(a, b NamedTable) int { return place(a.Name) - place(b.Name) })
	r.Summary = r.summarise(c.op.Title)
	return r
}

const summaryRows = 20

func (r *Result) summarise(title string) string {
	var out strings.Builder
	out.WriteString(title)
	rows := make([][]string, len(r.Values))
	for i, v := range r.Values {
		rows[i] = []string{v.Name, formatValue(v.Value)}
	}
	writeRows(&out, rows, false)
	if len(r.Tables) == 0 || r.Tables[0].Shape != nil {
		return out.String()
	}
	main, shown := r.Tables[0], r.Tables[0].Rows
	if shown > summaryRows {
		shown = summaryRows / 2
	}
	rows = make([][]string, shown+1)
	for _, column := range main.Columns {
		rows[0] = append(rows[0], column.Name)
		for row := range shown {
			rows[row+1] = append(rows[row+1], column.Cell(row))
		}
	}
	out.WriteString("\n" + main.Name + ":")
	if writeRows(&out, rows, true); shown < main.Rows {
		out.WriteString("\n  ... " + strconv.Itoa(main.Rows) + " rows in all")
	}
	return out.String()
}

// preview writes one number, or the start of a list.
func preview(values []float64) string {
	const shown = 8
	switch {
	case len(values) == 1:
		return fmt.Sprintf("%.6g", values[0])
	case len(values) > shown:
		return fmt.Sprintf("%.6g...", values[:shown])
	}
	return fmt.Sprintf("%.6g", values)
}

func formatValue(value any) string {
	if number, ok := value.(float64); ok {
		return strconv.FormatFloat(number, 'g', 10, 64)
	}
	return fmt.Sprint(value)
}

func writeRows(out *strings.Builder, rows [][]string, alignRight bool) {
	if len(rows) == 0 {
		return
	}
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for k, cell := range row {
			widths[k] = max(widths[k], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		out.WriteByte('\n')
		owed := 0
		for k, cell := range row {
			padding := widths[k] - utf8.RuneCountInString(cell)
			if alignRight {
				owed = padding
			}
			out.WriteString(strings.Repeat(" ", 2+owed))
			out.WriteString(cell)
			owed = padding
		}
	}
}
