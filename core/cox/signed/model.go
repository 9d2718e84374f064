// Package signed has the log-Gaussian Cox-Hawkes process (Zou 2026, arXiv:2508.12372), whose log
// intensity is the sum of a mean, a Gaussian field, and a kernel of either sign for each earlier event.
package signed

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/geom"
)

// Model is the process in a window.
type Model struct {
	Kernel
	Window geom.Window
	// The mean of the log intensity is Level, plus Mean unless that is nil.
	Level float64
	Mean  *field.Frames
	// Field is the law of the field, and Given its values. Either may be nil.
	Field *cox.Field
	Given *field.Frames
}

// HighestLog is the limit of the size of a mean, or of a field's value.
const HighestLog = 500

// Check reports a model that is not valid.
func (m *Model) Check() error {
	if m.Window == nil {
		return errors.New("window is required")
	}
	if m.Field != nil {
		if err := m.Field.InLogarithm(); err != nil {
			return err
		}
	}
	err := checkLogs("mean", []float64{m.Level})
	if m.Mean != nil {
		err = cmp.Or(err, checkLogs("mean", m.Mean.Values))
	}
	if m.Given != nil {
		err = cmp.Or(err, checkLogs("field", m.Given.Values))
	}
	return cmp.Or(err, m.Kernel.Check())
}

func checkLogs(name string, values []float64) error {
	if i := slices.IndexFunc(values, func(v float64) bool { return math.Abs(v) > HighestLog }); i >= 0 {
		return fmt.Errorf("%s is a logarithm, so it must be between -%d and %[2]d, not %v", name, HighestLog, values[i])
	}
	return nil
}

// Moves reports whether the mean or the given field changes in time.
func (m *Model) Moves() bool {
	return slices.ContainsFunc(m.base().layers, func(f *field.Frames) bool { return f.Steps > 1 })
}

// base is the log intensity without the history: a level, and some layers. It is -Inf where one has no value.
type base struct {
	level  float64
	layers []*field.Frames
}

func (m *Model) base() base {
	return base{m.Level, slices.DeleteFunc([]*field.Frames{m.Mean, m.Given}, func(f *field.Frames) bool { return f == nil })}
}

// column and row never fall as their argument rises, so a box's corners bound the cells of its places.
func column(g *field.Grid, x float64) int {
	return int(clamp((x-g.Left)/(g.Right-g.Left)*float64(g.Columns), 0, float64(g.Columns-1)))
}

func row(g *field.Grid, y float64) int {
	return int(clamp((y-g.Bottom)/(g.Top-g.Bottom)*float64(g.Rows), 0, float64(g.Rows-1)))
}

func cell(g *field.Grid, x, y float64) int { return row(g, y)*g.Columns + column(g, x) }

func (b base) at(x, y, t float64) float64 {
	sum := b.level
	for _, f := range b.layers {
		sum += f.Values[f.Step(t)*f.Cells()+cell(&f.Grid, x, y)]
	}
	if math.IsNaN(sum) {
		return math.Inf(-1)
	}
	return sum
}

// justInside moves a window's end into the step that ends there, as a fit's field goes on beyond it.
func justInside(t float64, w events.Window) float64 { return min(t, w.End-1e-12*w.Duration()) }

// highest bounds at in a box.
func (b base) highest(box *geom.Box, t float64) float64 {
	sum := b.level
	for _, f := range b.layers {
		most, values := math.Inf(-1), f.Values[f.Step(t)*f.Cells():]
		left, right := column(&f.Grid, box.Left), column(&f.Grid, box.Right)
		for r, top := row(&f.Grid, box.Bottom), row(&f.Grid, box.Top); r <= top; r++ {
			for _, value := range values[r*f.Columns:][left : right+1] {
				if value > most {
					most = value
				}
			}
		}
		sum += most
	}
	return sum
}

func (b base) lattices() (all []field.Lattice) {
	for _, f := range b.layers {
		all = append(all, f.Lattice)
	}
	return all
}

// changes returns the ends of a window and the times between them at which a lattice takes a step, in order.
func changes(lattices []field.Lattice, w events.Window) []float64 {
	times := []float64{w.Start, w.End}
	for _, l := range lattices {
		for step := max(l.Step(w.Start), 1); step < l.Steps && l.Time(float64(step)) < w.End; step++ {
			times = append(times, max(l.Time(float64(step)), w.Start))
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}
