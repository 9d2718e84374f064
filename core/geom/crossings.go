package geom

import (
	"math"
	"sync/atomic"
)

// crossings finds the area that a polygon shares with its shifted copy as ∮ x dy round the
// shared part, which needs only the places where the two boundaries cross. For each cell of
// shifts it remembers the pairs of edges that can.
type crossings struct {
	// The edges are measured from the corner of the bounds, ring by ring with the inside on
	// the left. In the tree, an edge's ring is its place in edges.
	edges []runningEdge
	tree  tree
	rings []ringTotal
	size  float64

	cells      []atomic.Pointer[[][2]int32]
	side       int
	remembered atomic.Int64
}

// runningEdge has ∫ x dy from the start of its ring to its own.
type runningEdge struct {
	from, step Point
	before     float64
}

type ringTotal struct {
	start Point
	total float64
}

const mostRememberedPairs = 1 << 22

func newCrossings(p *Polygon) *crossings {
	b, perimeter := p.Bounds(), 0.0
	c := &crossings{size: b.Diagonal()}
	var segments []segment
	for _, ring := range p.Oriented() {
		local := func(i int) Point { return Point{ring[i%len(ring)].X - b.Left, ring[i%len(ring)].Y - b.Bottom} }
		total := 0.0
		for i := range ring {
			from, to := local(i), local(i+1)
			segments = append(segments, segment{from, to, len(c.edges)})
			c.edges = append(c.edges, runningEdge{from, Point{to.X - from.X, to.Y - from.Y}, total})
			total, perimeter = total+(from.X+to.X)/2*(to.Y-from.Y), perimeter+Distance(to.X-from.X, to.Y-from.Y)
		}
		c.rings = append(c.rings, ringTotal{local(0), total})
	}
	// A cell is about a third of an edge long.
	c.tree, c.side = newTree(segments), int(min(3*c.size*float64(len(segments))/perimeter, 256))+1
	c.cells = make([]atomic.Pointer[[][2]int32], 2*c.side*c.side)
	return c
}

// candidates returns the edges, and the edges of the copy, that might cross at a shift with dy >= 0.
func (c *crossings) candidates(dx, dy float64) [][2]int32 {
	step := c.size / float64(c.side)
	column, row := min(int(dx/step+float64(c.side)), 2*c.side-1), min(int(dy/step), c.side-1)
	cell := &c.cells[row*2*c.side+column]
	if known := cell.Load(); known != nil {
		return *known
	}
	var pairs [][2]int32
	centre, half := Point{(float64(column-c.side) + 0.5) * step, (float64(row) + 0.5) * step}, 0.5001*step
	// apart reports that one segment stays to one side of another's line at every shift in the cell.
	apart := func(line, s segment) bool {
		a, b, margin := line.side(s.from), line.side(s.to), half*(math.Abs(line.to.X-line.from.X)+math.Abs(line.to.Y-line.from.Y))
		return a > margin && b > margin || a < -margin && b < -margin
	}
	for _, f := range c.tree.segments {
		f.from, f.to = Point{f.from.X + centre.X, f.from.Y + centre.Y}, Point{f.to.X + centre.X, f.to.Y + centre.Y}
		reach := f.bounds().Grown(half)
		c.tree.each(reach, func(e *segment) {
			if e.bounds().meets(reach) && !apart(*e, f) && !apart(f, *e) {
				pairs = append(pairs, [2]int32{int32(e.ring), int32(f.ring)})
			}
		})
	}
	if c.remembered.Add(int64(len(pairs))) < mostRememberedPairs {
		cell.Store(&pairs)
	}
	return pairs
}

// overlap is not sure if a vertex is within rounding of the other boundary.
func (c *crossings) overlap(dx, dy float64) (area float64, sure bool) {
	if dy < 0 {
		dx, dy = -dx, -dy
	}
	cross := func(a, b Point) float64 { return a.X*b.Y - a.Y*b.X }
	for _, pair := range c.candidates(dx, dy) {
		e, f := &c.edges[pair[0]], &c.edges[pair[1]]
		between, turn := Point{f.from.X + dx - e.from.X, f.from.Y + dy - e.from.Y}, cross(e.step, f.step)
		// These are the heights of each edge's ends over the other's line.
		f0, e0 := cross(e.step, between), cross(between, f.step)
		f1, e1 := f0+turn, e0-turn
		doubt := 0x1p-49 * c.size * (math.Abs(e.step.X) + math.Abs(e.step.Y) + math.Abs(f.step.X) + math.Abs(f.step.Y))
		clearF, clearE := math.Abs(f0) > doubt && math.Abs(f1) > doubt, math.Abs(e0) > doubt && math.Abs(e1) > doubt
		if clearF && f0*f1 > 0 || clearE && e0*e1 > 0 {
			continue
		}
		// Where edges are all but parallel, the place of the crossing is lost.
		if !clearF || !clearE || math.Abs(turn) < 0x1p20*doubt {
			return 0, false
		}
		s := e0 / turn
		x, y := e.from.X+s*e.step.X, e.from.Y+s*e.step.Y
		along := e.before + (e.from.X+x)/2*(y-e.from.Y)
		alongCopy := f.before + (f.from.X+x-dx)/2*(y-dy-f.from.Y) + dx*y
		// One boundary leaves the other polygon here, and the other enters.
		area += math.Copysign(1, turn) * (along - alongCopy)
	}
	for _, ring := range c.rings {
		for _, sign := range [2]float64{-1, 1} {
			if c.tree.oddBeyond(Point{ring.start.X + sign*dx, ring.start.Y + sign*dy}, true, nil) {
				area += ring.total
			}
		}
	}
	return max(area, 0), true
}
