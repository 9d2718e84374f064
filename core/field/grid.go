// Package field holds functions of place and time: grids, rasters, Gaussian fields and splines.
package field

import (
	"fmt"
	"math"

	"punctum/core/geom"
	"punctum/core/job"
)

// Grid cuts a box into equal cells, numbered row by row from the bottom left.
type Grid struct {
	geom.Box
	Columns, Rows int
}

// NewGrid refuses a grid that is empty or too large.
func NewGrid(b geom.Box, columns, rows int) (Grid, error) {
	if columns < 1 || rows < 1 {
		return Grid{}, fmt.Errorf("a grid needs at least one cell each way, not %d by %d", columns, rows)
	}
	if err := b.Check(); err != nil {
		return Grid{}, err
	}
	return Grid{b, columns, rows}, job.Reserve(100*float64(columns)*float64(rows), fmt.Sprintf("a grid of %d by %d", columns, rows))
}

// Cells returns the number of cells.
func (g Grid) Cells() int { return g.Columns * g.Rows }

func (g Grid) at(column, row float64) (x, y float64) {
	return g.Left + g.Width()*column/float64(g.Columns), g.Bottom + g.Height()*row/float64(g.Rows)
}

// Centre returns the middle of a cell.
func (g Grid) Centre(cell int) (x, y float64) {
	return g.at(float64(cell%g.Columns)+0.5, float64(cell/g.Columns)+0.5)
}

// Cell returns a cell's box.
func (g Grid) Cell(cell int) (b geom.Box) {
	column, row := float64(cell%g.Columns), float64(cell/g.Columns)
	b.Left, b.Bottom = g.at(column, row)
	b.Right, b.Top = g.at(column+1, row+1)
	return b
}

// slack is the share of a cell by which rounding may put a place outside it.
const slack = 1e-6

// rounded is the share of a cell by which its listed centre may be off, as files keep few digits.
const rounded = 0.02

// Matches reports whether two grids have the same cells, but for the rounding of their centres.
func (g Grid) Matches(other Grid) bool {
	across := max(math.Abs(g.Left-other.Left), math.Abs(g.Right-other.Right)) / g.Width() * float64(g.Columns)
	up := max(math.Abs(g.Bottom-other.Bottom), math.Abs(g.Top-other.Top)) / g.Height() * float64(g.Rows)
	return g.Columns == other.Columns && g.Rows == other.Rows && max(across, up) < rounded
}

// Covering returns the grid with as many more of its cells as it needs to cover a box, and none beyond it.
func (g Grid) Covering(b geom.Box) Grid {
	span := func(from, to, origin, length float64, cells int) (lo, hi float64) {
		return math.Floor((from-origin)/length*float64(cells) + rounded), math.Ceil((to-origin)/length*float64(cells) - rounded)
	}
	left, right := span(b.Left, b.Right, g.Left, g.Width(), g.Columns)
	bottom, top := span(b.Bottom, b.Top, g.Bottom, g.Height(), g.Rows)
	covering := Grid{Columns: int(min(right-left, math.MaxInt32)), Rows: int(min(top-bottom, math.MaxInt32))}
	covering.Left, covering.Bottom = g.at(left, bottom)
	covering.Right, covering.Top = g.at(right, top)
	return covering
}

// Locate returns the cell that holds a place, the upper one on a border, or -1 outside.
func (g Grid) Locate(x, y float64) int {
	column, row := (x-g.Left)/g.Width()*float64(g.Columns), (y-g.Bottom)/g.Height()*float64(g.Rows)
	if !(column > -rounded && column < float64(g.Columns)+rounded && row > -rounded && row < float64(g.Rows)+rounded) {
		return -1
	}
	return min(int(row), g.Rows-1)*g.Columns + min(int(column), g.Columns-1)
}

// Areas returns the area of the window in each cell.
func (g Grid) Areas(j job.Job, w geom.Window) ([]float64, error) {
	areas := make([]float64, g.Cells())
	for cell := range areas {
		b := g.Cell(cell)
		if area := w.AreaIn(b); area > slack*slack*b.Area() {
			areas[cell] = area
		}
		if cell%64 == 0 && j.Err() != nil {
			return nil, j.Err()
		}
	}
	return areas, nil
}

// Assign returns the cell of each place, given the Areas. One on the boundary may be located in a cell that
// only touches the window, and then goes to the nearest that has some area.
func (g Grid) Assign(j job.Job, x, y, areas []float64) ([]int32, error) {
	cells := make([]int32, len(x))
	for i := range x {
		cell := g.Locate(x[i], y[i])
		if cell >= 0 && areas[cell] == 0 {
			column, row, least := cell%g.Columns, cell/g.Columns, math.Inf(1)
			for k := range 9 {
				near := min(max(row+k/3-1, 0), g.Rows-1)*g.Columns + min(max(column+k%3-1, 0), g.Columns-1)
				if u, v := g.Centre(near); areas[near] > 0 && geom.Distance(u-x[i], v-y[i]) < least {
					cell, least = near, geom.Distance(u-x[i], v-y[i])
				}
			}
		}
		if cell < 0 || areas[cell] == 0 {
			return nil, fmt.Errorf("the point in row %d (counting from 0) is in no cell that has a part of the window", i)
		}
		if cells[i] = int32(cell); j.Poll(i) != nil {
			return nil, j.Err()
		}
	}
	return cells, nil
}
