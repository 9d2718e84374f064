package laplace

import (
	"container/heap"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/job"
)

// place is a column, a row and a step.
type place [3]float64

// group is the sites from lo up to hi in a tree's order. Seen from afar, it is one site at its
// centre with all of their weight.
type group struct {
	lo, hi, leaves int32
	// The first child is the next group. A leaf has no second.
	second      int32
	least, most [3]int32
	centre      place
	// size is the root mean square distance of two of its sites, in units of the covariance. loss
	// is the information about their differences, which is lost when they are taken as one.
	size, loss float64
}

// tree halves the sites again and again, until a group has too little to lose.
type tree struct {
	field.Covariance
	lattice field.Lattice
	// units turns a place into multiples of the reduced distance and lag.
	units  place
	sites  []int32
	groups []group
}

func unitsOf(c field.Covariance, l field.Lattice) place {
	spacing := l.Spacing()
	distance, lag := c.Reduction()
	return place{spacing[0] * distance, spacing[1] * distance, spacing[2] * lag}
}

func (t *tree) position(site int32) [3]int32 {
	cells, columns := int32(t.lattice.Cells()), int32(t.lattice.Columns)
	return [3]int32{site % columns, site % cells / columns, site / cells}
}

// correlation takes the squares of the reduced offsets.
func (t *tree) correlation(squares place) float64 {
	var value [1]float64
	if t.Correlate(value[:], []float64{math.Sqrt(squares[0] + squares[1])}, nil); squares[2] > 0 {
		value[0] *= math.Exp(-math.Sqrt(squares[2]))
	}
	return value[0]
}

// length puts space and time on one scale, on which both decorrelate at about 1.
func (t *tree) length(squares place) float64 {
	return math.Sqrt((squares[0]+squares[1])/(2*t.Smoothness) + squares[2])
}

func (t *tree) describe(lo, hi int32, weights []float64) group {
	g := group{lo: lo, hi: hi, leaves: 1, least: t.position(t.sites[lo])}
	g.most = g.least
	origin, total := g.least, 0.0
	var squares place
	for _, site := range t.sites[lo:hi] {
		// A group without weight still needs a centre.
		w := weights[site] + 1e-100
		for axis, k := range t.position(site) {
			offset := float64(k - origin[axis])
			g.centre[axis], squares[axis] = g.centre[axis]+w*offset, squares[axis]+w*offset*offset
			g.least[axis], g.most[axis] = min(g.least[axis], k), max(g.most[axis], k)
		}
		total += w
	}
	for axis, unit := range t.units {
		mean := g.centre[axis] / total
		g.centre[axis], squares[axis] = mean+float64(origin[axis]), 2*unit*unit*max(squares[axis]/total-mean*mean, 0)
	}
	g.size, g.loss = t.length(squares), total*t.Variance*(1-t.correlation(squares))
	return g
}

// grow adds the group of some sites, and those within it.
func (t *tree) grow(j job.Job, lo, hi int32, weights []float64, negligible float64) error {
	const largestLeaf = 64
	g, k := t.describe(lo, hi, weights), len(t.groups)
	if t.groups = append(t.groups, g); hi-lo == 1 || g.loss < negligible && hi-lo <= largestLeaf {
		return nil
	}
	axis, longest := 0, -1.0
	for a, unit := range t.units {
		var squares place
		squares[a] = math.Pow(unit*float64(g.most[a]-g.least[a]+1), 2)
		if fall := math.Log1p(t.length(squares))*1e-9 + 1 - t.correlation(squares); g.most[a] > g.least[a] && fall > longest*(1+1e-9) {
			axis, longest = a, fall
		}
	}
	middle := lo
	for i := lo; i < hi; i++ {
		if 2*t.position(t.sites[i])[axis] <= g.least[axis]+g.most[axis] {
			t.sites[i], t.sites[middle], middle = t.sites[middle], t.sites[i], middle+1
		}
	}
	if hi-lo > 1024 && j.Err() != nil {
		return j.Err()
	}
	if err := t.grow(j, lo, middle, weights, negligible); err != nil {
		return err
	}
	second := len(t.groups)
	err := t.grow(j, middle, hi, weights, negligible)
	t.groups[k].second, t.groups[k].leaves = int32(second), t.groups[k+1].leaves+t.groups[second].leaves
	return err
}

// cut appends the largest groups within one that have at most so many leaves.
func (t *tree) cut(found []int32, k int32, leaves int) []int32 {
	if g := &t.groups[k]; int(g.leaves) > leaves {
		return t.cut(t.cut(found, k+1, leaves), g.second, leaves)
	}
	return append(found, k)
}

type candidate struct {
	group   int32
	urgency float64
}

// queue is a heap, with the most urgent first.
type queue []candidate

func (q queue) Len() int           { return len(q) }
func (q queue) Less(a, b int) bool { return q[a].urgency > q[b].urgency }
func (q queue) Swap(a, b int)      { q[a], q[b] = q[b], q[a] }
func (q *queue) Push(c any)        { *q = append(*q, c.(candidate)) }
func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// urgency is a rough measure of the error in a tile that comes of taking a group as one site. Its
// constants were chosen by comparison with exact variances.
func (t *tree) urgency(g, tile *group) float64 {
	const saturation = 0.05
	if g.second == 0 {
		return -1
	}
	var squares place
	for axis, unit := range t.units {
		gap := unit * max(float64(tile.least[axis])-g.centre[axis], g.centre[axis]-float64(tile.most[axis]), 0)
		squares[axis] = gap * gap
	}
	gap := t.length(squares)
	screening, near := g.size/(g.size+gap+1e-300), max(gap-g.size, 0)/(gap+1e-300)
	for axis := range squares {
		squares[axis] *= near * near
	}
	// Near sites hide far ones much less in a product of space and time.
	if t.lattice.Steps == 1 {
		screening = math.Pow(screening, 4)
	}
	correlation := t.correlation(squares)
	return g.loss / (saturation + g.loss) * screening * correlation * correlation
}

// surroundings returns about so many groups, fine near a tile and coarse far from it, that make up the
// sites before it in the tree's order and, if both is set, those after it.
func (t *tree) surroundings(tile int32, most int, both bool) []int32 {
	var q queue
	push := func(k int32) { heap.Push(&q, candidate{k, t.urgency(&t.groups[k], &t.groups[tile])}) }
	for k := int32(0); k != tile; {
		if second := t.groups[k].second; tile >= second {
			push(k + 1)
			k = second
		} else if k++; both {
			push(second)
		}
	}
	for len(q) > 0 && len(q) < most && q[0].urgency >= 0 {
		k := heap.Pop(&q).(candidate).group
		push(k + 1)
		push(t.groups[k].second)
	}
	found := make([]int32, len(q))
	for i, c := range q {
		found[i] = c.group
	}
	slices.Sort(found)
	return found
}

// totals returns the weight of each group.
func (t *tree) totals(weights []float64) []float64 {
	totals := make([]float64, len(t.groups))
	for k := len(totals) - 1; k >= 0; k-- {
		g := &t.groups[k]
		if g.second > 0 {
			totals[k] = totals[k+1] + totals[g.second]
			continue
		}
		for _, site := range t.sites[g.lo:g.hi] {
			totals[k] += weights[site]
		}
	}
	return totals
}

// spread gives each site the sum of the values of the groups that hold it. It spoils the values.
func (t *tree) spread(values, sums []float64) {
	for k, g := range t.groups {
		if g.second > 0 {
			values[k+1], values[g.second] = values[k+1]+values[k], values[g.second]+values[k]
			continue
		}
		for _, site := range t.sites[g.lo:g.hi] {
			sums[site] = values[k]
		}
	}
}
