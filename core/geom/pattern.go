package geom

import (
	"math"

	"punctum/core/internal/order"
	"punctum/core/job"
)

// Pattern is points in a window. Z is nil unless the window is a Cuboid.
type Pattern struct {
	X, Y, Z []float64
	Window  Window
}

// Len returns the number of points.
func (p Pattern) Len() int { return len(p.X) }

// Take returns the pattern of the given rows.
func (p Pattern) Take(rows []int32) Pattern {
	taken := Pattern{X: order.Take(p.X, rows), Y: order.Take(p.Y, rows), Window: p.Window}
	if p.Z != nil {
		taken.Z = order.Take(p.Z, rows)
	}
	return taken
}

// Clearance returns a point's distance from the boundary.
func (p Pattern) Clearance(i int) float64 {
	clearance := p.Window.Clearance(p.X[i], p.Y[i])
	if c, ok := p.Window.(Cuboid); ok {
		return min(clearance, p.Z[i]-c.Low, c.High-p.Z[i])
	}
	return clearance
}

// Outside returns the number of points that are not in the window, and the first of them.
func (p Pattern) Outside(j job.Job) (count, first int, err error) {
	cuboid, solid := p.Window.(Cuboid)
	for i := range p.X {
		if !p.Window.Contains(p.X[i], p.Y[i]) || solid && (p.Z[i] < cuboid.Low || p.Z[i] > cuboid.High) {
			if count++; count == 1 {
				first = i
			}
		}
		if i%1024 == 1023 && j.Err() != nil {
			return 0, 0, j.Err()
		}
	}
	return count, first, nil
}

// Measure returns a window's area, or a Cuboid's volume.
func Measure(w Window) float64 {
	if c, ok := w.(Cuboid); ok {
		return c.Area() * c.Depth()
	}
	return w.Area()
}

// Diameter returns a distance that no two points of the window exceed: a disc's diameter,
// and otherwise the diagonal of the bounds.
func Diameter(w Window) float64 {
	switch w := w.(type) {
	case Disc:
		return 2 * w.Radius
	case Cuboid:
		return math.Hypot(w.Diagonal(), w.Depth())
	}
	return w.Bounds().Diagonal()
}

// ShortSide returns the shortest side of a window's bounds.
func ShortSide(w Window) float64 {
	side := min(w.Bounds().Width(), w.Bounds().Height())
	if c, ok := w.(Cuboid); ok {
		return min(side, c.Depth())
	}
	return side
}

// Effort returns about how many times longer than in a box a question about one place can take.
// Loops look at their job that much more often.
func Effort(w Window) int {
	if p, ok := w.(*Polygon); ok {
		return 1 + len(p.edges.segments)/64
	}
	return 1
}
