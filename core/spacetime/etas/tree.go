package etas

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Targets are taken an epoch at a time, in groups of neighbours that share a list of sources.
// A long epoch has tight groups, and leaves little to the walk of the tree, which is serial.
const (
	defaultEpoch = 8192
	groupSize    = 8
	// An epoch is first cut into this many classes of intensity, as aftershocks can bear larger errors.
	classes = 4
	// A cell of up to leafSize events is not halved, nor one of up to smoothSize that is nearly smooth enough.
	leafSize, smoothSize = 64, 384
	mostProxies          = 300
)

// tree sums over the past by cells, each a box of space and a span of time. Where the kernel is
// smooth across a cell, a grid of proxies stands for its events. The kernel is a product, so a
// cell can be halved either in time or in space, whichever a target needs.
type tree struct {
	*pairs
	points []point
	cells  map[cellKey]*cell
	// holding lists the cells that have shocks packed, and round counts the epochs.
	holding  []*cell
	round    int
	workshop workshop
}

// box is a node of the partition of space, with its rows in order of time.
type box struct {
	rows   []int32
	halves [2]*box
}

type cellKey struct {
	box *box
	// The span of time is that of the sequence's events from index lo up to hi.
	lo, hi int
}

// The axes of a cell.
const (
	axisT = iota
	axisSpread
	axisX
	axisY
	axisCount
)

type cell struct {
	cellKey
	rows           []int32
	middle, half   [axisCount]float64
	centre         place
	radius, weight float64
	spread         float64 // the weighted mean
	inTime, inBox  []*cell
	grids          []grid
}

func (t *tree) coordinates(row int32) [axisCount]float64 {
	return t.points[int(row)-t.lo].at
}

// prefetch hides the wait for a cell's points, which lie far apart in a long catalogue.
func (t *tree) prefetch(rows []int32) {
	var places [batch]int32
	for run := range slices.Chunk(rows, batch) {
		for i, row := range run {
			places[i] = row - int32(t.lo)
		}
		vec.Prefetch(t.points, places[:len(run)])
	}
}

func (t *tree) measure(rows []int32) (c cell) {
	lo, hi := t.coordinates(rows[0]), t.coordinates(rows[0])
	for _, row := range rows {
		for axis, value := range &t.points[int(row)-t.lo].at {
			if value < lo[axis] {
				lo[axis] = value
			} else if value > hi[axis] {
				hi[axis] = value
			}
		}
	}
	// The weight is tapered to the latest time. Taking a run of events at its end bounds it.
	for run := range slices.Chunk(rows, 16) {
		taper := math.Exp((t.events.T[run[len(run)-1]] - hi[axisT]) * t.taper())
		for _, row := range run {
			p := &t.points[int(row)-t.lo]
			c.weight, c.spread = c.weight+taper*p.weight, c.spread+taper*p.weight*p.at[axisSpread]
		}
	}
	c.spread /= c.weight
	for axis := range lo {
		c.middle[axis], c.half[axis] = (lo[axis]+hi[axis])/2, (hi[axis]-lo[axis])/2
	}
	c.rows, c.centre = rows, t.Region.place(c.middle[axisX], c.middle[axisY])
	for _, y := range []float64{lo[axisY], c.middle[axisY], hi[axisY]} {
		c.radius = max(c.radius, math.Sqrt(c.centre.chord2(t.Region.place(lo[axisX], y))))
	}
	return c
}

// widest returns the axis of space along which the cell is longer.
func (t *tree) widest(c *cell) int {
	if t.Region.Degrees && c.half[axisX]*math.Cos(c.middle[axisY]*radian) < c.half[axisY] || !t.Region.Degrees && c.half[axisX] < c.half[axisY] {
		return axisY
	}
	return axisX
}

// split halves a box, or sets its widest kernels apart. Events that are all alike are halved by row.
func (t *tree) split(b *box) {
	c := t.measure(b.rows)
	axis, least := t.widest(&c), c.middle[axisSpread]-c.half[axisSpread]
	cut := c.middle[axis]
	if limit := least + 0.2*(c.radius*c.radius+least); c.middle[axisSpread]+c.half[axisSpread] > limit+c.radius*c.radius {
		axis, cut = axisSpread, max(limit, math.Sqrt(least*(least+2*c.half[axisSpread])))
	}
	b.halves = [2]*box{{}, {}}
	for _, row := range b.rows {
		side := b.halves[0]
		if t.coordinates(row)[axis] > cut {
			side = b.halves[1]
		}
		side.rows = append(side.rows, row)
	}
	if len(b.halves[0].rows) == 0 || len(b.halves[1].rows) == 0 {
		b.halves[0].rows, b.halves[1].rows = b.rows[:len(b.rows)/2], b.rows[len(b.rows)/2:]
	}
}

// find returns those of some cells that have events.
func (t *tree) find(keys ...cellKey) (found []*cell) {
	for _, key := range keys {
		rank := func(index int) int {
			return sort.Search(len(key.box.rows), func(i int) bool { return int(key.box.rows[i]) >= t.lo+index })
		}
		if rows := key.box.rows[rank(key.lo):rank(key.hi)]; len(rows) > 0 {
			if t.cells[key] == nil {
				c := t.measure(rows)
				c.cellKey, t.cells[key] = key, &c
			}
			found = append(found, t.cells[key])
		}
	}
	return found
}

func (t *tree) halves(c *cell, inTime bool) []*cell {
	if inTime {
		if middle := (c.lo + c.hi) / 2; c.inTime == nil {
			c.inTime = t.find(cellKey{c.box, c.lo, middle}, cellKey{c.box, middle, c.hi})
		}
		return c.inTime
	}
	if c.box.halves[0] == nil {
		t.split(c.box)
	}
	if c.inBox == nil {
		c.inBox = t.find(cellKey{c.box.halves[0], c.lo, c.hi}, cellKey{c.box.halves[1], c.lo, c.hi})
	}
	return c.inBox
}

// group is some targets, and what they sum over among the sequence's events up to the index limit.
type group struct {
	rows   []int32
	limit  int
	first  float64 // the earliest time
	budget float64 // the error allowed for a cell
	lists  [][]vec.Shocks
}

func (t *tree) visit(g *group, c *cell) {
	if c.lo >= g.limit {
		return
	}
	inTime := c.hi > g.limit
	if !inTime {
		orders, n := t.ordersFor(g, c), len(c.rows)
		switch size := orders.size(); {
		case orders == negligible:
			return
		case orders.feasible() && 3*size < n && size <= mostProxies:
			g.lists = append(g.lists, t.shocksOf(c, orders))
			return
		case n <= leafSize || orders.feasible() && n <= smoothSize:
			g.lists = append(g.lists, t.shocksOf(c, direct))
			return
		}
		inTime = orders.time > orders.space
	}
	for _, half := range t.halves(c, inTime) {
		t.visit(g, half)
	}
}

// groups cuts targets into neighbourhoods.
func (t *tree) groups(rows []int32) [][]int32 {
	if len(rows) <= groupSize {
		return [][]int32{rows}
	}
	c := t.measure(rows)
	axis := t.widest(&c)
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(t.coordinates(a)[axis], t.coordinates(b)[axis]) })
	return append(t.groups(rows[:len(rows)/2]), t.groups(rows[len(rows)/2:])...)
}

// newTree returns the tree of a sequence, and its root.
func (p *pairs) newTree(seq events.Sequence) (*tree, *cell) {
	t, whole, span := &tree{pairs: p, cells: map[cellKey]*cell{}}, &box{}, p.epoch
	for row := seq.Lo; row < seq.Hi; row++ {
		s := p.shock(row)
		whole.rows = append(whole.rows, int32(row))
		t.points = append(t.points, point{[axisCount]float64{s.t, s.spread, p.Region.wrap(p.events.X[row]), p.events.Y[row]}, s.weight, s.moment})
	}
	for span < len(whole.rows) {
		span *= 2
	}
	root := t.find(cellKey{whole, 0, span})[0]
	p.arc = p.Region.arcSeries(4 * root.radius * root.radius) // proxies fill the corners of the bounds too
	return t, root
}

// treeSums is pairSums under a tolerance.
func (p *pairs) treeSums(sequence int, all []sums, tolerance, floor float64) error {
	seq, scored := p.events.Sequences[sequence], p.scored[sequence]
	if err := job.Reserve(2000*float64(seq.Hi-seq.Lo), "the tree of events"); err != nil {
		return err
	}
	t, root := p.newTree(seq)
	sumsAt := func(row int32) *sums {
		i, _ := slices.BinarySearch(scored, row)
		return &all[i]
	}
	for rows := range slices.Chunk(scored, p.epoch) {
		// The recent events are summed directly, which also bounds the intensity from below.
		limit := max((int(rows[0])-p.lo)/(p.epoch/4)-1, 0) * (p.epoch / 4)
		err := par.For(p.job, len(rows), func(worker, i int) error {
			*sumsAt(rows[i]) = p.aimAt(worker, rows[i]).Sum(p.before(int(rows[i]))[limit/4:])
			return nil
		})
		if err != nil {
			return err
		}
		groups, err := t.plan(root, slices.Clone(rows), limit, func(row int32) float64 { return tolerance * (floor + sumsAt(row)[vec.SumPlain]) })
		if err := cmp.Or(err, t.addDistant(groups, sumsAt)); err != nil {
			return err
		}
		t.forget()
	}
	return nil
}

// plan groups an epoch's targets, given the error that each allows, and lists their sources.
func (t *tree) plan(root *cell, rows []int32, limit int, allowed func(row int32) float64) (groups []*group, err error) {
	first, allowances := rows[0], make([]float64, rows[len(rows)-1]-rows[0]+1)
	for _, row := range rows {
		allowances[row-first] = allowed(row)
	}
	slices.SortFunc(rows, func(a, b int32) int {
		return cmp.Or(cmp.Compare(allowances[a-first], allowances[b-first]), cmp.Compare(a, b))
	})
	for class := range slices.Chunk(rows, t.epoch/classes) {
		for _, members := range t.groups(class) {
			if err := t.job.Err(); err != nil {
				return nil, err
			}
			g := &group{rows: members, limit: limit, first: t.events.T[slices.Min(members)], budget: math.Inf(1)}
			for _, row := range members {
				g.budget = min(g.budget, cellShare*allowances[row-first])
			}
			t.visit(g, root)
			groups = append(groups, g)
		}
	}
	return groups, nil
}

func (t *tree) addDistant(groups []*group, sumsAt func(row int32) *sums) error {
	gathered := par.NewScratch[[]vec.Shocks](t.job)
	return par.For(t.job, len(groups), func(worker, i int) error {
		sources := gathered.Of(worker)
		*sources = (*sources)[:0]
		for _, list := range groups[i].lists {
			*sources = append(*sources, list...)
		}
		for _, row := range groups[i].rows {
			total := sumsAt(row)
			for k, part := range t.aimAt(worker, row).Sum(*sources) {
				total[k] += part
			}
		}
		return nil
	})
}
