package field

import (
	"fmt"
	"math"
	"slices"
)

// FramesOf takes the centres of sites, in any order, with their values. Sites may be missing. If t is nil
// or has one value, there is one step.
func FramesOf(x, y, t, values []float64) (*Frames, error) {
	g, err := gridOf(x, y)
	start, end, steps := 0.0, 1.0, 1
	if err == nil && t != nil && slices.Min(t) < slices.Max(t) {
		start, end, steps, err = lattice("t", t)
	}
	if err != nil {
		return nil, err
	}
	l, err := NewLattice(g, start, end, steps)
	if err != nil {
		return nil, err
	}
	f := &Frames{l, slices.Repeat([]float64{math.NaN()}, l.Sites())}
	for i, value := range values {
		site := g.Locate(x[i], y[i])
		if steps > 1 {
			site += l.Step(t[i]) * g.Cells()
		}
		if !math.IsNaN(f.Values[site]) {
			return nil, fmt.Errorf("row %d (counting from 0) repeats the cell at (%v, %v); give each cell once at each time, for one sequence", i, x[i], y[i])
		}
		f.Values[site] = value
	}
	return f, nil
}
