package ops

import (
	"fmt"
	"slices"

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
