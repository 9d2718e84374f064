package etas

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/internal/vec"
)

const (
	mostNodes = 7
	// cellShare scales a cell's estimated error against the tolerance. The estimate takes the kernel
	// at its largest and every event at its worst, while the errors of events and cells vary in sign.
	cellShare = 1
	// A coarse grid mostly falls short, as the kernel is convex. From fineOrder on, more of the error cancels.
	fineOrder, leeway = 3, 12
)

// orders are the numbers of nodes in time, in spread, and along each axis of space.
type orders struct{ time, spread, space int }

// These stand for the events themselves, and for none.
var direct, negligible = orders{}, orders{time: -1}

func (o orders) size() int      { return o.time * o.spread * o.space * o.space }
func (o orders) feasible() bool { return max(o.time, o.spread, o.space) <= mostNodes }

// grid is a cell's shocks at some orders, and the last round that used them.
type grid struct {
	orders
	shocks []vec.Shocks
	used   int
}

// Gauss-Legendre nodes also make the error cancel to twice the order where events are spread evenly.
var nodes, nodeScales = func() (nodes, scales [mostNodes + 1][]float64) {
	for n := 1; n <= mostNodes; n++ {
		nodes[n], scales[n] = make([]float64, n), slices.Repeat([]float64{1}, n)
		quad.Legendre{}.FixedLocations(nodes[n], make([]float64, n), -1, 1)
		for pair := range n * n {
			if i, k := pair/n, pair%n; i != k {
				scales[n][i] /= nodes[n][i] - nodes[n][k]
			}
		}
	}
	return nodes, scales
}()

// convergence returns the factor by which one more node shrinks the error of interpolation on
// an interval, given the distance from its middle to the nearest pole.
func convergence(half, pole float64) float64 {
	if !(pole > half) {
		return 1
	}
	return half / (pole + math.Sqrt(pole*pole-half*half))
}

// ordersFor returns the least that keep a cell's error within a group's budget.
func (t *tree) ordersFor(g *group, c *cell) orders {
	nearest2 := math.Inf(1)
	for _, row := range g.rows {
		if square := c.centre.chord2(t.places[row]); square < nearest2 {
			nearest2 = square
		}
	}
	p, q := t.Parameters[P], 1+t.Parameters[Rho]
	lag, apart := max(g.first-c.middle[axisT]-c.half[axisT], 0), max(math.Sqrt(nearest2)-c.radius, 0)
	least := c.middle[axisSpread] - c.half[axisSpread]
	u, v := lag+t.Parameters[C], apart*apart+least
	allowed := g.budget / (c.weight * math.Exp(-p*math.Log(u)-q*math.Log(v)-lag*t.taper()))
	if allowed > 300 {
		return negligible
	}
	needed := func(factor float64) int {
		n := 1
		for left := factor; !(left <= allowed || n >= fineOrder && left <= leeway*allowed) && n <= mostNodes; left *= factor {
			n++
		}
		return n
	}
	// A steeper power has larger derivatives at the same distance from its pole.
	inTime, inSpace := math.Sqrt(max(p, 1)), math.Sqrt(max(q/1.5, 1))
	o := orders{
		time:   needed(inTime * convergence(c.half[axisT], u+c.half[axisT])),
		spread: needed(inSpace * convergence(c.half[axisSpread], v+c.half[axisSpread])),
		space:  needed(inSpace * convergence(c.radius, math.Sqrt(nearest2+least))),
	}
	if nearest2+least > c.radius*c.radius { // the radius reaches a corner, but each axis is interpolated alone
		o.space = needed(inSpace * convergence(c.radius, math.Sqrt(nearest2+least)) / math.Sqrt2)
	}
	if c.half[axisT]*t.taper() > 50 { // the taper could not be carried across the cell
		o.time = mostNodes + 2
	}
	return o
}

// grid returns the cell's smallest that has at least some orders and at most some size, or nil.
func (c *cell) grid(want orders, most int) (best *grid) {
	for i := range c.grids {
		if g := &c.grids[i]; g.time >= want.time && g.spread >= want.spread && g.space >= want.space && g.size() <= most {
			best, most = g, g.size()
		}
	}
	return best
}

// shocksOf returns a cell's events, or its proxies at some orders or slightly higher ones.
func (t *tree) shocksOf(c *cell, want orders) []vec.Shocks {
	if g := c.grid(want, 2*want.size()); g != nil {
		g.used = t.round
		return g.shocks
	}
	g := grid{orders: want, used: t.round}
	if want == direct {
		t.prefetch(c.rows)
		vec.Prefetch(t.places, c.rows)
		g.shocks = pack(len(c.rows), func(i int) shock {
			p := &t.points[int(c.rows[i])-t.lo]
			return shock{t.places[c.rows[i]], p.at[axisT], p.at[axisSpread], p.weight, p.moment}
		})
	} else {
		g.shocks = t.proxies(c, want)
	}
	if c.grids = append(c.grids, g); len(c.grids) == 1 {
		t.holding = append(t.holding, c)
	}
	return g.shocks
}

// forget ends a round, and frees what has long been idle, so that memory stays linear.
func (t *tree) forget() {
	const patience = 4
	t.round++
	t.holding = slices.DeleteFunc(t.holding, func(c *cell) bool {
		c.grids = slices.DeleteFunc(c.grids, func(g grid) bool { return g.used < t.round-patience })
		return len(c.grids) == 0
	})
}

// batch is the number of events whose shares are worked out together.
const batch = 64

// lanes has a number for each event of a batch.
type lanes [batch / 4]vec.Quad

func (l *lanes) floats() []float64  { return vec.Floats(l[:]) }
func (l *lanes) panels() vec.Panels { return vec.Panels{Data: l[:], Stride: 1} }

func (l *lanes) product(a, b *lanes, quads int) { l.panels().Multiply(a.panels(), b.panels(), quads) }

var ones = lanes(slices.Repeat([]vec.Quad{{1, 1, 1, 1}}, batch/4))

// workshop is the space in which proxies are made.
type workshop struct {
	// basis has, by axis and node, a polynomial that is 0 at the other nodes. Its value at its own is 1 / nodeScales.
	basis                          [axisCount][mostNodes]lanes
	at                             [axisCount]lanes
	gaps                           [mostNodes]lanes
	weight, moment, share, weighed lanes
	across                         [batch / 4 * mostNodes * mostNodes]vec.Quad
	points                         []point
	shocks                         []shock
	part                           [mostNodes * mostNodes]float64
}

func (w *workshop) setBasis(axis, count, quads int) {
	basis := &w.basis[axis]
	if basis[0] = ones; count == 1 {
		return
	}
	for i, root := range nodes[count] {
		floats.AddScaledTo(w.gaps[i].floats()[:4*quads], w.at[axis].floats()[:4*quads], -root, ones.floats()[:4*quads])
		if i > 0 {
			basis[i].product(&basis[i-1], &w.gaps[i-1], quads)
		}
	}
	later := &w.gaps[count-1]
	for i := count - 2; i >= 0; i-- {
		if basis[i].product(&basis[i], later, quads); i > 0 {
			later.product(later, &w.gaps[i], quads)
		}
	}
}

// point is an event or a proxy, on the axes of a cell.
type point struct {
	at             [axisCount]float64
	weight, moment float64
}

func (c *cell) node(axis, count, i int) float64 {
	return c.middle[axis] + c.half[axis]*nodes[count][i%count]
}

// collect appends points that are as good as a cell's events for a grid of some orders. A grid
// of at least those orders is, as it reproduces their polynomials.
func (t *tree) collect(points []point, c *cell, want orders) []point {
	if g := c.grid(want, len(c.rows)); g != nil {
		i := 0
		for range g.time * g.spread {
			for _, x := range nodes[g.space] {
				for _, y := range nodes[g.space] {
					s, lane := &g.shocks[i/4], i%4
					at := [axisCount]float64{s.T[lane], s.Spread[lane], c.middle[axisX] + c.half[axisX]*x, c.middle[axisY] + c.half[axisY]*y}
					points, i = append(points, point{at, s.Weight[lane], s.Moment[lane]}), i+1
				}
			}
		}
		return points
	}
	if halves := c.inTime; len(c.rows) > 2*want.size() && (halves != nil || c.inBox != nil) {
		if halves == nil {
			halves = c.inBox
		}
		for _, half := range halves {
			points = t.collect(points, half, want)
		}
		return points
	}
	for rows := range slices.Chunk(c.rows, batch) {
		t.prefetch(rows)
		for _, row := range rows {
			points = append(points, t.points[int(row)-t.lo])
		}
	}
	return points
}

// load takes some points, tapered to the middle of a cell, and returns the number of Quads that they fill.
func (w *workshop) load(c *cell, points []point, taper float64) (quads int) {
	for axis := range axisCount {
		at, middle, scale := w.at[axis].floats(), c.middle[axis], 1/max(c.half[axis], 1e-300)
		for k := range points {
			if at[k] = (points[k].at[axis] - middle) * scale; math.Abs(at[k]) > 1 {
				at[k] = math.Copysign(1, at[k])
			}
		}
	}
	weight, moment := w.weight.floats(), w.moment.floats()
	for k := range points {
		weight[k] = (points[k].at[axisT] - c.middle[axisT]) * taper
	}
	vec.Exp(weight, weight[:len(points)])
	for k := range points {
		weight[k], moment[k] = weight[k]*points[k].weight, weight[k]*points[k].moment
	}
	clear(weight[len(points):])
	clear(moment[len(points):])
	return vec.Quads(len(points))
}

// proxies shares the weights of a cell's events among the nodes of a grid. The taper is carried
// to each node exactly, so only the powers are interpolated.
func (t *tree) proxies(c *cell, o orders) []vec.Shocks {
	counts, layer, w := [axisCount]int{o.time, o.spread, o.space, o.space}, o.space*o.space, &t.workshop
	weights, moments := make([]float64, o.size()), make([]float64, o.size())
	across, part := vec.Panels{Data: w.across[:], Stride: layer}, w.part[:layer]
	w.points = t.collect(w.points[:0], c, o)
	for points := range slices.Chunk(w.points, batch) {
		quads := w.load(c, points, t.taper())
		for axis, count := range counts {
			w.setBasis(axis, count, quads)
		}
		for i := range layer {
			across.From(0, i).Multiply(w.basis[axisX][i/o.space].panels(), w.basis[axisY][i%o.space].panels(), quads)
		}
		for i := range o.time * o.spread {
			w.share.product(&w.basis[axisT][i/o.spread], &w.basis[axisSpread][i%o.spread], quads)
			add := func(sums []float64, each *lanes) {
				w.weighed.product(&w.share, each, quads)
				across.Combine(part, w.weighed[:quads])
				floats.Add(sums[i*layer:][:layer], part)
			}
			add(weights, &w.weight)
			add(moments, &w.moment)
		}
	}
	node := func(axis, i int) float64 { return c.node(axis, counts[axis], i) }
	places, shocks := make([]place, layer), w.shocks[:0]
	for i := range places {
		places[i] = t.Region.place(node(axisX, i/o.space), node(axisY, i))
	}
	for i := range o.time * o.spread {
		when, spread := node(axisT, i/o.spread), node(axisSpread, i)
		if o.spread == 1 { // most events are small, so the middle would be biased
			spread = c.spread
		}
		common := math.Exp((c.middle[axisT]-when)*t.taper()) * nodeScales[o.time][i/o.spread] * nodeScales[o.spread][i%o.spread]
		for k, at := range places {
			factor := common * nodeScales[o.space][k/o.space] * nodeScales[o.space][k%o.space]
			shocks = append(shocks, shock{at, when, spread, factor * weights[i*layer+k], factor * moments[i*layer+k]})
		}
	}
	w.shocks = shocks
	return pack(len(shocks), func(i int) shock { return shocks[i] })
}
