package ops

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"punctum/capi/table"
	"punctum/core/job"
)

// Input is the data passed for a parameter: one of the two.
type Input struct {
	Table *table.Table
	Model *Model
}

// Array is numbers in row-major order. With an empty Shape it is one number.
type Array struct {
	Values []float64
	Shape  []int
}

// Rank returns the number of axes.
func (a Array) Rank() int { return len(a.Shape) }

// Vector is a column, which may have been given as one bare value.
type Vector struct {
	*table.Column
	Bare bool
}

// Any is an argument of KindAny: a table, a model, Text or an Array. A table of one column is
// an Array, which keeps the column's Name.
type Any struct {
	Input
	Text, Name string
	Array      *Array
}

// Call is one run of an operation: its checked arguments and its growing result.
// An argument that was not given reads as its default, or else as the zero value.
type Call struct {
	Job       job.Job
	op        *Operation
	arguments map[string]any
	result    Result
	// division is nil for an ordinary call.
	division *division
}

func argument[T any](c *Call, name string) T {
	value, given := c.arguments[name]
	if !given {
		value = c.op.Params[c.op.place(name)].Default
	}
	if value == nil {
		var zero T
		return zero
	}
	return value.(T)
}

func (op *Operation) place(name string) int {
	return slices.IndexFunc(op.Params, func(p Param) bool { return p.Name == name })
}

// Declares reports whether the operation has a parameter.
func (c *Call) Declares(name string) bool { return c.op.place(name) >= 0 }

// Has reports whether the caller gave an argument.
func (c *Call) Has(name string) bool { return c.arguments[name] != nil }

// Bool returns an argument of KindBool.
func (c *Call) Bool(name string) bool { return argument[bool](c, name) }

// Int returns an argument of KindInteger.
func (c *Call) Int(name string) int { return argument[int](c, name) }

// Number returns an argument of KindNumber.
func (c *Call) Number(name string) float64 { return argument[float64](c, name) }

// Text returns an argument of KindText or KindPath.
func (c *Call) Text(name string) string { return argument[string](c, name) }

// Time returns an argument of KindTime.
func (c *Call) Time(name string) *table.Times { return argument[*table.Times](c, name) }

// Array returns an argument of KindArray.
func (c *Call) Array(name string) Array { return argument[Array](c, name) }

// Vector returns an argument of KindVector.
func (c *Call) Vector(name string) Vector { return argument[Vector](c, name) }

// Mapping returns an argument of KindMapping.
func (c *Call) Mapping(name string) table.Roles { return argument[table.Roles](c, name) }

// Table returns an argument of KindTable.
func (c *Call) Table(name string) *table.Table { return argument[*table.Table](c, name) }

// Model returns an argument of KindModel.
func (c *Call) Model(name string) *Model { return argument[*Model](c, name) }

// Any returns an argument of KindAny.
func (c *Call) Any(name string) Any { return argument[Any](c, name) }

// Refuse reports the first of some arguments that was given, although it has no use for the reason.
// One that has its default value does not count, as bindings pass those.
func (c *Call) Refuse(reason string, names ...string) error {
	for _, p := range c.op.Params {
		if slices.Contains(names, p.Name) && c.Has(p.Name) && (p.Default == nil || c.arguments[p.Name] != p.Default) {
			return fmt.Errorf("%s does not apply %s", p.Name, reason)
		}
	}
	return nil
}

// Positive returns an integer argument, which must be above 0 if it was given.
func (c *Call) Positive(name string) (int, error) {
	if c.Has(name) && c.Int(name) < 1 {
		return 0, fmt.Errorf("%s must be at least 1, not %d", name, c.Int(name))
	}
	return c.Int(name), nil
}

// checkPositive reports an argument of KindNumber that was given, and is not above 0.
func (c *Call) checkPositive(name string) error {
	if c.Has(name) && !(c.Number(name) > 0) {
		return fmt.Errorf("%s must be positive, not %v", name, c.Number(name))
	}
	return nil
}

// numberOr returns an argument of KindNumber, or a default that the registry cannot declare.
func (c *Call) numberOr(name string, otherwise float64) float64 {
	if c.Has(name) {
		return c.Number(name)
	}
	return otherwise
}

// Seed returns the seed, drawing one if none was given, and reports it.
func (c *Call) Seed() uint64 {
	if !c.Has("seed") {
		c.arguments["seed"] = rand.IntN(1 << 53) // exact in a double, which is all that R has
	}
	c.Set("seed", c.Int("seed"))
	return uint64(c.Int("seed"))
}

// Parameters and outputs that many operations have.
var (
	modelParam   = Param{Name: "model", Kind: KindModel, Required: true, Doc: "A model, or a fit."}
	seedParam    = Param{Name: "seed", Kind: KindInteger, Doc: "Fixes the random numbers. By default one is drawn and reported."}
	threadsParam = Param{Name: "threads", Kind: KindInteger, Doc: "The most threads to use; by default all cores. It never changes the result."}

	modelOutput = Output{Name: "model", Kind: KindModel, Doc: "The model."}
	seedOutput  = Output{Name: "seed", Kind: KindInteger, Doc: "The seed used."}
)
