package graph

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/internal/par"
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

// Tight reports that the bounds agree to nine digits.
func (b Bounds) Tight() bool { return !(b.Upper-b.Lower > 1e-9*b.Upper) }

// SpectralRadius encloses the spectral radius of the matrix of absolute weights.
// The bounds agree to 1e-12 unless a large component mixes very slowly.
func (g *Sparse) SpectralRadius(j job.Job) (Bounds, error) { return g.radius(j, 0) }

// RadiusBelow reports whether the spectral radius is provably below limit. It is
// usually much faster than SpectralRadius.
func (g *Sparse) RadiusBelow(j job.Job, limit float64) (bool, error) {
	limit *= 1 - radiusTolerance
	// Any power of the matrix bounds the radius by its largest row sum, and for most
	// graphs an early one will do.
	const powers = 12
	x, y := par.Large[float64](g.Nodes()), par.Large[float64](g.Nodes())
	floats.AddConst(1, x)
	for power := 1.0; power <= powers && j.Err() == nil; power++ {
		g.multiply(y, x)
		if x, y = y, x; slices.Max(x) < math.Pow(limit, power) {
			return true, nil
		}
	}
	bounds, err := g.radius(j, limit)
	return bounds.Upper < limit, err
}

// radius stops refining a component once its upper bound is below enough.
func (g *Sparse) radius(j job.Job, enough float64) (Bounds, error) {
	var all Bounds
	err := g.eachComponent(j, func(_ []int32, _ func(int32) bool, part *Sparse) error {
		bounds, err := part.perronRoot(j, max(enough, all.Lower))
		all = Bounds{max(all.Lower, bounds.Lower), max(all.Upper, bounds.Upper)}
		return err
	})
	return all, err
}

// multiply sets each node's y to the sum of its neighbours' x, by absolute weight.
func (g *Sparse) multiply(y, x []float64) {
	for v := range y {
		sum := 0.0
		for e := g.Start[v]; e < g.Start[v+1]; e++ {
			sum += math.Abs(g.Weight[e]) * x[g.Neighbour[e]]
		}
		y[v] = sum
	}
}

// growth returns the least and the greatest ratio of y to x, leaving out 0/0.
func growth(x, y []float64) Bounds {
	b := Bounds{Lower: math.Inf(1)}
	for v := range x {
		ratio := y[v] / x[v]
		if ratio < b.Lower {
			b.Lower = ratio
		}
		if ratio > b.Upper {
			b.Upper = ratio
		}
	}
	return b
}

// perronRoot runs power iteration on a strongly connected graph. The smallest
// and largest growth factors enclose the root (Collatz and Wielandt).
func (g *Sparse) perronRoot(j job.Job, enough float64) (Bounds, error) {
	if len(g.Weight) == 0 {
		return Bounds{}, nil
	}
	n := g.Nodes()
	x, y := par.Large[float64](n), par.Large[float64](n)
	floats.AddConst(1, x)
	for iteration := 1; ; iteration++ {
		g.multiply(y, x)
		b, largest := growth(x, y), slices.Max(y)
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
