package signed

import (
	"cmp"
	"fmt"
	"math"

	"punctum/core/geom"
	"punctum/core/internal/valid"
)

// Kernel is what an event adds to the log intensity at a lag u above Recovery and an offset h:
//
//	Alpha exp(-Decay u) φ(h)
//
// where φ is the normal density with the deviation Scale along both axes, and that Correlation.
type Kernel struct {
	Alpha       float64 `json:"alpha"`
	Decay       float64 `json:"decay"`
	Scale       float64 `json:"scale"`
	Correlation float64 `json:"correlation,omitempty"`
	Recovery    float64 `json:"recovery,omitempty"`
}

// Check reports a parameter out of range.
func (k Kernel) Check() error {
	switch err := cmp.Or(valid.Scale("decay", k.Decay), valid.Scale("scale", k.Scale)); {
	case err != nil:
		return err
	case !(math.Abs(k.Correlation) <= 0.999):
		return fmt.Errorf("correlation must be from -0.999 to 0.999, not %v", k.Correlation)
	case !(k.Recovery >= 0 && k.Recovery <= 1e50):
		return fmt.Errorf("recovery must be from 0 to 1e50, not %v", k.Recovery)
	case !(math.Abs(k.Alpha)/k.area() <= 1e150):
		return fmt.Errorf("alpha is %v, but its size over 2 pi scale^2 must be at most 1e150", k.Alpha)
	}
	return nil
}

// area is 1 / φ(0).
func (k Kernel) area() float64 { return 2 * math.Pi * k.Scale * k.narrowest() }

// narrowest is the deviation along a line parallel to an axis.
func (k Kernel) narrowest() float64 {
	return k.Scale * math.Sqrt((1-k.Correlation)*(1+k.Correlation))
}

// Jump returns what an event adds to the log intensity at its own place when it begins to act.
func (k Kernel) Jump() float64 { return k.Alpha / k.area() * math.Exp(-k.Decay*k.Recovery) }

// shape is a kernel as jump × exp(-fall), with its lag counted from the end of the recovery. It is 0
// where the fall, in space and time together, is above depth; reach is how far that is along an axis.
type shape struct {
	Kernel
	jump, depth, reach float64
	along, across      float64
}

// exactDepth cuts a kernel off at 1e-12.
const exactDepth = 27.7

// cut returns the kernel without the part that is below exp(-depth), and below that share of its jump.
func (k Kernel) cut(depth float64) shape {
	s := shape{Kernel: k, jump: k.Jump(), along: 0.5 / (k.Scale * k.Scale), across: 0.5 / (k.narrowest() * k.narrowest())}
	s.depth = depth + math.Log(max(math.Abs(s.jump), 1))
	s.reach = k.Scale * math.Sqrt(2*s.depth)
	return s
}

func (s *shape) fall(dx, dy float64) float64 {
	dx -= s.Correlation * dy
	return s.across*dx*dx + s.along*dy*dy
}

// inCorrelation is minus the derivative of a fall in the inverse hyperbolic tangent of the correlation.
func (s *shape) inCorrelation(dx, dy, fall float64) float64 {
	return 2 * (s.along*dx*dy - s.Correlation*fall)
}

func clamp(x, lo, hi float64) float64 {
	if x < lo {
		return lo
	} else if x > hi {
		return hi
	}
	return x
}

// least returns the least fall from a place to a box. The fall is convex, so that is at the place
// or on a side that faces it, and along a side it is a parabola.
func (s *shape) least(b *geom.Box, x, y float64) float64 {
	left, right, bottom, top := b.Left-x, b.Right-x, b.Bottom-y, b.Top-y
	dx, dy := clamp(0, left, right), clamp(0, bottom, top)
	if s.Correlation == 0 {
		return s.along * (dx*dx + dy*dy)
	}
	return min(s.fall(dx, clamp(s.Correlation*dx, bottom, top)), s.fall(clamp(s.Correlation*dy, left, right), dy))
}

// most returns the greatest, which is at a corner.
func (s *shape) most(b *geom.Box, x, y float64) float64 {
	left, right, bottom, top := b.Left-x, b.Right-x, b.Bottom-y, b.Top-y
	return max(s.fall(left, bottom), s.fall(left, top), s.fall(right, bottom), s.fall(right, top))
}
