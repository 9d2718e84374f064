package geom

import (
	"fmt"
	"math"
)

// Disc is a round window.
type Disc struct{ X, Y, Radius float64 }

// Check reports a disc that cannot be a window.
func (d Disc) Check() error {
	if !(d.Radius > 0) {
		return fmt.Errorf("radius must be positive, not %v", d.Radius)
	}
	return d.Bounds().Check()
}

// Bounds implements Window.
func (d Disc) Bounds() Box { return Box{d.X, d.X, d.Y, d.Y}.Grown(d.Radius) }

// Area implements Window.
func (d Disc) Area() float64 { return math.Pi * d.Radius * d.Radius }

// Contains implements Window.
func (d Disc) Contains(x, y float64) bool {
	beyond := Distance(x-d.X, y-d.Y) - d.Radius
	return beyond <= 0 || beyond <= d.Bounds().rounding()
}

// Clearance implements Window.
func (d Disc) Clearance(x, y float64) float64 { return max(d.Radius-Distance(x-d.X, y-d.Y), 0) }

// Arcs implements Window, by the law of cosines.
func (d Disc) Arcs(x, y, _ float64, radii, shares []float64) {
	off := min(Distance(x-d.X, y-d.Y), d.Radius)
	for i, r := range radii {
		if shares[i] = 1; r > d.Radius-off {
			shares[i] = math.Acos(min(max((r*r-(d.Radius-off)*(d.Radius+off))/(2*off*r), -1), 1)) / math.Pi
		}
	}
}

// Lens returns the share of a disc that another of its size covers, given the distance
// between their centres as a share of the diameter.
func Lens(apart float64) float64 {
	if apart >= 1 {
		return 0
	}
	return 2 / math.Pi * (math.Acos(apart) - apart*math.Sqrt((1-apart)*(1+apart)))
}

// Overlap implements Window.
func (d Disc) Overlap(dx, dy float64) float64 { return d.Area() * Lens(Distance(dx, dy)/(2*d.Radius)) }

// AreaIn implements Window.
func (d Disc) AreaIn(b Box) float64 {
	// quadrant returns the signed area of the unit disc between its centre and a corner.
	quadrant := func(x, y float64) float64 {
		u, v := min(math.Abs(x-d.X)/d.Radius, 1), min(math.Abs(y-d.Y)/d.Radius, 1)
		area := u * v
		if u*u+v*v > 1 {
			area = (u*math.Sqrt((1-u)*(1+u)) + v*math.Sqrt((1-v)*(1+v)) + math.Asin(u) - math.Acos(v)) / 2
		}
		return math.Copysign(area, (x-d.X)*(y-d.Y))
	}
	near := Distance(max(b.Left-d.X, d.X-b.Right, 0), max(b.Bottom-d.Y, d.Y-b.Top, 0))
	switch far := Distance(max(d.X-b.Left, b.Right-d.X), max(d.Y-b.Bottom, b.Top-d.Y)); {
	case near >= d.Radius:
		return 0
	case far <= d.Radius:
		return b.Area()
	}
	return d.Radius * d.Radius * max(quadrant(b.Right, b.Top)-quadrant(b.Left, b.Top)-quadrant(b.Right, b.Bottom)+quadrant(b.Left, b.Bottom), 0)
}

// Rings implements Window.
func (d Disc) Rings() [][]Point {
	ring := make([]Point, 180)
	for i := range ring {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(ring)))
		ring[i] = Point{d.X + d.Radius*cos, d.Y + d.Radius*sin}
	}
	return [][]Point{ring}
}
