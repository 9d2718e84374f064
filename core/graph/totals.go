package graph

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"punctum/core/job"
)

const totalTolerance = 1e-12

// Totals solves x = b + A x, where row v of A has the weights of v's neighbours. None
// of them, or of b, may be negative, and the spectral radius must be below 1.
func (g *Sparse) Totals(j job.Job, b []float64) ([]float64, error) {
	x := slices.Clone(b)
	// A component is visited after all those that it depends on.
	return x, g.eachComponent(j, func(members []int32, inside func(int32) bool, part *Sparse) error {
		for _, v := range members {
			for e := g.Start[v]; e < g.Start[v+1]; e++ {
				if u := g.Neighbour[e]; g.Weight[e] != 0 && !inside(u) {
					x[v] += g.Weight[e] * x[u]
				}
			}
		}
		if len(part.Weight) == 0 {
			return nil
		}
		own := make([]float64, len(members))
		for i, v := range members {
			own[i] = x[v]
		}
		solve := part.sumSeries
		if len(members) <= largestDenseComponent {
			solve = part.solveDense
		}
		err := solve(j, own)
		for i, v := range members {
			x[v] = own[i]
		}
		return err
	})
}

var errNearlyCritical = errors.New("the graph is so nearly critical, and mixes so slowly, that the rates cannot be found")

func (g *Sparse) solveDense(j job.Job, x []float64) error {
	matrix := mat.NewDense(len(x), len(x), nil)
	for v := range x {
		row := matrix.RawRowView(v)
		row[v] = 1
		for e := g.Start[v]; e < g.Start[v+1]; e++ {
			row[g.Neighbour[e]] -= g.Weight[e]
		}
	}
	// Elimination without pivots is stable for such a matrix, however uneven its weights.
	for v := range x {
		pivot := matrix.RawRowView(v)
		if !(pivot[v] > 0) {
			return errNearlyCritical
		}
		for u := range x {
			if row := matrix.RawRowView(u); u != v && row[v] != 0 {
				factor := row[v] / pivot[v]
				for k := v; k < len(x); k++ {
					row[k] -= factor * pivot[k]
				}
				x[u] -= factor * x[v]
			}
		}
	}
	for v := range x {
		x[v] /= matrix.At(v, v)
	}
	return j.Err()
}

// sumSeries adds up b + M b + M² b + ..., with M = (A + I/4) / (5/4) and b scaled to
// match; the I damps periodic graphs. The least and greatest growth of a term enclose
// the rest of the series, so a graph that mixes well is solved soon even near criticality.
func (g *Sparse) sumSeries(j job.Job, x []float64) error {
	const kept = 0.2
	term, next := make([]float64, len(x)), make([]float64, len(x))
	for v := range x {
		x[v] *= 1 - kept
		term[v] = x[v]
	}
	for visits := 0.0; visits < edgeVisitBudget; visits += float64(len(g.Weight) + len(x)) {
		g.multiply(next, term)
		share := 0.0 // of a total, the most that its latest term makes up
		for v := range x {
			next[v] = kept*term[v] + (1-kept)*next[v]
			if x[v] += next[v]; next[v] > 0 {
				share = max(share, next[v]/x[v])
			}
		}
		b := growth(term, next)
		if share < 1e-22 {
			return nil
		}
		// Rounding keeps the bounds this far apart.
		least, most, settled := b.Lower/(1-b.Lower), b.Upper/(1-b.Upper), b.Upper-b.Lower < 1e-14
		if b.Upper < 1 && (settled || share*(most-least) < totalTolerance) {
			for v := range x {
				x[v] += next[v] * (least + most) / 2
			}
			return nil
		}
		if term, next = next, term; j.Err() != nil || math.IsNaN(share) {
			break
		}
	}
	return cmp.Or(j.Err(), errNearlyCritical)
}
