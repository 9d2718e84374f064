package summary

import (
	"math"
	"sync"

	"punctum/core/geom"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
)

// walker is one worker's view of the neighbours of a centre.
type walker struct {
	*pairs
	geom.Neighbours
	bins           []int32
	edges, weights []float64
	number, work   int
	// effort is the work of a centre, besides its neighbours.
	effort int
}

// idleWalkers keeps their buffers from one simulation to the next.
var idleWalkers = sync.Pool{New: func() any { return new(walker) }}

func (w *walker) retire() {
	w.pairs = nil
	idleWalkers.Put(w)
}

// heaviest caps an edge weight, as in spatstat.
const heaviest = 100

// proceed looks at the job once in a while.
func (w *walker) proceed() bool {
	if w.work += w.effort + len(w.Place); w.work < 1<<16 {
		return true
	}
	w.work = 0
	return w.job.Err() == nil
}

// findOnce is find for a sum that needs each pair of one cloud only once.
func (w *walker) findOnce(i int32) {
	if w.from == w.to {
		w.find(i, -1, w.reach, i+1)
	} else {
		w.find(i, -1, w.reach, 0)
	}
}

// find is locate, with each neighbour's bin.
func (w *walker) find(i int32, beyond, within float64, first int32) {
	w.locate(i, beyond, within, first)
	w.bins = par.Resize(w.bins, len(w.Place))
	w.smoother.bins.FindAll(w.bins, w.Distance)
}

// locate lists the neighbours of centre i between two distances, from a place on.
func (w *walker) locate(i int32, beyond, within float64, first int32) {
	q := geom.Query{X: w.from.X[i], Y: w.from.Y[i], Beyond: beyond, Within: within, First: first, Except: -1}
	if w.from == w.to {
		q.Except = i
	}
	if w.from.Z == nil {
		w.to.index.Near(q, &w.Neighbours)
	} else {
		q.Beyond = -1
		w.to.index.Near(q, &w.Neighbours)
		w.work += len(w.Place)
		w.keepInShell(i, beyond, within)
	}
}

// keepInShell turns the neighbours in a cylinder into those in space.
func (w *walker) keepInShell(i int32, beyond, within float64) {
	n := 0
	for _, k := range w.Place {
		dx, dy, dz := w.to.X[k]-w.from.X[i], w.to.Y[k]-w.from.Y[i], w.to.Z[k]-w.from.Z[i]
		if math.Abs(dz) > within {
			continue
		}
		if d := math.Sqrt(float64(dx*dx) + float64(dy*dy) + float64(dz*dz)); d > beyond && d <= within {
			w.Place[n], w.Distance[n] = k, d
			n++
		}
	}
	w.Place, w.Distance = w.Place[:n], w.Distance[:n]
}

func (w *walker) translationWeights(i int32) []float64 {
	w.edges = par.Resize(w.edges, len(w.Place))
	window, x, y := w.from.Window, w.from.X[i], w.from.Y[i]
	switch window := window.(type) {
	case geom.Box:
		for n, k := range w.Place {
			w.edges[n] = (window.Width() - math.Abs(w.to.X[k]-x)) * (window.Height() - math.Abs(w.to.Y[k]-y))
		}
	case geom.Cuboid:
		for n, k := range w.Place {
			w.edges[n] = window.Overlap(w.to.X[k]-x, w.to.Y[k]-y) * (window.Depth() - math.Abs(w.to.Z[k]-w.from.Z[i]))
		}
	default:
		for n, k := range w.Place {
			if n%32 == 0 && w.job.Err() != nil {
				break
			}
			w.edges[n] = window.Overlap(w.to.X[k]-x, w.to.Y[k]-y)
		}
	}
	vec.Ratio{Whole: geom.Measure(window), Most: heaviest}.Of(w.edges)
	return w.edges
}

// isotropicExcess returns Ripley's weights, less 1.
func (w *walker) isotropicExcess(i int32) []float64 {
	w.edges = par.Resize(w.edges, len(w.Place)+vec.Slack)[:len(w.Place)]
	if c, solid := w.from.Window.(geom.Cuboid); solid {
		for n, d := range w.Distance {
			w.edges[n] = c.Sphere(w.from.X[i], w.from.Y[i], w.from.Z[i], d)
		}
	} else {
		w.from.Window.Arcs(w.from.X[i], w.from.Y[i], w.reach, w.Distance, w.edges)
	}
	if _, slow := w.from.Window.(*geom.Polygon); slow {
		w.work += 1 << 12
	}
	vec.Ratio{Whole: 1, Most: heaviest, Less: 1}.Of(w.edges)
	return w.edges
}

// tally adds the neighbours to the moments of each term. Nil edge weights are 1.
func (w *walker) tally(moments []float64, i int32, edges []float64) {
	for t, term := range w.terms {
		weights := edges
		if term != unit || w.byDistance {
			weights = w.weigh(i, term, edges)
		}
		w.add(moments[t*w.size():], w.bins, w.Distance, weights)
	}
}

func (w *walker) weigh(i int32, t term, edges []float64) []float64 {
	w.weights = par.Resize(w.weights, len(w.Place))
	weights, values := w.weights, w.to.values
	switch t {
	case unit:
		for n := range weights {
			weights[n] = 1
		}
	case product:
		for n, k := range w.Place {
			weights[n] = w.from.values[i] * values[k]
		}
	default:
		for n, k := range w.Place {
			difference := w.from.values[i] - values[k]
			weights[n] = difference * difference / 2
		}
	}
	for n, edge := range edges {
		weights[n] *= edge
	}
	for n := 0; w.byDistance && n < len(weights); n++ {
		weights[n] /= w.Distance[n]
	}
	return weights
}
