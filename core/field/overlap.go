package field

import (
	"math"

	"punctum/core/geom"
	"punctum/core/job"
)

// meeting returns the first and last columns and rows that a box meets, or else the nearest.
func (g Grid) meeting(b geom.Box) (left, right, bottom, top int) {
	place := func(x, origin, length float64, cells int) int {
		return int(min(max((x-origin)/length*float64(cells), 0), float64(cells-1)))
	}
	return place(b.Left, g.Left, g.Width(), g.Columns), place(b.Right, g.Left, g.Width(), g.Columns),
		place(b.Bottom, g.Bottom, g.Height(), g.Rows), place(b.Top, g.Bottom, g.Height(), g.Rows)
}

// Overlaps visits each cell of the grid with each of another that it shares a part of the window with, and that
// part's area. It takes the grid's Areas. Grids that match have no slivers.
func (g Grid) Overlaps(j job.Job, other Grid, w geom.Window, areas []float64, visit func(cell, source int, area float64)) error {
	same := g.Matches(other)
	for cell, area := range areas {
		if area > 0 && same {
			visit(cell, cell, area)
		}
		if area == 0 || same {
			continue
		}
		b := g.Cell(cell)
		left, right, bottom, top := other.meeting(b)
		for row := bottom; row <= top; row++ {
			for source := row*other.Columns + left; source <= row*other.Columns+right; source++ {
				part := other.Cell(source)
				least := slack * min(b.Area(), part.Area())
				part = geom.Box{Left: max(b.Left, part.Left), Right: min(b.Right, part.Right), Bottom: max(b.Bottom, part.Bottom), Top: min(b.Top, part.Top)}
				shared := max(part.Width(), 0) * max(part.Height(), 0)
				if shared > least && area < (1-slack)*b.Area() {
					shared = w.AreaIn(part)
				}
				if shared > min(least, slack*area) {
					visit(cell, source, shared)
				}
			}
			if err := j.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

// Means returns the raster's mean over the window's part of each cell of a grid, given its Areas. If the values
// are logarithms, so is the mean of their exponentials. A cell that has none takes the value at its centre.
func (r *Raster) Means(j job.Job, g Grid, w geom.Window, areas []float64, logarithms bool) ([]float64, error) {
	// Sums are about a base, which keeps a constant exact and an exponential finite.
	bases, sums, covered := make([]float64, g.Cells()), make([]float64, g.Cells()), make([]float64, g.Cells())
	err := g.Overlaps(j, r.Grid, w, areas, func(cell, source int, area float64) {
		value := r.Values[source]
		if math.IsNaN(value) {
			return
		}
		if covered[cell] == 0 {
			bases[cell] = value
		}
		switch covered[cell] += area; {
		case !logarithms:
			sums[cell] += area * (value - bases[cell])
		case value > bases[cell]:
			sums[cell], bases[cell] = sums[cell]*math.Exp(bases[cell]-value)+area, value
		default:
			sums[cell] += area * math.Exp(value-bases[cell])
		}
	})
	for cell, area := range covered {
		switch {
		case area == 0:
			bases[cell] = r.At(g.Centre(cell))
		case logarithms:
			bases[cell] += math.Log(sums[cell] / area)
		default:
			bases[cell] += sums[cell] / area
		}
	}
	return bases, err
}
