package geom

import (
	"math"
	"slices"

	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Index is the one search for neighbours among fixed points. It cuts them into rows of about
// equal number and orders each along x, so it suits clustered points as well as even ones.
// It takes 24 bytes a point, and is safe for concurrent use.
type Index struct {
	// X and Y are the points in the index's order, in which neighbours lie close. ID is
	// each one's place in the input.
	X, Y []float64
	ID   []int32

	rows []row
	// rowOf finds the first row whose top is not below a height.
	rowOf *order.Bins
	// A row of n points has n + 1 entries, from its own number plus lo on: the first
	// point in each of n equal stretches of x, and its end.
	cells []int32
}

type row struct {
	lo, hi      int32
	bottom, top float64
	left, scale float64
}

// NewIndex arranges points for searches to about the given distance, or for nearest
// neighbours if that is 0. Any search gives the right answer.
func NewIndex(j job.Job, x, y []float64, reach float64) (*Index, error) {
	n := len(x)
	if err := job.Reserve(40*float64(n), "the search for neighbours"); err != nil {
		return nil, err
	}
	ix := &Index{X: par.Large[float64](n + vec.Slack)[:n], Y: par.Large[float64](n + vec.Slack)[:n], ID: par.Large[int32](n)}
	if n == 0 {
		return ix, nil
	}
	if err := ix.fillRows(j, x, y, reach); err != nil {
		return nil, err
	}
	ix.rowOf = order.NewBins(pluckTops(ix.rows), ix.rows[0].bottom, ix.rows[len(ix.rows)-1].top)
	sorters := par.NewScratch[rowSorter](j)
	if n < 1<<13 {
		j.Threads = 1
	}
	return ix, par.For(j, len(ix.rows), func(worker, r int) error { return ix.sortRow(j, sorters.Of(worker), r) })
}

func pluckTops(rows []row) []float64 {
	tops := make([]float64, len(rows))
	for r := range rows {
		tops[r] = rows[r].top
	}
	return tops
}

// cuts returns heights that part the rows, from a sample of the points.
func cuts(x, y []float64, reach float64) (heights []float64) {
	const spacings, leastShare = 2, 0.5 // a row's height, in spacings of the points and in reaches
	n := len(x)
	sample := func(values []float64, size int) []float64 {
		picked := make([]float64, min(size, n))
		for i := range picked {
			// Even steps could keep time with a lattice.
			_, place := math.Modf(float64(i) * math.Phi)
			picked[i] = values[int(place*float64(n))]
		}
		slices.Sort(picked)
		return picked
	}
	spread := func(values []float64) float64 {
		sorted := sample(values, 32)
		return sorted[len(sorted)*7/8] - sorted[len(sorted)/8]
	}
	wide, high, rows := spread(x), spread(y), math.Sqrt(float64(n))/spacings
	if high > 0 {
		rows = min(rows*math.Sqrt(high/wide), float64(n)/4, 1<<14, 4*high/(leastShare*reach))
	}
	sorted := sample(y, 4*int(rows+1))
	for i := 4; i < len(sorted); i += 4 {
		if last := len(heights) - 1; last < 0 || sorted[i]-heights[last] > leastShare*reach {
			heights = append(heights, sorted[i])
		}
	}
	return heights
}

// fillRows moves each point to its row, and drops the rows that stay empty.
func (ix *Index) fillRows(j job.Job, x, y []float64, reach float64) error {
	const stretch = 1 << 16
	heights := cuts(x, y, reach)
	bottom, top := extremes(y)
	ix.cells = par.Large[int32](len(x) + len(heights) + 1)
	bins, rowOf, rows := order.NewBins(heights, bottom, top), ix.cells[:len(x)], make([]row, len(heights)+1)
	for from := 0; from < len(x) && j.Err() == nil; from += stretch {
		to := min(from+stretch, len(x))
		bins.FindAll(rowOf[from:to], y[from:to])
		for _, r := range rowOf[from:to] {
			rows[r].hi++
		}
	}
	var total int32
	for r := range rows {
		rows[r], total = row{lo: total, hi: total, bottom: top, top: bottom}, total+rows[r].hi
	}
	for i, r := range rowOf {
		if err := j.Poll(i); err != nil {
			return err
		}
		row := &rows[r]
		ix.X[row.hi], ix.Y[row.hi], ix.ID[row.hi] = x[i], y[i], int32(i)
		if row.hi++; y[i] < row.bottom {
			row.bottom = y[i]
		}
		if y[i] > row.top {
			row.top = y[i]
		}
	}
	ix.rows = slices.DeleteFunc(rows, func(r row) bool { return r.lo == r.hi })
	return j.Err()
}

type rowSorter struct {
	order.Sorter
	items []order.Item
	y     []float64
}

func (ix *Index) sortRow(j job.Job, s *rowSorter, number int) error {
	r := &ix.rows[number]
	x, y, id := ix.X[r.lo:r.hi], ix.Y[r.lo:r.hi], ix.ID[r.lo:r.hi]
	s.items, s.y = par.Resize(s.items, len(x)), append(s.y[:0], y...)
	for i := range x {
		s.items[i] = order.Item{Key: x[i], Label: id[i], Row: int32(i)}
	}
	sorted, err := s.Sort(j, s.items)
	if err != nil {
		return err
	}
	r.left = sorted[0].Key
	if r.scale = (float64(len(x)) - 0.5) / (sorted[len(x)-1].Key - r.left); r.scale > math.MaxFloat64 {
		r.scale = 0
	}
	cells := ix.cells[number+int(r.lo):][:len(x)+1]
	clear(cells)
	for i, item := range sorted {
		x[i], y[i], id[i] = item.Key, s.y[item.Row], item.Label
		cells[int((item.Key-r.left)*r.scale)+1]++
	}
	for cell, total := 0, r.lo; cell < len(cells); cell++ {
		total += cells[cell]
		cells[cell] = total
	}
	return nil
}

// bracket returns a few points of a row, such that all before them lie left of x and all
// after them right of it.
func (ix *Index) bracket(number int, x float64) (lo, hi int32) {
	const few = 12
	r := &ix.rows[number]
	place := (x - r.left) * r.scale
	switch {
	case x < r.left:
		return r.lo, r.lo
	case !(place < float64(r.hi-r.lo)):
		return r.hi, r.hi
	}
	cell := number + int(r.lo) + int(place)
	for lo, hi = ix.cells[cell], ix.cells[cell+1]; hi-lo > few; {
		if middle := lo + (hi-lo)/2; ix.X[middle] < x {
			lo = middle
		} else if ix.X[middle] > x {
			hi = middle
		} else {
			break
		}
	}
	return lo, hi
}

// firstRow returns the first row whose top is not below y, or the number of rows.
func (ix *Index) firstRow(y float64) int {
	switch {
	case len(ix.rows) == 0 || y <= ix.rows[0].top:
		return 0
	case y > ix.rows[len(ix.rows)-1].top:
		return len(ix.rows)
	}
	return int(ix.rowOf.Find(y))
}

// gap returns how far y lies above or below the row.
func (r *row) gap(y float64) float64 {
	if y < r.bottom {
		return r.bottom - y
	}
	if y > r.top {
		return y - r.top
	}
	return 0
}

// Neighbours are the points that a search found: their places in the index, and their
// distances. Reusing one reuses its memory.
type Neighbours struct {
	Place    []int32
	Distance []float64
	spans    []vec.Span
}

// Query asks for the points whose distance from (X, Y) is above Beyond and at most Within.
// A negative Beyond takes in those at the same place.
type Query struct {
	X, Y, Beyond, Within float64
	// Places before First are left out. So is Except, unless it is negative.
	First, Except int32
}

// Near finds the points that answer a query, in the index's order.
func (ix *Index) Near(q Query, found *Neighbours) {
	// The margin covers the rounding of distances and of the sums below.
	reach := q.Within*(1+1e-14) + 0x1p-51*(math.Abs(q.X)+math.Abs(q.Y))
	spans, room := found.spans[:0], vec.Slack
	for number := ix.firstRow(q.Y - reach); number < len(ix.rows) && ix.rows[number].bottom <= q.Y+reach; number++ {
		r := &ix.rows[number]
		if r.hi <= q.First {
			continue
		}
		gap := r.gap(q.Y)
		half := math.Sqrt(max((reach-gap)*(reach+gap), 0))
		lo, _ := ix.bracket(number, q.X-half)
		_, hi := ix.bracket(number, q.X+half)
		lo = max(lo, q.First)
		if room += int(max(hi-lo, 0)); q.Except >= lo && q.Except < hi {
			if lo < q.Except {
				spans = append(spans, vec.Span{Lo: lo, Hi: q.Except})
			}
			lo = q.Except + 1
		}
		if lo < hi {
			spans = append(spans, vec.Span{Lo: lo, Hi: hi})
		}
	}
	ring := vec.Ring{X: q.X, Y: q.Y, Inner: q.Beyond, Outer: q.Within}
	place, distance := par.Resize(found.Place, room), par.Resize(found.Distance, room)
	n := ring.Select(ix.X, ix.Y, spans, distance, place)
	found.Place, found.Distance, found.spans = place[:n], distance[:n], spans
}

// Nearest returns the distance from (x, y) to the nearest point, or +Inf if there is none.
// except is a place to leave out, or negative.
func (ix *Index) Nearest(x, y float64, except int32) float64 {
	best := math.Inf(1) // squared
	own := min(ix.firstRow(y), len(ix.rows)-1)
	below, above := own, own+1
	for below >= 0 && ix.nearestIn(below, x, y, except, &best) {
		below--
	}
	for above < len(ix.rows) && ix.nearestIn(above, x, y, except, &best) {
		above++
	}
	return math.Sqrt(best)
}

// nearestIn searches a row outwards from x, and reports whether it was near enough to matter.
func (ix *Index) nearestIn(number int, x, y float64, except int32, found *float64) bool {
	r := &ix.rows[number]
	gap, best, xs, ys := r.gap(y), *found, ix.X, ix.Y[:len(ix.X)]
	if gap *= gap; gap >= best {
		return false
	}
	start := except
	if except < r.lo || except >= r.hi {
		start, _ = ix.bracket(number, x)
	}
	for i := start; i < r.hi && best > 0; i++ {
		dx, dy := xs[i]-x, ys[i]-y
		if float64(dx*dx)+gap >= best && dx >= 0 {
			break
		}
		if i != except {
			best = lesser(best, float64(dx*dx)+float64(dy*dy))
		}
	}
	for i := start - 1; i >= r.lo; i-- {
		dx, dy := xs[i]-x, ys[i]-y
		if float64(dx*dx)+gap >= best {
			break
		}
		best = lesser(best, float64(dx*dx)+float64(dy*dy))
	}
	*found = best
	return true
}

// lesser compares numbers that are not negative by their bits, which needs no branch.
func lesser(a, b float64) float64 {
	return math.Float64frombits(min(math.Float64bits(a), math.Float64bits(b)))
}
