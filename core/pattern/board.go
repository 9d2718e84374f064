package pattern

import (
	"math"
	"slices"

	"punctum/core/geom"
	"punctum/core/job"
)

// board finds neighbours among points that come and go. Its cells are at least twice the
// reach wide, so a search looks at four, and are about as many as the points expected.
type board struct {
	cells               []square
	columns, rows       int
	left, bottom, scale float64
	// within is the largest square whose root is at most the reach.
	within float64
	held   int
	// scanned counts the points looked at in crowded cells.
	scanned int
}

// square keeps its first points in slots that are compared without a branch.
type square struct {
	// A free slot has an infinite x.
	x, y [4]float64
	more []geom.Point
}

func newBoard(w geom.Window, reach, points float64) (*board, error) {
	box := w.Bounds()
	cells := (points + 1) * min(box.Area()/w.Area(), 8)
	// The margin covers the rounding of a point's place among the cells.
	side := max(2.0001*reach, math.Sqrt(box.Area()/cells), max(box.Width(), box.Height())/cells)
	columns, rows := box.Width()/side+3, box.Height()/side+3
	if err := job.Reserve(88*columns*rows+64*points, "the search for neighbours"); err != nil {
		return nil, err
	}
	b := &board{columns: int(columns), rows: int(rows), left: box.Left, bottom: box.Bottom, scale: 1 / side, within: reach * reach}
	for math.Sqrt(math.Nextafter(b.within, math.Inf(1))) <= reach {
		b.within = math.Nextafter(b.within, math.Inf(1))
	}
	b.cells = make([]square, b.columns*b.rows)
	b.clear()
	return b, nil
}

func (b *board) clear() {
	free := math.Inf(1)
	for i := range b.cells {
		b.cells[i] = square{x: [4]float64{free, free, free, free}}
	}
	b.held = 0
}

func (b *board) home(p geom.Point) *square {
	return &b.cells[min(int((p.Y-b.bottom)*b.scale+1), b.rows-1)*b.columns+min(int((p.X-b.left)*b.scale+1), b.columns-1)]
}

func (b *board) around(p geom.Point) [4]int {
	first := min(int((p.Y-b.bottom)*b.scale+0.5), b.rows-2)*b.columns + min(int((p.X-b.left)*b.scale+0.5), b.columns-2)
	return [4]int{first, first + 1, first + b.columns, first + b.columns + 1}
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func (b *board) add(p geom.Point) {
	b.held++
	c := b.home(p)
	taken := func(slot int) int { return oneIf(c.x[slot] <= math.MaxFloat64) }
	if slot := taken(0) * (1 + taken(1)*(1+taken(2)*(1+taken(3)))); slot < len(c.x) {
		c.x[slot], c.y[slot] = p.X, p.Y
	} else {
		c.more = append(c.more, p)
	}
}

// remove takes away one point at p, which must be there.
func (b *board) remove(p geom.Point) {
	b.held--
	c := b.home(p)
	other := func(slot int) int { return oneIf(c.x[slot] != p.X) | oneIf(c.y[slot] != p.Y) }
	slot, last := other(0)*(1+other(1)*(1+other(2)*(1+other(3)))), len(c.more)-1
	switch {
	case last < 0:
		c.x[slot] = math.Inf(1)
		return
	case slot < len(c.x):
		c.x[slot], c.y[slot] = c.more[last].X, c.more[last].Y
	default:
		c.more[slices.Index(c.more, p)] = c.more[last]
		b.scanned += last
	}
	c.more = c.more[:last]
}

// near is geom.Distance(dx, dy) <= reach, without the root.
func (b *board) near(dx, dy float64) bool { return float64(dx*dx)+float64(dy*dy) <= b.within }

// count returns the number of points within reach of p.
func (b *board) count(p geom.Point) (n int) {
	for _, cell := range b.around(p) {
		c := &b.cells[cell]
		n += oneIf(b.near(c.x[0]-p.X, c.y[0]-p.Y)) + oneIf(b.near(c.x[1]-p.X, c.y[1]-p.Y)) +
			oneIf(b.near(c.x[2]-p.X, c.y[2]-p.Y)) + oneIf(b.near(c.x[3]-p.X, c.y[3]-p.Y))
		for _, q := range c.more {
			n += oneIf(b.near(q.X-p.X, q.Y-p.Y))
		}
		b.scanned += len(c.more)
	}
	return n
}

// gather appends the points within reach, as seen from p in the given unit of length.
func (b *board) gather(found []geom.Point, p geom.Point, unit float64) []geom.Point {
	try := func(dx, dy float64) {
		if b.near(dx, dy) {
			found = append(found, geom.Point{X: dx / unit, Y: dy / unit})
		}
	}
	for _, cell := range b.around(p) {
		c := &b.cells[cell]
		for slot := range c.x {
			try(c.x[slot]-p.X, c.y[slot]-p.Y)
		}
		for _, q := range c.more {
			try(q.X-p.X, q.Y-p.Y)
		}
		b.scanned += len(c.more)
	}
	return found
}
