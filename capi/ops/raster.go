package ops

import (
	"fmt"
	"math"
	"slices"

	"punctum/capi/table"
	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/job"
)

const rasterForms = "a raster: a table of cell centres `x` and `y` with a column `intensity`, as `density` returns"

var gridParam = Param{Name: "grid", Kind: KindArray, Doc: "The cells along each side of the window's bounds, or along x and along y; by default 128."}

// readCounts reads up to most whole numbers, of which one stands for two. It returns nil if none were given.
func readCounts(c *Call, name string, most int) ([]int, error) {
	sides := c.Array(name).Values
	if !c.Has(name) {
		return nil, nil
	}
	if len(sides) < 1 || len(sides) > most || slices.ContainsFunc(sides, func(side float64) bool { return side != math.Trunc(side) }) {
		return nil, fmt.Errorf("%s must be one whole number, or %s", name, [...]string{2: "two", 3: "two or three"}[most])
	}
	return pluck(slices.Repeat(sides, 2/min(len(sides), 2)), func(side float64) int { return int(max(min(side, 1<<31), -1<<31)) }), nil
}

// readGrid reads gridParam.
func readGrid(c *Call, w geom.Window, byDefault int) (field.Grid, error) {
	sides, err := readCounts(c, "grid", 2)
	if err != nil {
		return field.Grid{}, err
	}
	sides = append(sides, byDefault, byDefault)
	return field.NewGrid(w.Bounds(), sides[0], sides[1])
}

// rasterOf reads cell centres with the column that plays a role, or else the only other one.
func rasterOf(j job.Job, t *table.Table, role string) (*field.Raster, error) {
	centres, err := floatsOf(j, t, nil, []string{"x", "y"})
	if err != nil {
		return nil, err
	}
	column, err := t.Need(role, nil)
	if err != nil && len(t.Columns) == 3 {
		x, _ := t.Find("x", nil)
		y, _ := t.Find("y", nil)
		for _, other := range t.Columns {
			if other != x && other != y {
				column, err = other, nil
			}
		}
	}
	if err != nil {
		return nil, err
	}
	values, err := column.FloatsWithGaps(j)
	if err != nil {
		return nil, err
	}
	return field.NewRaster(centres["x"], centres["y"], values)
}

// filled closes the gaps of a raster that is to serve in a window. Those along the boundary are to
// be expected, but those inside are missing data, so it warns of them.
func (c *Call) filled(name string, r *field.Raster, w geom.Window) (*field.Raster, error) {
	padded, count, first := r.Padded(), 0, 0
	for cell, value := range r.Values {
		if math.IsNaN(value) && !math.IsNaN(padded.Values[cell]) && w.Contains(r.Centre(cell)) {
			if count++; count == 1 {
				first = cell
			}
		}
		if err := c.Job.Poll(cell); err != nil {
			return nil, err
		}
	}
	if x, y := r.Centre(first); count > 0 {
		c.Warnf("%.40s has no value in %d cell(s) inside the window, the first at (%.10g, %.10g), so each takes the mean of its "+
			"neighbours; fill them yourself, or cut them out of the window", name, count, x, y)
	}
	return padded.Extended(c.Job, w)
}

// rasterColumns lists the cells that have a value, x varying fastest.
func rasterColumns(r *field.Raster, name string) []*table.Column {
	var xs, ys, values []float64
	for cell, value := range r.Values {
		if x, y := r.Centre(cell); !math.IsNaN(value) {
			xs, ys, values = append(xs, x), append(ys, y), append(values, value)
		}
	}
	return []*table.Column{table.Of("x", xs), table.Of("y", ys), table.Of(name, values)}
}

// addRaster stores a raster exactly.
func (m *Model) addRaster(name string, r *field.Raster) {
	m.Add(name+"_grid", table.New(append(windowTable(r.Box).Columns, table.Of("cells", []int32{int32(r.Columns), int32(r.Rows)}))...))
	m.Add(name, table.New(table.Of("value", r.Values)))
}

// raster returns nil if the model has none.
func (r *modelReader) raster(name string) *field.Raster {
	if r.model.table(name) == nil {
		return nil
	}
	x, y, cells := r.floats(name+"_grid", "x"), r.floats(name+"_grid", "y"), r.indices(name+"_grid", "cells")
	raster := &field.Raster{Values: readColumn(r, name, "value", (*table.Column).FloatsWithGaps)}
	if r.err == nil && (len(cells) != 2 || int(cells[0])*int(cells[1]) != len(raster.Values)) {
		r.err = fmt.Errorf("its raster has %d values for a grid of %v", len(raster.Values), cells[:min(len(cells), 3)])
	}
	if r.err == nil {
		raster.Grid, r.err = field.NewGrid(geom.Box{Left: x[0], Right: x[1], Bottom: y[0], Top: y[1]}, int(cells[0]), int(cells[1]))
	}
	return raster
}

// addFrames stores frames exactly, as a raster of all steps and a table of their times.
func (m *Model) addFrames(name string, f *field.Frames) {
	stacked := f.Grid
	stacked.Rows *= f.Steps
	m.addRaster(name, &field.Raster{Grid: stacked, Values: f.Values})
	m.Add(name+"_steps", table.New(table.Of("start", []float64{f.Start}), table.Of("end", []float64{f.End}), table.Of("steps", []int32{int32(f.Steps)})))
}

// frames reads those that the model must have.
func (r *modelReader) frames(name string) *field.Frames {
	stacked, start, end, steps := r.raster(name), r.floats(name+"_steps", "start"), r.floats(name+"_steps", "end"), r.indices(name+"_steps", "steps")
	if r.err == nil && (stacked == nil || len(steps) != 1 || steps[0] < 1 || stacked.Rows%int(steps[0]) != 0 || !(start[0] < end[0])) {
		r.err = fmt.Errorf("its table %s does not match %[1]s_steps", name)
	}
	if r.err != nil {
		return nil
	}
	stacked.Rows /= int(steps[0])
	return &field.Frames{Lattice: field.Lattice{Grid: stacked.Grid, Start: start[0], End: end[0], Steps: int(steps[0])}, Values: stacked.Values}
}
