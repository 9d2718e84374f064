package geom

import (
	"math"
	"slices"
)

// slope is an edge that is not upright, measured from the corner of the polygon's bounds.
// The polygon is the sum of the regions under its slopes, each with its sign.
type slope struct{ left, right, height, rise, sign float64 }

func newSlope(s segment, bounds Box) slope {
	from, to, sign := s.from, s.to, -1.0
	if from.X > to.X {
		from, to, sign = to, from, 1
	}
	left, right := from.X-bounds.Left, to.X-bounds.Left
	if left == right {
		return slope{left: left, right: right}
	}
	return slope{left, right, from.Y - bounds.Bottom, (to.Y - from.Y) / (right - left), sign}
}

func (s slope) at(x float64) float64 { return s.height + s.rise*(x-s.left) }

func (s slope) under() float64 { return s.sign * (s.right - s.left) * (s.height + s.at(s.right)) / 2 }

// meanPositive returns the mean of the positive part of a line, given its ends.
func meanPositive(a, b float64) float64 {
	switch {
	case a >= 0 && b >= 0:
		return (a + b) / 2
	case a <= 0 && b <= 0:
		return 0
	}
	top := max(a, b)
	return top * top / (2 * math.Abs(a-b))
}

// shared returns the signed area under both slopes, less that under s, which sums to
// nothing over a polygon.
func (s slope) shared(other slope) float64 {
	left, right := other.left, other.right
	if s.left > left {
		left = s.left
	}
	if s.right < right {
		right = s.right
	}
	if right <= left {
		return 0
	}
	return -s.sign * other.sign * (right - left) * meanPositive(s.at(left)-other.at(left), s.at(right)-other.at(right))
}

// Overlap implements Window.
func (p *Polygon) Overlap(dx, dy float64) float64 {
	switch {
	case p.Bounds().Overlap(dx, dy) == 0:
		return 0
	case dx == 0 && dy == 0:
		return p.area
	}
	// Points and vertices on one lattice put vertices on edges. The area barely feels a nudge.
	c := p.crossings()
	for _, nudge := range [...]Point{{}, {1, math.Phi}} {
		if area, sure := c.overlap(dx+0x1p-43*c.size*nudge.X, dy+0x1p-43*c.size*nudge.Y); sure {
			return area
		}
	}
	return p.sweptOverlap(dx, dy)
}

// sweptOverlap is slower, but minds no coincidence. It sweeps along x through the slopes of
// both copies, and pairs those that one upright line meets.
func (p *Polygon) sweptOverlap(dx, dy float64) (area float64) {
	var room [2][32]slope
	open, rest := [2][]slope{room[0][:0], room[1][:0]}, [2][]slope{p.slopes, p.slopes}
	for len(rest[0])+len(rest[1]) > 0 {
		side := 0
		if len(rest[0]) == 0 || len(rest[1]) > 0 && rest[1][0].left+dx < rest[0][0].left {
			side = 1
		}
		s := rest[side][0]
		if rest[side] = rest[side][1:]; side == 1 {
			s.left, s.right, s.height = s.left+dx, s.right+dx, s.height+dy
		}
		others := slices.DeleteFunc(open[1-side], func(other slope) bool { return other.right <= s.left })
		for _, other := range others {
			if side == 0 {
				area += s.shared(other)
			} else {
				area += other.shared(s)
			}
		}
		open[1-side], open[side] = others, append(open[side], s)
	}
	return max(area, 0)
}

// AreaIn implements Window.
func (p *Polygon) AreaIn(b Box) (area float64) {
	cut := false
	p.edges.each(b, func(s *segment) { cut = cut || s.bounds().meets(b) })
	if !cut {
		if p.Contains(b.Left, b.Bottom) {
			return b.Area()
		}
		return 0
	}
	p.edges.each(Box{b.Left, b.Right, b.Bottom, math.Inf(1)}, func(edge *segment) {
		if edge.from.X != edge.to.X {
			s := newSlope(*edge, b)
			area += s.shared(slope{0, b.Width(), b.Height(), 0, 1}) + s.shared(slope{0, b.Width(), 0, 0, -1})
		}
	})
	if area < 1e-12*b.Area() {
		return 0
	}
	return min(area, b.Area())
}
