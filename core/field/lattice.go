package field

import (
	"fmt"
	"math"

	"punctum/core/geom"
	"punctum/core/job"
)

// Lattice is a grid at each of some equal steps of time. Its sites are numbered step by step.
// One that has no times has one step.
type Lattice struct {
	Grid
	Start, End float64
	Steps      int
}

// NewLattice refuses one that is empty or too large.
func NewLattice(g Grid, start, end float64, steps int) (Lattice, error) {
	if steps < 1 {
		return Lattice{}, fmt.Errorf("a grid needs at least one step of time, not %d", steps)
	}
	what := fmt.Sprintf("a grid of %d by %d by %d", g.Columns, g.Rows, steps)
	return Lattice{g, start, end, steps}, job.Reserve(100*float64(g.Cells())*float64(steps), what)
}

// Sites returns their number.
func (l Lattice) Sites() int { return l.Cells() * l.Steps }

// Time returns that of a step's start; half a step more gives its middle.
func (l Lattice) Time(step float64) float64 { return l.Start + (l.End-l.Start)*step/float64(l.Steps) }

// Step returns the step that holds a time, or else the nearest.
func (l Lattice) Step(t float64) int {
	if l.Steps == 1 || !(t > l.Start) {
		return 0
	}
	return int(min((t-l.Start)/(l.End-l.Start)*float64(l.Steps), float64(l.Steps-1)))
}

// Spacing returns the sides of a cell, and the length of a step.
func (l Lattice) Spacing() [3]float64 {
	return [3]float64{l.Width() / float64(l.Columns), l.Height() / float64(l.Rows), (l.End - l.Start) / float64(l.Steps)}
}

// Persistence returns the correlation of one step with the next.
func (c Covariance) Persistence(l Lattice) float64 { return c.Correlation(0, l.Spacing()[2]) }

// Resolve returns the grid and steps that show a field's detail. The longer side has 64 cells, or 16
// if the field moves, but from 8 to 32 to a Scale and at most 512. There are 4 steps to a TimeScale.
func (c Covariance) Resolve(b geom.Box, duration float64) (columns, rows, steps int) {
	longer, usual, steps := max(b.Width(), b.Height()), 64.0, 1
	if c.Moves() {
		usual, steps = 16, int(min(max(math.Ceil(4*duration/c.TimeScale-slack), 1), math.MaxInt32))
	}
	side := max(min(max(longer/usual, c.Scale/32), c.Scale/8), longer/512)
	cells := func(length float64) int { return int(max(math.Ceil(length/side-slack), 1)) }
	return cells(b.Width()), cells(b.Height()), steps
}

// Frames is a function of place and time that is constant on each site of a lattice. The first
// and last steps last for ever. A site without a value holds NaN.
type Frames struct {
	Lattice
	Values []float64
}

// Frame returns one step, which shares its values.
func (f *Frames) Frame(step int) *Raster {
	return &Raster{f.Grid, f.Values[step*f.Cells():][:f.Cells()]}
}

// At returns the value at a place and time, or NaN.
func (f *Frames) At(x, y, t float64) float64 { return f.Frame(f.Step(t)).At(x, y) }
