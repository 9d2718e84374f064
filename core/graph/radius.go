package graph

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"punctum/core/job"
)

const (
	radiusTolerance = 1e-12
	// Power iteration is slow on long cycles. A small component then goes to a
	// dense eigensolver; a large one stops after visiting this many edges.
	largestDenseComponent = 300
	denseAfterIterations  = 2000
	edgeVisitBudget       = 2e9
)

// Bounds enclose a spectral radius.
type Bounds struct{ Lower, Upper float64 }

// SpectralRadius encloses the spectral radius of the matrix of absolute weights.
// The bounds agree to 1e-12 unless a large component mixes very slowly.
func (g *Sparse) SpectralRadius(j job.Job) (Bounds, error) { return g.radius(j, 0) }

// RadiusBelow reports whether the spectral radius is provably below limit. It is
// usually much faster than SpectralRadius.
func (g *Sparse) RadiusBelow(j job.Job, limit float64) (bool, error) {
	if g.largestRowSum() < limit*(1-radiusTolerance) {
		return true, nil
	}
	bounds, err := g.radius(j, limit*(1-radiusTolerance))
	return bounds.Upper < limit*(1-radiusTolerance), err
}

func (g *Sparse) largestRowSum() float64 {
	largest := 0.0
	for v := range g.Nodes() {
		sum := 0.0
		for _, w := range g.Weight[g.Start[v]:g.Start[v+1]] {
			sum += math.Abs(w)
		}
		largest = max(largest, sum)
	}
	return largest
}

// radius stops refining a component once its upper bound is below enough.
func (g *Sparse) radius(j job.Job, enough float64) (Bounds, error) {
	var all Bounds
	local := make([]int32, g.Nodes())
	err := g.components(j, func(members []int32, inside func(int32) bool) error {
		for i, v := range members {
			local[v] = int32(i)
		}
		part := Sparse{Start: make([]int, 1, len(members)+1)}
		for _, v := range members {
			for e := g.Start[v]; e < g.Start[v+1]; e++ {
				if u := g.Neighbour[e]; inside(u) && g.Weight[e] != 0 {
					part.Neighbour, part.Weight = append(part.Neighbour, local[u]), append(part.Weight, math.Abs(g.Weight[e]))
				}
			}
			part.Start = append(part.Start, len(part.Weight))
		}
		bounds, err := part.perronRoot(j, max(enough, all.Lower))
		all = Bounds{max(all.Lower, bounds.Lower), max(all.Upper, bounds.Upper)}
		return err
	})
	return all, err
}

// perronRoot runs power iteration on a strongly connected graph. The smallest
// and largest growth factors enclose the root (Collatz and Wielandt).
func (g *Sparse) perronRoot(j job.Job, enough float64) (Bounds, error) {
	if len(g.Weight) == 0 {
		return Bounds{}, nil
	}
	n := g.Nodes()
	x, y := slices.Repeat([]float64{1}, n), make([]float64, n)
	for iteration := 1; ; iteration++ {
		b, largest := Bounds{Lower: math.Inf(1)}, 0.0
		for v := range n {
			sum := 0.0
			for e := g.Start[v]; e < g.Start[v+1]; e++ {
				sum += g.Weight[e] * x[g.Neighbour[e]]
			}
			y[v], largest = sum, max(largest, sum)
			b = Bounds{min(b.Lower, sum/x[v]), max(b.Upper, sum/x[v])}
		}
		switch {
		case b.Upper-b.Lower <= radiusTolerance*b.Upper, b.Upper < enough, math.IsInf(largest, 0),
			float64(iteration)*float64(len(g.Weight)+n) > edgeVisitBudget:
			return b, nil
		case iteration == denseAfterIterations && n <= largestDenseComponent:
			if root, ok := g.denseRadius(x); ok {
				return Bounds{root, root}, nil
			}
		}
		for v := range x {
			// Keeping part of x damps the oscillation on periodic graphs.
			x[v] = max(0.25*x[v]+0.75*y[v]/largest, 1e-280)
		}
		if err := j.Err(); err != nil {
			return b, err
		}
	}
}

// denseRadius first balances the matrix by a rough eigenvector, without which the
// eigenvalues of an uneven cycle are badly conditioned.
func (g *Sparse) denseRadius(x []float64) (radius float64, ok bool) {
	matrix := mat.NewDense(g.Nodes(), g.Nodes(), nil)
	for v := range g.Nodes() {
		for e := g.Start[v]; e < g.Start[v+1]; e++ {
			matrix.RawRowView(v)[g.Neighbour[e]] += g.Weight[e] * x[g.Neighbour[e]] / x[v]
		}
	}
	var eigen mat.Eigen
	if !eigen.Factorize(matrix, mat.EigenNone) {
		return 0, false
	}
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius, true
}

// components visits the strongly connected components (Tarjan 1972), without
// recursion, ignoring edges of weight zero.
func (g *Sparse) components(j job.Job, visit func(members []int32, inside func(int32) bool) error) error {
	const finished = math.MaxInt32
	type frame struct {
		node       int32
		edge, base int
	}
	var (
		frames    []frame
		open      []int32
		number    = make([]int32, g.Nodes())
		low       = make([]int32, g.Nodes())
		numbered  int32
		traversed int
	)
	enter := func(v int32) {
		numbered++
		number[v], low[v] = numbered, numbered
		frames, open = append(frames, frame{v, g.Start[v], len(open)}), append(open, v)
	}
	for root := range int32(g.Nodes()) {
		if number[root] == 0 {
			enter(root)
		}
		for len(frames) > 0 {
			traversed++
			if err := j.Poll(traversed); err != nil {
				return err
			}
			f := &frames[len(frames)-1]
			v := f.node
			if f.edge < g.Start[v+1] {
				if u := g.Neighbour[f.edge]; g.Weight[f.edge] == 0 {
					f.edge++
				} else if number[u] == 0 {
					enter(u) // the edge is looked at again on return
				} else {
					low[v] = min(low[v], low[u])
					f.edge++
				}
				continue
			}
			if low[v] == number[v] {
				members := open[f.base:]
				inside := func(u int32) bool { return low[u] != finished && number[u] >= number[v] }
				if err := visit(members, inside); err != nil {
					return err
				}
				for _, u := range members {
					low[u] = finished
				}
				open = open[:f.base]
			}
			frames = frames[:len(frames)-1]
		}
	}
	return nil
}
