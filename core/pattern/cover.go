package pattern

import (
	"math"
	"slices"

	"punctum/core/geom"
)

// cover measures how much of the unit disc at the origin other unit discs hide. It holds
// scratch space.
type cover struct {
	// shaping has the centres that decided the last share. Removing any other changes nothing.
	shaping     []geom.Point
	cell, cut   []corner
	open, spare []arc
}

// corner is a vertex of a Voronoi cell, and the centre that owns the edge from it, or -1.
type corner struct {
	geom.Point
	owner int
}

// arc is a part of a circle, between two bearings.
type arc struct{ from, to float64 }

// bearing grows with the angle of (x, y), from -2 to 2, and needs no arc tangent.
func bearing(x, y float64) float64 {
	b := y / (math.Abs(x) + math.Abs(y))
	if x < 0 {
		return math.Copysign(2, y) - b
	}
	return b
}

// angleOf returns the angle of a bearing, and its sine.
func angleOf(b float64) (angle, sine float64) {
	x := 1 - math.Abs(b)
	y := math.Copysign(1-math.Abs(x), b)
	return math.Atan2(y, x), y / geom.Distance(x, y)
}

// share returns the share hidden by discs whose centres are at most 2 away. By Green's theorem
// the rest is a sum over the arcs that bound it: the open parts of the disc's own circle, and
// those of the others inside it.
func (c *cover) share(centres []geom.Point) float64 {
	if c.selectShaping(centres); len(c.shaping) == 0 {
		return 0
	}
	if geom.Distance(c.shaping[0].X, c.shaping[0].Y) == 0 {
		return 1
	}
	twiceOpen := c.exposed(geom.Point{}, geom.Point{X: 1}, 0, 2)
	for _, p := range c.shaping {
		if d := geom.Distance(p.X, p.Y); d < 2 {
			twiceOpen -= c.exposed(p, geom.Point{X: -p.X / d, Y: -p.Y / d}, d, bearing(d, math.Sqrt((2-d)*(2+d))))
		}
	}
	return min(max(1-twiceOpen/(2*math.Pi), 0), 1)
}

// exposed returns the integral of x dy - y dx along what no disc hides of a circle, up to a
// bearing either side of the direction in which the origin lies at the given distance.
func (c *cover) exposed(centre, ahead geom.Point, distance, limit float64) (integral float64) {
	c.open = append(c.open[:0], arc{-limit, limit})
	for _, p := range c.shaping {
		dx, dy := p.X-centre.X, p.Y-centre.Y
		squared := dx*dx + dy*dy
		if squared < 1e-300 || squared >= 4 {
			continue
		}
		x, y, spread := dx*ahead.X+dy*ahead.Y, dy*ahead.X-dx*ahead.Y, math.Sqrt(4/squared-1)
		switch from, to := bearing(x+spread*y, y-spread*x), bearing(x-spread*y, y+spread*x); {
		case from < to:
			c.hide(from, to)
		case from > to+1: // it wraps; a smaller reversal is the rounding of a mere touch
			c.hide(from, 2)
			c.hide(-2, to)
		}
		if len(c.open) == 0 {
			return 0
		}
	}
	for _, a := range c.open {
		from, sineFrom := angleOf(a.from)
		to, sineTo := angleOf(a.to)
		integral += to - from - distance*(sineTo-sineFrom)
	}
	return integral
}

func (c *cover) hide(from, to float64) {
	left := c.spare[:0]
	for _, a := range c.open {
		if to <= a.from || from >= a.to {
			left = append(left, a)
			continue
		}
		if a.from < from {
			left = append(left, arc{a.from, from})
		}
		if to < a.to {
			left = append(left, arc{to, a.to})
		}
	}
	c.open, c.spare = left, c.open
}

// selectShaping drops duplicates and, from many centres, all but the origin's Voronoi neighbours,
// whose discs hide whatever the rest do. That keeps the cost linear in a crowd.
func (c *cover) selectShaping(centres []geom.Point) {
	const few = 8
	c.shaping = c.shaping[:0]
	keep := func(p geom.Point) {
		if !slices.Contains(c.shaping, p) {
			c.shaping = append(c.shaping, p)
		}
	}
	if slices.ContainsFunc(centres, func(p geom.Point) bool { return p.X*p.X+p.Y*p.Y < 1e-30 }) {
		keep(geom.Point{})
		return
	}
	if len(centres) <= few {
		for _, p := range centres {
			keep(p)
		}
		return
	}
	c.cell = append(c.cell[:0], corner{geom.Point{X: -1, Y: -1}, -1}, corner{geom.Point{X: 1, Y: -1}, -1},
		corner{geom.Point{X: 1, Y: 1}, -1}, corner{geom.Point{X: -1, Y: 1}, -1})
	for i, p := range centres {
		c.clip(p, i)
	}
	for _, v := range c.cell {
		if v.owner >= 0 {
			keep(centres[v.owner])
		}
	}
}

// clip cuts from the cell what is nearer to p than to the origin.
func (c *cover) clip(p geom.Point, owner int) {
	half := (p.X*p.X + p.Y*p.Y) / 2
	beyond := func(v corner) float64 { return v.X*p.X + v.Y*p.Y - half }
	// The allowance stops a duplicate from cutting the same edge again.
	outside := func(v corner) bool { return beyond(v) > 1e-15*(math.Abs(p.X)+math.Abs(p.Y)) }
	if !slices.ContainsFunc(c.cell, outside) {
		return
	}
	cut, last := c.cut[:0], c.cell[len(c.cell)-1]
	for _, v := range c.cell {
		if outside(last) != outside(v) {
			t := min(max(beyond(last)/(beyond(last)-beyond(v)), 0), 1)
			crossing := corner{geom.Point{X: last.X + t*(v.X-last.X), Y: last.Y + t*(v.Y-last.Y)}, last.owner}
			if outside(v) {
				crossing.owner = owner
			}
			cut = append(cut, crossing)
		}
		if last = v; !outside(v) {
			cut = append(cut, v)
		}
	}
	c.cell, c.cut = cut, c.cell
}
