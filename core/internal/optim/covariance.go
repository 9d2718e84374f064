package optim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/job"
)

// Shared is the Block of an Index that names a shared parameter.
const Shared = -1

// Index names one parameter.
type Index struct{ Block, Position int }

// Covariance is the inverse observed information, with the parameters that lie
// on a bound held fixed. It is stored as a block-diagonal part plus a part of
// low rank, so its size follows that of the blocks.
type Covariance struct {
	blocks []blockCovariance
	// slot is each shared parameter's place among the estimable ones, or -1.
	slot   []int
	shared *mat.SymDense // nil if singular
}

type blockCovariance struct {
	slot                 []int
	inverse, response    [][]float64
	information, squares []float64
}

// Refresh evaluates the objective at the result, so that Covariance is exactly the
// estimate's rather than that of the point one step before.
func (r *Result) Refresh(objective Objective) error {
	return objective(r.Point, r.blocks)
}

// Release frees the derivatives of a result whose Covariance will not be wanted.
func (r *Result) Release() { r.blocks = nil }

// Covariance returns the covariance of the estimate.
func (r *Result) Covariance(j job.Job) (*Covariance, error) {
	n := len(r.Shared)
	c := &Covariance{blocks: make([]blockCovariance, len(r.blocks)), slot: slices.Repeat([]int{-1}, n)}
	err := eachBlock(j, r.Point, func(q *quadratic, b int) error {
		q.reset(r.blocks[b], len(r.Local[b]))
		if err := q.factorise(j, r.Local[b]); err != nil {
			return err
		}
		block := &c.blocks[b]
		block.slot = slices.Repeat([]int{-1}, q.n)
		block.response, block.information = q.eliminate()
		for k := range n {
			block.squares = append(block.squares, math.Abs(q.information[(q.n+k)*(q.stride+1)]))
		}
		if q.singular {
			return nil
		}
		for i, p := range q.free {
			column := make([]float64, len(q.free))
			column[i], block.slot[p] = 1, i
			q.solve(column)
			if block.inverse = append(block.inverse, column); j.Err() != nil {
				return j.Err()
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	information, raw := make([]float64, n*n), make([]float64, n)
	for _, block := range c.blocks {
		floats.Add(information, block.information)
		floats.Add(raw, block.squares)
	}
	var estimable []int
	for k, y := range r.Shared {
		if lower, upper := r.settings.bounds(k); y > lower && y < upper && raw[k] > 1e-9 {
			c.slot[k], estimable = len(estimable), append(estimable, k)
		}
	}
	var cholesky mat.Cholesky
	if c.shared = new(mat.SymDense); len(estimable) > 0 &&
		(!cholesky.Factorize(submatrix(information, n, estimable)) || cholesky.InverseTo(c.shared) != nil) {
		c.shared = nil
	}
	return c, nil
}

// At returns a covariance, or NaN if either parameter lies on a bound or the
// information is singular.
func (c *Covariance) At(a, b Index) float64 {
	if c.shared == nil || c.place(a) < 0 || c.place(b) < 0 {
		return math.NaN()
	}
	total := 0.0
	if a.Block == b.Block && a.Block != Shared {
		total = c.blocks[a.Block].inverse[c.place(a)][c.place(b)]
	}
	for k, row := range c.slot {
		if left := c.loading(a, k); row >= 0 && left != 0 {
			for l, column := range c.slot {
				if column >= 0 {
					total += left * c.shared.At(row, column) * c.loading(b, l)
				}
			}
		}
	}
	return total
}

func (c *Covariance) place(i Index) int {
	if i.Block == Shared {
		return c.slot[i.Position]
	}
	return c.blocks[i.Block].slot[i.Position]
}

// loading is the derivative of a parameter along the profile of shared parameter k.
func (c *Covariance) loading(i Index, k int) float64 {
	switch {
	case i.Block != Shared:
		return -c.blocks[i.Block].response[k][c.place(i)]
	case i.Position == k:
		return 1
	}
	return 0
}
