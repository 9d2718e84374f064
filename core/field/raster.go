package field

import (
	"fmt"
	"math"
	"slices"

	"punctum/core/geom"
	"punctum/core/job"
)

// Raster is constant on each cell of a grid. A cell without a value holds NaN.
type Raster struct {
	Grid
	Values []float64
}

// At returns the value at a place, or NaN.
func (r *Raster) At(x, y float64) float64 {
	if cell := r.Locate(x, y); cell >= 0 {
		return r.Values[cell]
	}
	return math.NaN()
}

// Highest returns, for each cell of another grid, the highest of the values that At gives in it, or 0.
func (r *Raster) Highest(g Grid) []float64 {
	highest := make([]float64, g.Cells())
	for cell := range highest {
		left, right, bottom, top := r.meeting(g.Cell(cell))
		for row := bottom; row <= top; row++ {
			for _, value := range r.Values[row*r.Columns:][left : right+1] {
				if value > highest[cell] {
					highest[cell] = value
				}
			}
		}
	}
	return highest
}

// Padded returns the raster with the mean of its neighbours in each empty cell that has any.
// A raster cut to a window often lacks the cells that the boundary crosses.
func (r *Raster) Padded() *Raster {
	padded := &Raster{r.Grid, slices.Clone(r.Values)}
	for cell, value := range r.Values {
		if !math.IsNaN(value) {
			continue
		}
		sum, count, column, row := 0.0, 0.0, cell%r.Columns, cell/r.Columns
		for v := max(row-1, 0); v < min(row+2, r.Rows); v++ {
			for _, near := range r.Values[v*r.Columns:][max(column-1, 0):min(column+2, r.Columns)] {
				if !math.IsNaN(near) {
					sum, count = sum+near, count+1
				}
			}
		}
		padded.Values[cell] = sum / count
	}
	return padded
}

// widened adds a line of empty cells on each side that a box passes by less than half a cell.
func (r *Raster) widened(b geom.Box) *Raster {
	extra := func(beyond, length float64, cells int) int {
		if share := beyond / length * float64(cells); share >= rounded && share < 0.5-rounded {
			return 1
		}
		return 0
	}
	left, right := extra(r.Left-b.Left, r.Width(), r.Columns), extra(b.Right-r.Right, r.Width(), r.Columns)
	below, above := extra(r.Bottom-b.Bottom, r.Height(), r.Rows), extra(b.Top-r.Top, r.Height(), r.Rows)
	if left+right+below+above == 0 {
		return r
	}
	g := Grid{Columns: left + r.Columns + right, Rows: below + r.Rows + above}
	g.Left, g.Bottom = r.at(float64(-left), float64(-below))
	g.Right, g.Top = r.at(float64(r.Columns+right), float64(r.Rows+above))
	wide := &Raster{g, slices.Repeat([]float64{math.NaN()}, g.Cells())}
	for row := range r.Rows {
		copy(wide.Values[(row+below)*g.Columns+left:], r.Values[row*r.Columns:][:r.Columns])
	}
	return wide
}

// Extended returns the raster with the nearest value in each empty cell that meets the window, but
// whose centre is outside it. A raster cut to a window by its centres lacks small islands and spits.
func (r *Raster) Extended(j job.Job, w geom.Window) (*Raster, error) {
	var fringe []int
	r = r.widened(w.Bounds())
	for cell, value := range r.Values {
		if b := r.Cell(cell); math.IsNaN(value) && w.AreaIn(b) > 0 && !w.Contains(r.Centre(cell)) {
			fringe = append(fringe, cell)
		}
		if cell%256 == 0 && j.Err() != nil {
			return nil, j.Err()
		}
	}
	if fringe == nil {
		return r, nil
	}
	// Distances are in cells, so that ties do not depend on the units.
	var columns, rows, values []float64
	for cell, value := range r.Values {
		if !math.IsNaN(value) {
			columns, rows, values = append(columns, float64(cell%r.Columns)), append(rows, float64(cell/r.Columns)), append(values, value)
		}
	}
	index, err := geom.NewIndex(j, columns, rows, 0)
	if err != nil || values == nil {
		return r, err
	}
	extended, found := &Raster{r.Grid, slices.Clone(r.Values)}, geom.Neighbours{}
	for _, cell := range fringe {
		column, row, sum := float64(cell%r.Columns), float64(cell/r.Columns), 0.0
		index.Near(geom.Query{X: column, Y: row, Within: index.Nearest(column, row, -1), Except: -1}, &found)
		for _, place := range found.Place {
			sum += values[index.ID[place]]
		}
		if extended.Values[cell] = sum / float64(len(found.Place)); j.Err() != nil {
			return nil, j.Err()
		}
	}
	return extended, nil
}

// Covers reports a part of the window in which the raster has no value.
func (r *Raster) Covers(j job.Job, w geom.Window) error {
	if w.AreaIn(r.Grown(rounded*min(r.Width()/float64(r.Columns), r.Height()/float64(r.Rows)))) < (1-1e-9)*w.Area() {
		return fmt.Errorf("the raster covers x from %.6g to %.6g and y from %.6g to %.6g, which is less than the window", r.Left, r.Right, r.Bottom, r.Top)
	}
	for cell, value := range r.Values {
		if b := r.Cell(cell); math.IsNaN(value) && w.AreaIn(b) > slack*b.Area() {
			x, y := r.Centre(cell)
			return fmt.Errorf("the raster has no value at (%.10g, %.10g), which is in the window", x, y)
		}
		if cell%256 == 0 && j.Err() != nil {
			return j.Err()
		}
	}
	return nil
}
