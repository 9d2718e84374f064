package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"punctum/core/job"
)

// square is a matrix, row by row. Unlike gonum's and vec's, its factorisation can be cancelled, and says
// which column depends on the others.
type square struct {
	n      int
	values []float64
}

func (m square) row(i int) []float64 { return m.values[i*m.n:][:m.n] }

// factorise replaces the lower triangle by its Cholesky factor. It returns the first row of which
// nothing but rounding is left after the earlier ones, or -1.
func (m square) factorise(j job.Job) (failed int, err error) {
	for i := range m.n {
		row := m.row(i)
		for k := range i {
			row[k] = (row[k] - floats.Dot(row[:k], m.row(k)[:k])) / m.row(k)[k]
		}
		left := row[i] - floats.Dot(row[:i], row[:i])
		if !(left > 1e-12*row[i] && left > 0) {
			return i, nil
		}
		if row[i] = math.Sqrt(left); j.Err() != nil {
			return -1, j.Err()
		}
	}
	return -1, nil
}

// solve multiplies x by the inverse of the matrix that was factorised.
func (m square) solve(x []float64) {
	for i := range x {
		x[i] = (x[i] - floats.Dot(m.row(i)[:i], x[:i])) / m.row(i)[i]
	}
	for i := m.n - 1; i >= 0; i-- {
		x[i] /= m.row(i)[i]
		floats.AddScaled(x[:i], -x[i], m.row(i)[:i])
	}
}
