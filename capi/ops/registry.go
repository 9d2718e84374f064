// Package ops is the registry of operations. An entry declares an operation's
// parameters, outputs and plot, from which the bindings and the reference are
// generated, and adapts its tables and options to the core.
package ops

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"punctum/core/job"
)

// Kind is the type of a parameter or an output.
type Kind string

// The kinds.
const (
	KindBool    Kind = "bool"
	KindInteger Kind = "integer"
	KindNumber  Kind = "number"
	KindText    Kind = "text"
	KindPath    Kind = "path"
	// KindTime is a number or a date.
	KindTime Kind = "time"
	// KindArray is numbers of any rank; with rank 0, one number.
	KindArray Kind = "array"
	// KindVector is one value or a list of them: numbers, dates or text.
	KindVector Kind = "vector"
	// KindMapping maps text to text or to null.
	KindMapping Kind = "mapping"
	KindTable   Kind = "table"
	// KindModel is a model, a kernel, a graph or a checkpoint.
	KindModel Kind = "model"
	// KindAny is text, an array, a table or a model: whichever the Doc allows. A result stands
	// for its model if it has one, and otherwise for its main table.
	KindAny Kind = "any"
)

// Param is a parameter of an operation.
type Param struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	Doc  string `json:"doc"`
	// Required and Positional parameters come first and may be passed without their names.
	Required   bool     `json:"required,omitempty"`
	Positional bool     `json:"positional,omitempty"`
	Default    any      `json:"default,omitempty"`
	Choices    []string `json:"choices,omitempty"`
}

func paramNames(params []Param) []string {
	return pluck(params, func(p Param) string { return p.Name })
}

// Output is a part of a result.
type Output struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	Doc  string `json:"doc"`
	// Columns documents a table.
	Columns []Field `json:"columns,omitempty"`
	// Optional outputs are absent unless Doc's condition holds.
	Optional bool `json:"optional,omitempty"`
}

// Field documents a column.
type Field struct {
	Name string `json:"name"`
	Doc  string `json:"doc"`
}

// Panel is one plot of a result's table or array. A layer is left out if its data, or its
// column X, Y or Value, is absent. So is the panel, unless a layer draws the panel's own Data.
type Panel struct {
	Title  string `json:"title"`
	Data   string `json:"data"`
	XLabel string `json:"xlabel"`
	YLabel string `json:"ylabel"`
	// YLabelFrom names a text output to use in place of YLabel.
	YLabelFrom string `json:"ylabel_from,omitempty"`
	// Pole says that curves may soar as x nears 0. The y axis then ends at twice the
	// highest value beyond the first twentieth of x.
	Pole bool `json:"pole,omitempty"`
	// Alone says that the panel, if it is drawn, replaces all others.
	Alone bool `json:"alone,omitempty"`
	// Map gives both axes one scale.
	Map    bool    `json:"map,omitempty"`
	Layers []Layer `json:"layers"`
}

// Layer is one of the things that every binding can draw:
//
//	line, points, bars  Y against X; a line for each combination of the Groups present; points coloured by any Value
//	curves              those of Columns that are present against X, with a legend, and Y dashed for reference
//	image               Value on the cells of a regular grid whose centres are X and Y; cells may be missing
//	outline             a closed polygon for each combination of the Groups
//	band                the area between Y and Y2
//	fan                 nested bands between the columns named Y and a number, taken from the outside in
//	raster              a tick at each X, in a row for each combination of the Groups
//	reference           as line, but dashed and without a legend
//	tracks              Y against X, in a row of its own for each number in Y2, from 0; the Groups name the rows
//	ticks               a tick at each X, under the row of the tracks that Y numbers
//	matrix              the array as an image, its rows and columns named by the vector X
type Layer struct {
	Kind    string   `json:"kind"`
	X       string   `json:"x"`
	Y       string   `json:"y,omitempty"`
	Y2      string   `json:"y2,omitempty"`
	Groups  []string `json:"groups,omitempty"`
	Value   string   `json:"value,omitempty"`
	Columns []string `json:"columns,omitempty"`
	// Data names a table to draw in place of the panel's.
	Data string `json:"data,omitempty"`
}

// Operation is an entry of the registry.
type Operation struct {
	Name string `json:"name"`
	// Title is one line; Doc is plain paragraphs with `code` in backquotes.
	Title  string  `json:"title"`
	Doc    string  `json:"doc"`
	Params []Param `json:"params"`
	// The first table among the Outputs is the main table.
	Outputs []Output `json:"outputs"`
	Plot    []Panel  `json:"plot,omitempty"`
	// Example ends with a call of this operation.
	Example []Step `json:"example"`
	// Divisible is nil unless the operation can be done in parts.
	Divisible *Division `json:"divisible,omitempty"`

	run func(c *Call) error
}

var registry = map[string]*Operation{}

func register(op *Operation) { registry[op.Name] = op }

// openers are declared like operations, but make something with a state of its own. Each
// has its own C function and is wrapped by hand.
var openers = map[string]*Operation{}

func registerOpener(op *Operation) { openers[op.Name] = op }

// Openers returns the openers in order of name.
func Openers() []*Operation { return byName(openers) }

// All returns the operations in order of name.
func All() []*Operation { return byName(registry) }

func byName(operations map[string]*Operation) []*Operation {
	return slices.SortedFunc(maps.Values(operations), func(a, b *Operation) int { return strings.Compare(a.Name, b.Name) })
}

// Describe returns the registry as JSON, in the value called operations.
func Describe() *Result {
	text, err := json.Marshal(All())
	if err != nil {
		panic(err)
	}
	names := strings.Join(slices.Sorted(maps.Keys(registry)), ", ")
	return &Result{Summary: "Operations: " + names, Values: []Value{{"operations", string(text)}}}
}

// Run runs the named operation with options in JSON.
func Run(j job.Job, name, options string, inputs map[string]Input) (*Result, error) {
	op := registry[name]
	if op == nil {
		return nil, unknown("operation", name, slices.Sorted(maps.Keys(registry)))
	}
	return op.call(j, options, inputs)
}

// Open is Run for one of the openers.
func Open(j job.Job, name, options string, inputs map[string]Input) (*Result, error) {
	return openers[name].call(j, options, inputs)
}

func (op *Operation) call(j job.Job, options string, inputs map[string]Input) (result *Result, err error) {
	defer job.Recover(&err)
	c := &Call{Job: j, op: op}
	if err = j.Err(); err == nil && op.Divisible != nil {
		err = c.bindDivided(options, inputs)
	} else if err == nil {
		err = c.bind(options, inputs)
	}
	if err == nil {
		err = c.conclude(op.run(c))
	}
	if err != nil {
		// A stopped job can surface as any error, so the job has the last word.
		return nil, fmt.Errorf("%s: %w", op.Name, cmp.Or(j.Err(), err))
	}
	return c.finish(), nil
}

func positional(p Param) Param {
	p.Positional = true
	return p
}

func required(p Param) Param {
	p.Required = true
	return p
}

// always returns the outputs with only the named one still optional.
func always(outputs []Output, except string) []Output {
	return pluck(outputs, func(o Output) Output {
		o.Optional = o.Name == except
		return o
	})
}
