// Package geom has the windows in which points are observed, and the search for
// neighbours. Everything is worked out from differences of coordinates, so large
// offsets cost no accuracy.
package geom

import (
	"fmt"
	"math"

	"punctum/core/internal/vec"
)

// Point is a place in the plane.
type Point struct{ X, Y float64 }

// Distance returns the length of (dx, dy). Every tie is decided by this one formula.
func Distance(dx, dy float64) float64 { return vec.Distance(dx, dy) }

// Window is a closed region of the plane.
type Window interface {
	Bounds() Box
	Area() float64
	// Contains allows for rounding on a curved or slanted boundary.
	Contains(x, y float64) bool
	// Clearance returns the distance of a point inside from the boundary.
	Clearance(x, y float64) float64
	// Arcs writes, for circles round a point inside with positive radii up to reach, the
	// share of each that is inside. It may use the slices' spare capacity.
	Arcs(x, y, reach float64, radii, shares []float64)
	// Overlap returns the area that the window shares with itself shifted.
	Overlap(dx, dy float64) float64
	// AreaIn returns the area of the part inside a box.
	AreaIn(b Box) float64
	// Rings returns the boundary as polygons; a curve is approximated.
	Rings() [][]Point
}

// Box is a rectangle with sides along the axes.
type Box struct{ Left, Right, Bottom, Top float64 }

// Products of a few lengths within these limits neither overflow nor vanish.
const shortestSide, longestSide = 1e-50, 1e50

// CheckRange reports a side that is empty, or too long or short to compute with.
func CheckRange(axis string, from, to float64) error {
	if side := to - from; !(side >= shortestSide && side <= longestSide && side > 1e-12*max(math.Abs(from), math.Abs(to))) {
		return fmt.Errorf("the window runs from %v to %v in %s; it must increase, by %.0g to %.0g and by more than rounding",
			from, to, axis, shortestSide, longestSide)
	}
	return nil
}

// Check reports a box that cannot be a window.
func (b Box) Check() error {
	if err := CheckRange("x", b.Left, b.Right); err != nil {
		return err
	}
	return CheckRange("y", b.Bottom, b.Top)
}

// Around returns the smallest box that holds the points.
func Around(x, y []float64) (b Box) {
	b.Left, b.Right = extremes(x)
	b.Bottom, b.Top = extremes(y)
	return b
}

func extremes(values []float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v < least {
			least = v
		}
		if v > most {
			most = v
		}
	}
	return least, most
}

// Width returns the length along x.
func (b Box) Width() float64 { return b.Right - b.Left }

// Height returns the length along y.
func (b Box) Height() float64 { return b.Top - b.Bottom }

// Diagonal returns the distance between opposite corners.
func (b Box) Diagonal() float64 { return Distance(b.Width(), b.Height()) }

// Grown returns the box with a margin on every side.
func (b Box) Grown(margin float64) Box {
	return Box{b.Left - margin, b.Right + margin, b.Bottom - margin, b.Top + margin}
}

func (b Box) meets(other Box) bool {
	return b.Left <= other.Right && other.Left <= b.Right && b.Bottom <= other.Top && other.Bottom <= b.Top
}

// rounding returns how far off a boundary in the box a point may be and still lie on it.
func (b Box) rounding() float64 {
	return 0x1p-50 * max(math.Abs(b.Left), math.Abs(b.Right), math.Abs(b.Bottom), math.Abs(b.Top))
}

// Bounds implements Window.
func (b Box) Bounds() Box { return b }

// Area implements Window.
func (b Box) Area() float64 { return b.Width() * b.Height() }

// Contains implements Window.
func (b Box) Contains(x, y float64) bool {
	return x >= b.Left && x <= b.Right && y >= b.Bottom && y <= b.Top
}

// Clearance implements Window.
func (b Box) Clearance(x, y float64) float64 { return min(x-b.Left, b.Right-x, y-b.Bottom, b.Top-y) }

// Arcs implements Window.
func (b Box) Arcs(x, y, reach float64, radii, shares []float64) {
	fill(shares, 1)
	sides := [4]float64{y - b.Bottom, b.Right - x, b.Top - y, x - b.Left}
	// A side ends where the next begins; in a corner itself each takes half.
	var starts, ends [4]float64
	for s, height := range sides {
		next := (s + 1) % 4
		switch other := sides[next]; {
		case !(height*height+other*other < reach*reach):
			ends[s], starts[next] = math.Pi/2, math.Pi/2
		case other == height:
			ends[s], starts[next] = math.Pi/4, math.Pi/4
		default:
			ends[s] = math.Atan2(other, height)
			starts[next] = math.Pi/2 - ends[s]
		}
	}
	for s, height := range sides {
		if height < reach {
			chord := vec.Chord{Height: height, From: -starts[s], To: ends[s], Scale: -1 / (2 * math.Pi)}
			chord.Shade(shares, radii)
		}
	}
}

func fill(values []float64, value float64) {
	for ; len(values) >= 4; values = values[4:] {
		values[0], values[1], values[2], values[3] = value, value, value, value
	}
	for i := range values {
		values[i] = value
	}
}

// Overlap implements Window.
func (b Box) Overlap(dx, dy float64) float64 {
	return max(b.Width()-math.Abs(dx), 0) * max(b.Height()-math.Abs(dy), 0)
}

// AreaIn implements Window.
func (b Box) AreaIn(other Box) float64 {
	return max(min(b.Right, other.Right)-max(b.Left, other.Left), 0) * max(min(b.Top, other.Top)-max(b.Bottom, other.Bottom), 0)
}

// Rings implements Window.
func (b Box) Rings() [][]Point {
	return [][]Point{{{b.Left, b.Bottom}, {b.Right, b.Bottom}, {b.Right, b.Top}, {b.Left, b.Top}}}
}
