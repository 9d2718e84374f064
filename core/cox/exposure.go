package cox

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/job"
)

// Exposure is amounts at places and, unless T is nil, times.
type Exposure struct{ X, Y, T, Amount []float64 }

// LongGap is how many of a trajectory's median steps make a gap.
const LongGap = 20

// Dwell sets the amounts of a trajectory, in any order: each row lasts until the next, and the last
// for the median step. It counts the gaps, and returns the longest step.
func (e *Exposure) Dwell() (gaps int, longest float64) {
	rows := make([]int, len(e.T))
	for i := range rows {
		rows[i] = i
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(e.T[a], e.T[b]) })
	e.Amount = make([]float64, len(rows))
	var steps []float64
	for i := 1; i < len(rows); i++ {
		if step := e.T[rows[i]] - e.T[rows[i-1]]; step > 0 {
			e.Amount[rows[i-1]], steps = step, append(steps, step)
		}
	}
	if slices.Sort(steps); steps == nil {
		return 0, 0
	}
	median := steps[len(steps)/2]
	e.Amount[rows[len(rows)-1]] = median
	usual, _ := slices.BinarySearch(steps, LongGap*median)
	return len(steps) - usual, steps[len(steps)-1]
}

// raster returns nil unless the places are the centres of a grid's cells. The exposure may be nil.
func (e *Exposure) raster() *field.Raster {
	if e == nil || e.T != nil {
		return nil
	}
	r, err := field.NewRaster(e.X, e.Y, e.Amount)
	// Scattered places with few digits lie on a lattice too, but fill little of it.
	if err != nil || r.Cells() > 20*len(e.X) {
		return nil
	}
	return r
}

// Grid returns the cells whose centres the places are, out to the bounds of a window, or else the zero Grid.
// The exposure may be nil.
func (e *Exposure) Grid(w geom.Window) field.Grid {
	if r := e.raster(); r != nil {
		return r.Covering(w.Bounds())
	}
	return field.Grid{}
}

// spread shares out each amount of a raster by area. A cell that is not listed has none, unless its centre is
// outside the window: a raster that was cut to the window lacks those.
func spread(j job.Job, r *field.Raster, b *Binned) ([]float64, error) {
	for cell, amount := range r.Values {
		if math.IsNaN(amount) && b.window.Contains(r.Centre(cell)) {
			r.Values[cell] = 0
		}
		if err := j.Poll(cell); err != nil {
			return nil, err
		}
	}
	r, err := r.Extended(j, b.window)
	if err != nil {
		return nil, err
	}
	sums, factor := make([]float64, b.Cells()), cmp.Or(b.Spacing()[2], 1)/r.Cell(0).Area()
	err = b.Overlaps(j, r.Grid, b.window, b.Areas, func(cell, source int, area float64) {
		if amount := r.Values[source]; amount > 0 {
			sums[cell] += amount * area * factor
		}
	})
	return slices.Repeat(sums, b.Steps), err
}

// On adds up the amounts in each site. One without a time counts for each unit of it, and one whose time is
// outside the lattice's not at all.
func (e *Exposure) On(j job.Job, b *Binned) ([]float64, error) {
	if i := slices.IndexFunc(e.Amount, func(amount float64) bool { return !(amount >= 0 && amount <= 1e100) }); i >= 0 {
		return nil, fmt.Errorf("must be from 0 to 1e100, but row %d (counting from 0) is %v", i, e.Amount[i])
	}
	if r := e.raster(); r != nil {
		return spread(j, r, b)
	}
	sums, timed := make([]float64, b.Sites()), b.End > b.Start
	for i, amount := range e.Amount {
		switch cell := b.Locate(e.X[i], e.Y[i]); {
		case cell < 0 || !b.window.Contains(e.X[i], e.Y[i]): // no points were sought there
		case !timed || e.T == nil:
			sums[cell] += amount * cmp.Or(b.Spacing()[2], 1)
		case e.T[i] >= b.Start && e.T[i] <= b.End:
			sums[b.Step(e.T[i])*b.Cells()+cell] += amount
		}
		if err := j.Poll(i); err != nil {
			return nil, err
		}
	}
	if e.T == nil {
		return slices.Repeat(sums[:b.Cells()], b.Steps), nil
	}
	return sums, nil
}
