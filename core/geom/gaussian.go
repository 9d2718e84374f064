package geom

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"punctum/core/internal/panel"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// GaussianReach is the number of deviations beyond which a Gaussian is below 1e-15 of its peak.
const GaussianReach = 8.5

// Gaussian is a centred normal law, by its deviations along the axes.
type Gaussian struct{ X, Y, Correlation float64 }

// Widest bounds the deviation in any direction from above.
func (g Gaussian) Widest() float64 { return max(g.X, g.Y) * math.Sqrt(1+math.Abs(g.Correlation)) }

// Narrowest bounds it from below.
func (g Gaussian) Narrowest() float64 { return min(g.X, g.Y) * math.Sqrt(1-math.Abs(g.Correlation)) }

// whitener returns the map that makes the law standard.
func (g Gaussian) whitener() func(dx, dy float64) Point {
	rest := math.Sqrt((1 - g.Correlation) * (1 + g.Correlation))
	return func(dx, dy float64) Point { return Point{dx / g.X, (dy/g.Y - g.Correlation*dx/g.X) / rest} }
}

// GaussianMass is Mass for an isotropic Gaussian.
func GaussianMass(w Window, sigma float64) (func(x, y float64) float64, error) {
	return Gaussian{X: sigma, Y: sigma}.Mass(w)
}

// Mass returns the function that gives the mass inside the window of the law round a place, to
// 1e-12. The function is safe for concurrent use.
func (g Gaussian) Mass(w Window) (_ func(x, y float64) float64, err error) {
	switch w := w.(type) {
	case Disc:
		return g.discMass(w)
	case *Polygon:
		return g.polygonMass(w), nil
	}
	b := w.Bounds()
	if g.Correlation != 0 {
		p, err := NewPolygon(job.Job{}, b.Rings())
		return g.polygonMass(p), err
	}
	// With erf, a Gaussian much wider than the box loses no digits.
	between := func(from, to, sigma float64) float64 {
		return (math.Erf(to/(sigma*math.Sqrt2)) - math.Erf(from/(sigma*math.Sqrt2))) / 2
	}
	return func(x, y float64) float64 {
		return between(b.Left-x, b.Right-x, g.X) * between(b.Bottom-y, b.Top-y, g.Y)
	}, nil
}

func normalBelow(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// polygonMass takes from the whole, or from nothing, the mass in the shadow of each edge.
func (g Gaussian) polygonMass(p *Polygon) func(x, y float64) float64 {
	whiten, reach := g.whitener(), GaussianReach*g.Widest()
	return func(x, y float64) (mass float64) {
		near, centre, onBoundary := 4*p.Bounds().rounding(), Point{x, y}, false
		seen := func(s *segment) (height, start, end float64) {
			return segment{from: whiten(s.from.X-x, s.from.Y-y), to: whiten(s.to.X-x, s.to.Y-y)}.seenFrom(Point{})
		}
		p.edges.each(Box{x, x, y, y}.Grown(reach+near), func(s *segment) {
			if d := s.distance(centre); d <= near {
				onBoundary = true
			} else if height, start, end := seen(s); d < reach && height != 0 {
				mass -= owen(height, end) - owen(height, start)
			}
		})
		if !onBoundary && p.edges.oddBeyond(centre, true, nil) {
			mass++
		}
		for i := 0; onBoundary && i < len(p.edges.segments); i++ {
			if s := &p.edges.segments[i]; s.distance(centre) > near {
				if height, start, end := seen(s); height != 0 {
					mass += (math.Atan(end/height) - math.Atan(start/height)) / (2 * math.Pi)
				}
			}
		}
		return max(mass, 0)
	}
}

// owen returns Owen's T(h, along / h): the standard normal mass behind a line at the height h,
// in the wedge from its foot to a place along it.
func owen(h, along float64) (t float64) {
	sign := math.Copysign(1, h*along)
	if h, along = math.Abs(h), math.Abs(along); along > h {
		a, b := normalBelow(-h), normalBelow(-along)
		return sign * ((a+b)/2 - a*b - owen(along, h))
	}
	if h > GaussianReach {
		return 0
	}
	var squares, terms [panel.Size]float64
	for n, node := range panel.Nodes {
		slope := along / h * (1 + node) / 2
		squares[n] = 1 + slope*slope
		terms[n] = -h * h * squares[n] / 2
	}
	vec.Exp(terms[:], terms[:])
	for n, weight := range panel.Weights {
		t += weight * terms[n] / squares[n]
	}
	return sign * t * along / (4 * math.Pi * h)
}

// discMass is -∮ φ(x) Φ(y given x) dx, by Green's theorem.
func (g Gaussian) discMass(d Disc) (func(x, y float64) float64, error) {
	if 4*GaussianReach*g.Widest() < d.Radius && g.Widest() < 1e4*g.Narrowest() {
		return func(x, y float64) float64 { return g.rimMass(d, x, y) }, nil
	}
	nodes, err := boundaryNodes(d, 2*g.Narrowest())
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Compare(a.x, b.x) })
	whiten, b := g.whitener(), d.Bounds()
	return func(x, y float64) (mass float64) {
		if d.Clearance(x, y) > GaussianReach*g.Widest() {
			return 1
		}
		x, y = x-b.Left, y-b.Bottom
		for _, n := range nodes[sort.Search(len(nodes), func(i int) bool { return nodes[i].x >= x-GaussianReach*g.X }):] {
			z := whiten(n.x-x, n.y-y)
			if z.X > GaussianReach {
				break
			}
			if z.Y > -GaussianReach {
				mass -= n.step * math.Exp(-z.X*z.X/2) * normalBelow(z.Y)
			}
		}
		return max(mass, 0) / (g.X * math.Sqrt(2*math.Pi))
	}, err
}

// rimMass is for a law that reaches only a short arc of a disc. It integrates, along the tangent,
// the mass on the inner side of that arc, so its work does not grow as the law narrows.
func (g Gaussian) rimMass(d Disc, x, y float64) (mass float64) {
	distance := Distance(x-d.X, y-d.Y)
	depth := d.Radius - distance
	if math.Abs(depth) > GaussianReach*g.Widest() {
		return max(math.Copysign(1, depth), 0)
	}
	// The offsets outwards and along the tangent are these sums of two standard deviates.
	cos, sin, rest := (x-d.X)/distance, (y-d.Y)/distance, math.Sqrt((1-g.Correlation)*(1+g.Correlation))
	out := Point{cos*g.X + sin*g.Y*g.Correlation, sin * g.Y * rest}
	along := Point{cos*g.Y*g.Correlation - sin*g.X, cos * g.Y * rest}
	spread := Distance(along.X, along.Y)
	lean, left := (out.X*along.X+out.Y*along.Y)/spread, g.X*g.Y*rest/spread
	steepest := (math.Abs(lean) + GaussianReach*spread*spread/d.Radius) / left
	panel.Each(-GaussianReach, GaussianReach, 2/Distance(1, steepest), func(z, weight float64) {
		s := z * spread
		rim := depth - s*s/(d.Radius+math.Sqrt((d.Radius-s)*(d.Radius+s)))
		mass += weight * math.Exp(-z*z/2) * normalBelow((rim-lean*z)/left)
	})
	return mass / math.Sqrt(2*math.Pi)
}

func tooFine(step float64) error {
	return fmt.Errorf("%w: a scale of about %.3g is too fine to integrate over the window", job.ErrLimit, step)
}
