package optim

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"

	"punctum/core/job"
)

// Cholesky replaces a lower triangle by its factor, a column at a time, and reports whether there
// is one. gonum's cannot be cancelled, and thousands of parameters take it minutes.
func Cholesky(j job.Job, a []float64, n int) (positive bool, err error) {
	routines := blas64.Implementation()
	for k := range n {
		row := a[k*n:]
		if row[k] -= routines.Ddot(k, row, 1, row, 1); !(row[k] > 0) {
			return false, nil
		}
		if row[k] = math.Sqrt(row[k]); k+1 < n {
			below := row[n:]
			routines.Dgemv(blas.NoTrans, n-k-1, k, -1, below, n, row, 1, 1, below[k:], n)
			routines.Dscal(n-k-1, 1/row[k], below[k:], n)
		}
		if k%16 == 15 && j.Err() != nil {
			return false, j.Err()
		}
	}
	return true, nil
}
