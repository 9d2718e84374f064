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
	cellShare = 3
)

// orders are the numbers of nodes in time, in spread, and along each axis of space.
type orders struct{ time, spread, space int }

// direct stands for the events themselves.
var direct = orders{}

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
		nearest2 = min(nearest2, c.centre.chord2(t.places[row]))
	}
	p, q := t.Parameters[P], 1+t.Parameters[Rho]
	lag, apart := max(g.first-c.middle[axisT]-c.half[axisT], 0), max(math.Sqrt(nearest2)-c.radius, 0)
	least := c.middle[axisSpread] - c.half[axisSpread]
	u, v := lag+t.Parameters[C], apart*apart+least
	allowed := g.budget / (c.weight * math.Exp(-p*math.Log(u)-q*math.Log(v)-lag*t.taper()))
	needed := func(factor float64) int {
		n := 1
		for left := factor; !(left <= allowed) && n <= mostNodes; left *= factor {
			n++
		}
		return n
	}
	// A steeper power has larger derivatives at the same distance from its pole.
	inTime, inSpace := math.Sqrt(max(p, 1)), math.Sqrt(max(q/1.5, 1))
	return orders{
		time:   needed(inTime*convergence(c.half[axisT], u+c.half[axisT]) + c.half[axisT]*t.taper()/4),
		spread: needed(inSpace * convergence(c.half[axisSpread], v+c.half[axisSpread])),
		space:  needed(inSpace * convergence(c.radius, math.Sqrt(nearest2+least))),
	}
}

// shocksOf returns a cell's events, or its proxies at some orders or slightly higher ones.
func (t *tree) shocksOf(c *cell, want orders) []vec.Shocks {
	for i := range c.grids {
		if g := &c.grids[i]; g.time >= want.time && g.spread >= want.spread && g.space >= want.space && 2*g.size() <= 3*want.size() {
			g.used = t.round
			return g.shocks
		}
	}
	g := grid{orders: want, used: t.round}
	if want == direct {
		g.shocks = pack(len(c.rows), func(i int) shock { return t.shock(int(c.rows[i])) })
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
	const patience = 8
	t.round++
	t.holding = slices.DeleteFunc(t.holding, func(c *cell) bool {
		c.grids = slices.DeleteFunc(c.grids, func(g grid) bool { return g.used < t.round-patience })
		return len(c.grids) == 0
	})
}

// lagrange writes the value at x of the polynomial that is 1 at each node and 0 at the others.
func lagrange(values []float64, x float64) {
	at, left, right := nodes[len(values)], 1.0, 1.0
	for i, scale := range nodeScales[len(values)] {
		values[i], left = scale*left, left*(x-at[i])
	}
	for i := len(values) - 1; i >= 0; i-- {
		values[i], right = values[i]*right, right*(x-at[i])
	}
}

// proxies shares the weights of a cell's events among the nodes of a grid.
func (t *tree) proxies(c *cell, o orders) []vec.Shocks {
	counts, size, layer := [axisCount]int{o.time, o.spread, o.space, o.space}, o.size(), o.space*o.space
	weights, moments, across := make([]float64, size), make([]float64, size), make([]float64, layer)
	var basis [axisCount][mostNodes]float64
	for _, row := range c.rows {
		for axis, value := range t.coordinates(row) {
			lagrange(basis[axis][:counts[axis]], (value-c.middle[axis])/max(c.half[axis], 1e-300))
		}
		for i, x := range basis[axisX][:o.space] {
			for k, y := range basis[axisY][:o.space] {
				across[i*o.space+k] = x * y
			}
		}
		at, excess := 0, t.events.Magnitude[row]-t.Reference
		for _, inTime := range basis[axisT][:o.time] {
			for _, inSpread := range basis[axisSpread][:o.spread] {
				w := t.weights[row] * inTime * inSpread
				floats.AddScaled(weights[at:at+layer], w, across)
				floats.AddScaled(moments[at:at+layer], w*excess, across)
				at += layer
			}
		}
	}
	node := func(axis, i int) float64 { return c.middle[axis] + c.half[axis]*nodes[counts[axis]][i%counts[axis]] }
	places := make([]place, layer)
	for i := range places {
		places[i] = t.Region.place(node(axisX, i/o.space), node(axisY, i))
	}
	return pack(size, func(i int) shock {
		return shock{places[i%layer], node(axisT, i/layer/o.spread), node(axisSpread, i/layer), weights[i], moments[i]}
	})
}
