package field

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/geom"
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

// NewRaster takes the centres of cells, in any order, with their values. Cells may be missing.
func NewRaster(x, y, values []float64) (*Raster, error) {
	g, err := gridOf(x, y)
	if err != nil {
		return nil, err
	}
	r := &Raster{g, slices.Repeat([]float64{math.NaN()}, g.Cells())}
	for i, value := range values {
		cell := g.Locate(x[i], y[i])
		if !math.IsNaN(r.Values[cell]) {
			return nil, fmt.Errorf("the raster lists the cell at (%v, %v) twice", x[i], y[i])
		}
		r.Values[cell] = value
	}
	return r, nil
}

// gridOf returns the least grid whose cells have the given centres.
func gridOf(x, y []float64) (Grid, error) {
	left, right, columns, err := lattice("x", x)
	if err != nil {
		return Grid{}, err
	}
	bottom, top, rows, err := lattice("y", y)
	if err != nil {
		return Grid{}, err
	}
	return NewGrid(geom.Box{Left: left, Right: right, Bottom: bottom, Top: top}, columns, rows)
}

// lattice returns the range and number of equal cells that have the given centres.
func lattice(axis string, centres []float64) (from, to float64, cells int, err error) {
	sorted := slices.Compact(slices.Sorted(slices.Values(centres)))
	if len(sorted) < 2 {
		return 0, 0, 0, errors.New("a raster needs cells with at least two different centres in " + axis)
	}
	span, step, count := sorted[len(sorted)-1]-sorted[0], math.Inf(1), 0.0
	for i, centre := range sorted[1:] {
		if gap := centre - sorted[i]; gap > 1e-9*span {
			step = min(step, gap)
		}
	}
	for i, centre := range sorted[1:] {
		count += math.Round((centre - sorted[i]) / step)
	}
	step = span / count
	for _, centre := range sorted {
		if place := (centre - sorted[0]) / step; !(math.Abs(place-math.Round(place)) < rounded && count < 100*float64(len(sorted))+1000) {
			return 0, 0, 0, fmt.Errorf("a raster lists the centres of a regular grid, but its %s are not evenly spaced", axis)
		}
	}
	return sorted[0] - step/2, sorted[len(sorted)-1] + step/2, int(count) + 1, nil
}
