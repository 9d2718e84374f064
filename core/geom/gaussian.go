package geom

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/job"
)

// GaussianReach is the number of deviations beyond which a Gaussian is below 1e-15 of its peak.
const GaussianReach = 8.5

// node is a point of a quadrature along the boundary, measured from the corner of the
// bounds, with the step along x that it stands for.
type node struct{ x, y, step float64 }

// GaussianMass returns the function that gives the mass inside the window of an isotropic
// Gaussian round a point, to 1e-12. The function is safe for concurrent use.
func GaussianMass(w Window, sigma float64) (func(x, y float64) float64, error) {
	below := func(z float64) float64 { return math.Erfc(-z/(sigma*math.Sqrt2)) / 2 }
	b := w.Bounds()
	if _, ok := w.(Box); ok {
		// With erf, a Gaussian much wider than the box loses no digits.
		between := func(from, to float64) float64 {
			return (math.Erf(to/(sigma*math.Sqrt2)) - math.Erf(from/(sigma*math.Sqrt2))) / 2
		}
		return func(x, y float64) float64 { return between(b.Left-x, b.Right-x) * between(b.Bottom-y, b.Top-y) }, nil
	}
	nodes, err := boundaryNodes(w, sigma)
	slices.SortFunc(nodes, func(a, b node) int { return cmp.Compare(a.x, b.x) })
	reach := GaussianReach * sigma
	// By Green's theorem the mass is -∮ φ(x) Φ(y) dx.
	return func(x, y float64) (mass float64) {
		if w.Clearance(x, y) > reach && w.Contains(x, y) {
			return 1
		}
		x, y = x-b.Left, y-b.Bottom
		for _, n := range nodes[sort.Search(len(nodes), func(i int) bool { return nodes[i].x >= x-reach }):] {
			if n.x > x+reach {
				break
			}
			if z := (n.x - x) / sigma; n.y > y-reach {
				mass -= n.step * math.Exp(-z*z/2) * below(n.y-y)
			}
		}
		return mass / (sigma * math.Sqrt(2*math.Pi))
	}, err
}

// boundaryNodes covers the boundary with Gauss-Legendre rules on pieces no longer than sigma.
func boundaryNodes(w Window, sigma float64) (nodes []node, err error) {
	const mostNodes = 2e7
	var places, weights [9][]float64
	for _, n := range []int{3, 5, 8} {
		places[n], weights[n] = make([]float64, n), make([]float64, n)
		quad.Legendre{}.FixedLocations(places[n], weights[n], 0, 1)
	}
	// trace takes a curve as its place and its speed along x, from 0 to 1.
	trace := func(length float64, curve func(t float64) node) {
		pieces, n := math.Ceil(length/sigma), 8
		if length < sigma/40 {
			n = 3
		} else if length < sigma/4 {
			n = 5
		}
		if float64(len(nodes))+8*pieces > mostNodes {
			err = fmt.Errorf("%w: the bandwidth %v is too small beside the window's boundary for edge correction", job.ErrLimit, sigma)
		}
		for piece := 0.0; piece < pieces && err == nil; piece++ {
			for k, place := range places[n] {
				at := curve((piece + place) / pieces)
				nodes = append(nodes, node{at.x, at.y, at.step * weights[n][k] / pieces})
			}
		}
	}
	switch w := w.(type) {
	case Disc:
		trace(max(2*math.Pi*w.Radius, 8*sigma), func(t float64) node {
			sin, cos := math.Sincos(2 * math.Pi * t)
			return node{w.X - w.Bounds().Left + w.Radius*cos, w.Y - w.Bounds().Bottom + w.Radius*sin, -2 * math.Pi * w.Radius * sin}
		})
	case *Polygon:
		for _, s := range w.edges.segments {
			dx, dy := s.to.X-s.from.X, s.to.Y-s.from.Y
			trace(Distance(dx, dy), func(t float64) node {
				return node{s.from.X - w.Bounds().Left + t*dx, s.from.Y - w.Bounds().Bottom + t*dy, dx}
			})
		}
	}
	return nodes, err
}
