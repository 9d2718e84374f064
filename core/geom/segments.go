package geom

import (
	"cmp"
	"math"
	"slices"
)

// segment is an edge of a polygon. Once that is made, its inside is on the left.
type segment struct {
	from, to Point
	ring     int
}

func (s segment) bounds() Box {
	return Box{min(s.from.X, s.to.X), max(s.from.X, s.to.X), min(s.from.Y, s.to.Y), max(s.from.Y, s.to.Y)}
}

// side is positive for a point on the left.
func (s segment) side(p Point) float64 {
	return float64((s.to.X-s.from.X)*(p.Y-s.from.Y)) - float64((s.to.Y-s.from.Y)*(p.X-s.from.X))
}

// seenFrom returns a point's height to the left of the line, and where along the line the
// segment starts and ends, from the point's foot.
func (s segment) seenFrom(p Point) (height, start, end float64) {
	dx, dy := s.to.X-s.from.X, s.to.Y-s.from.Y
	length := Distance(dx, dy)
	dx, dy = dx/length, dy/length // exact along an axis, so that ties are too
	return dx*(p.Y-s.from.Y) - dy*(p.X-s.from.X), dx*(s.from.X-p.X) + dy*(s.from.Y-p.Y), dx*(s.to.X-p.X) + dy*(s.to.Y-p.Y)
}

func (s segment) distance(p Point) float64 {
	switch height, start, end := s.seenFrom(p); {
	case start >= 0:
		return Distance(s.from.X-p.X, s.from.Y-p.Y)
	case end <= 0:
		return Distance(s.to.X-p.X, s.to.Y-p.Y)
	default:
		return math.Abs(height)
	}
}

// crosses reports a proper crossing, or a stretch in common.
func (s segment) crosses(other segment) bool {
	a, b := s.side(other.from), s.side(other.to)
	if a == 0 && b == 0 {
		mine, its := s.bounds(), other.bounds()
		return min(mine.Right, its.Right) > max(mine.Left, its.Left) || min(mine.Top, its.Top) > max(mine.Bottom, its.Bottom)
	}
	return a*b < 0 && other.side(s.from)*other.side(s.to) < 0
}

// tree is a hierarchy of boxes round segments.
type tree struct {
	bounds   Box
	segments []segment
	halves   []tree
}

// newTree reorders the segments.
func newTree(segments []segment) tree {
	const leaf = 6
	t := tree{bounds: segments[0].bounds(), segments: segments}
	for _, s := range segments {
		b := s.bounds()
		t.bounds = Box{min(t.bounds.Left, b.Left), max(t.bounds.Right, b.Right), min(t.bounds.Bottom, b.Bottom), max(t.bounds.Top, b.Top)}
	}
	if len(segments) > leaf {
		wide := t.bounds.Width() > t.bounds.Height()
		slices.SortFunc(segments, func(a, b segment) int {
			if wide {
				return cmp.Compare(a.from.X+a.to.X, b.from.X+b.to.X)
			}
			return cmp.Compare(a.from.Y+a.to.Y, b.from.Y+b.to.Y)
		})
		t.halves = []tree{newTree(segments[:len(segments)/2]), newTree(segments[len(segments)/2:])}
	}
	return t
}

// each visits at least the segments that meet the box.
func (t *tree) each(b Box, visit func(s *segment)) {
	switch {
	case !t.bounds.meets(b):
	case t.halves != nil:
		t.halves[0].each(b, visit)
		t.halves[1].each(b, visit)
	default:
		for i := range t.segments {
			visit(&t.segments[i])
		}
	}
}

func (t *tree) gap(p Point) float64 {
	return Distance(max(t.bounds.Left-p.X, p.X-t.bounds.Right, 0), max(t.bounds.Bottom-p.Y, p.Y-t.bounds.Top, 0))
}

// nearest returns the distance to the nearest segment, if that is below best.
func (t *tree) nearest(p Point, best float64) float64 {
	if t.halves == nil {
		for _, s := range t.segments {
			best = min(best, s.distance(p))
		}
		return best
	}
	gaps, first := [2]float64{t.halves[0].gap(p), t.halves[1].gap(p)}, 0
	if gaps[1] < gaps[0] {
		first = 1
	}
	for _, half := range [2]int{first, 1 - first} {
		if gaps[half] < best {
			best = t.halves[half].nearest(p, best)
		}
	}
	return best
}

// oddBeyond reports whether a ray from the point crosses an odd number of segments other
// than one. It runs along x, or else along y.
func (t *tree) oddBeyond(p Point, alongX bool, except *segment) (odd bool) {
	ray := Box{p.X, p.X, p.Y, math.Inf(1)}
	if alongX {
		ray = Box{p.X, math.Inf(1), p.Y, p.Y}
	}
	t.each(ray, func(s *segment) {
		starts, ends := s.from.X < p.X, s.to.X < p.X
		if alongX {
			starts, ends = s.from.Y > p.Y, s.to.Y > p.Y
		}
		if starts != ends && s != except && (s.side(p) > 0) == ends {
			odd = !odd
		}
	})
	return odd
}
