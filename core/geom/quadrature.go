package geom

import (
	"math"

	"punctum/core/internal/panel"
)

// node is a point of a quadrature along the boundary, measured from the corner of the
// bounds, with the step along x that it stands for.
type node struct{ x, y, step float64 }

const mostNodes = 2e7

// boundaryNodes covers the boundary with panels no longer than step, with the inside on the left.
func boundaryNodes(w Window, step float64) (nodes []node, err error) {
	b := w.Bounds()
	// trace takes a curve as its place and its speed along x, from 0 to 1.
	trace := func(length float64, curve func(t float64) node) {
		if err != nil || float64(len(nodes))+panel.Size*length/step > mostNodes {
			err = tooFine(step)
			return
		}
		panel.Each(0, 1, min(step/length, 1), func(t, weight float64) {
			at := curve(t)
			nodes = append(nodes, node{at.x, at.y, at.step * weight})
		})
	}
	edges := []segment{{from: Point{b.Right, b.Top}, to: Point{b.Left, b.Top}}, {from: Point{b.Left, b.Bottom}, to: Point{b.Right, b.Bottom}}}
	switch w := w.(type) {
	case Disc:
		edges = nil
		trace(max(2*math.Pi*w.Radius, 4*step), func(t float64) node {
			sin, cos := math.Sincos(2 * math.Pi * t)
			return node{w.X - b.Left + w.Radius*cos, w.Y - b.Bottom + w.Radius*sin, -2 * math.Pi * w.Radius * sin}
		})
	case *Polygon:
		edges = w.edges.segments
	}
	for _, s := range edges {
		if dx, dy := s.to.X-s.from.X, s.to.Y-s.from.Y; dx != 0 {
			trace(Distance(dx, dy), func(t float64) node { return node{s.from.X - b.Left + t*dx, s.from.Y - b.Bottom + t*dy, dx} })
		}
	}
	return nodes, err
}

// Rule is a quadrature: places with weights.
type Rule struct{ X, Y, Weight []float64 }

func (r *Rule) add(x, y, weight float64) {
	r.X, r.Y, r.Weight = append(r.X, x), append(r.Y, y), append(r.Weight, weight)
}

// Quadrature integrates over the window a function that is smooth at the scale of step,
// throughout the bounds. Weights can be negative.
func Quadrature(w Window, step float64) (r Rule, err error) {
	nodes, err := boundaryNodes(w, step)
	b := w.Bounds()
	if err != nil || float64(len(nodes))*panel.Size*(1+b.Height()/step) > mostNodes {
		return r, tooFine(step)
	}
	for _, n := range nodes {
		panel.Each(0, n.y, step, func(y, weight float64) { r.add(b.Left+n.x, b.Bottom+y, -n.step*weight) })
	}
	return r, nil
}
