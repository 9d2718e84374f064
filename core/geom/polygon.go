package geom

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Polygon is a window with straight edges, in any number of parts and with holes.
type Polygon struct {
	rings [][]Point
	// reversed says that a ring, as given, has the inside on its right.
	reversed  []bool
	edges     tree
	crossings func() *crossings
	// slopes has the edges that are not upright, in order of their left ends.
	slopes []slope
	area   float64
}

// MostVertices is the limit of a polygon.
const MostVertices = 1_000_000

// NewPolygon takes rings in either winding, closed or not. A ring inside an odd number of
// others is a hole. Rings may touch at points, but not cross or share an edge.
func NewPolygon(j job.Job, rings [][]Point) (*Polygon, error) {
	p := &Polygon{}
	p.crossings = sync.OnceValue(func() *crossings { return newCrossings(p) })
	var edges []segment
	for number, ring := range rings {
		if ring = slices.Compact(slices.Clone(ring)); len(ring) > 1 && ring[0] == ring[len(ring)-1] {
			ring = ring[:len(ring)-1]
		}
		if len(ring) < 3 {
			return nil, fmt.Errorf("a ring of the polygon has %d distinct vertices; it needs 3", len(ring))
		}
		if len(edges)+len(ring) > MostVertices {
			return nil, fmt.Errorf("%w: a polygon has at most %d vertices; simplify it", job.ErrLimit, MostVertices)
		}
		for i, vertex := range ring {
			edges = append(edges, segment{vertex, ring[(i+1)%len(ring)], number})
		}
		p.rings = append(p.rings, ring)
	}
	if len(edges) == 0 {
		return nil, errors.New("the polygon has no vertices")
	}
	p.edges = newTree(edges)
	if err := cmp.Or(p.Bounds().Check(), j.Err()); err != nil {
		return nil, err
	}
	if err := p.orient(j); err != nil {
		return nil, err
	}
	for _, s := range edges {
		if s.from.X != s.to.X {
			p.slopes = append(p.slopes, newSlope(s, p.Bounds()))
			p.area += p.slopes[len(p.slopes)-1].under()
		}
	}
	slices.SortFunc(p.slopes, func(a, b slope) int { return cmp.Compare(a.left, b.left) })
	if !(p.area > 1e-12*p.Bounds().Area()) {
		return nil, errors.New("the polygon has no area")
	}
	return p, nil
}

// orient checks the edges, and turns each so that the inside is on its left.
func (p *Polygon) orient(j job.Job) error {
	edges := p.edges.segments
	reversed, known := make([]bool, len(p.rings)), make([]bool, len(p.rings))
	for i := range edges {
		s, crossed := &edges[i], false
		p.edges.each(s.bounds(), func(other *segment) { crossed = crossed || other != s && s.crosses(*other) })
		// Just past a point of the edge, along the ray, it is inside if the crossings are odd.
		// The point is one that no other ring is likely to touch.
		dx, dy := s.to.X-s.from.X, s.to.Y-s.from.Y
		alongX := math.Abs(dy) > math.Abs(dx)
		rayLeavesLeft := alongX && dy < 0 || !alongX && dx > 0
		wrong := p.edges.oddBeyond(Point{s.from.X + dx/math.Phi, s.from.Y + dy/math.Phi}, alongX, s) != rayLeavesLeft
		// An edge as short as rounding has no sides to speak of.
		sure := Distance(dx, dy) > 64*p.Bounds().rounding()
		if crossed || sure && known[s.ring] && wrong != reversed[s.ring] {
			return fmt.Errorf("the polygon's boundary crosses or runs along itself near (%.10g, %.10g); list each ring's vertices "+
				"in order, label separate rings in a column ring, and merge parts that share an edge", s.from.X+dx/2, s.from.Y+dy/2)
		}
		if sure {
			reversed[s.ring], known[s.ring] = wrong, true
		}
		if err := j.Err(); err != nil {
			return err
		}
	}
	p.reversed = reversed
	for i, s := range edges {
		if reversed[s.ring] {
			edges[i].from, edges[i].to = s.to, s.from
		}
	}
	return nil
}

// Bounds implements Window.
func (p *Polygon) Bounds() Box { return p.edges.bounds }

// Area implements Window.
func (p *Polygon) Area() float64 { return p.area }

// Rings implements Window.
func (p *Polygon) Rings() [][]Point { return p.rings }

// Oriented is Rings with each one turned so that the inside is on its left.
func (p *Polygon) Oriented() [][]Point {
	rings := slices.Clone(p.rings)
	for i, reversed := range p.reversed {
		if reversed {
			rings[i] = slices.Clone(rings[i])
			slices.Reverse(rings[i])
		}
	}
	return rings
}

// Contains implements Window.
func (p *Polygon) Contains(x, y float64) bool {
	near := 2 * p.Bounds().rounding()
	return p.edges.oddBeyond(Point{x, y}, true, nil) || p.edges.nearest(Point{x, y}, near) < near
}

// Clearance implements Window.
func (p *Polygon) Clearance(x, y float64) float64 { return p.edges.nearest(Point{x, y}, math.Inf(1)) }

// Arcs implements Window. Seen from the centre, an edge that is nearer than the circle
// takes its angle away if the inside ends there, and gives it back if the inside begins.
func (p *Polygon) Arcs(x, y, reach float64, radii, shares []float64) {
	centre, near, onBoundary := Point{x, y}, 4*p.Bounds().rounding(), false
	chordOf := func(s *segment) vec.Chord {
		height, start, end := s.seenFrom(centre)
		scale := math.Copysign(1/(2*math.Pi), -height)
		height = math.Abs(height)
		return vec.Chord{Height: height, From: math.Atan2(start, height), To: math.Atan2(end, height), Scale: scale}
	}
	fill(shares, 1)
	p.edges.each(Box{x, x, y, y}.Grown(reach+near), func(s *segment) {
		if d := s.distance(centre); d <= near {
			onBoundary = true
		} else if d < reach {
			chord := chordOf(s)
			chord.Shade(shares, radii)
		}
	})
	if !onBoundary {
		return
	}
	// The other edges together fill the angle that the inside has here.
	missing := 1.0
	for i := range p.edges.segments {
		if s := &p.edges.segments[i]; s.distance(centre) > near {
			chord := chordOf(s)
			missing += chord.Scale * (chord.To - chord.From)
		}
	}
	for i := range shares {
		shares[i] -= missing
	}
}

// Simplest returns a Box if the polygon is one, and otherwise the polygon.
func (p *Polygon) Simplest() Window {
	b := p.Bounds()
	offCorner := func(v Point) bool { return v.X != b.Left && v.X != b.Right || v.Y != b.Bottom && v.Y != b.Top }
	if len(p.rings) == 1 && len(p.rings[0]) == 4 && !slices.ContainsFunc(p.rings[0], offCorner) {
		return b
	}
	return p
}
