package pattern

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/optim"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// gonum's factorisations cannot be cancelled, and take seconds at MostCandidates. These take a symmetric
// matrix by rows, and overwrite it.

func zeroMatrix(n int) [][]float64 { return slices.Collect(slices.Chunk(make([]float64, n*n), n)) }

// isDefinite reports whether a matrix has a Cholesky factor once its diagonal is lifted.
func isDefinite(j job.Job, a [][]float64, lift float64) (bool, error) {
	for i, row := range a {
		row[i] += lift
	}
	return optim.Cholesky(j, slices.Concat(a...), len(a))
}

// eigenOf returns the eigenvalues in increasing order, each to within the rounding of the largest, and their vectors.
func eigenOf(j job.Job, a [][]float64) (values []float64, vectors [][]float64, err error) {
	largest := 0.0
	for _, row := range a {
		largest = max(largest, floats.Norm(row, math.Inf(1)))
	}
	_, exponent := math.Frexp(largest)
	for _, row := range a {
		for k, entry := range row {
			row[k] = math.Ldexp(entry, -exponent)
		}
	}
	t, err := tridiagonalise(j, a)
	if err == nil {
		err = t.diagonalise(j)
	}
	if err != nil {
		return nil, nil, err
	}
	ranks := make([]int, len(a))
	floats.ArgsortStable(t.diagonal, ranks)
	for m, k := range ranks {
		values, vectors = append(values, math.Ldexp(t.diagonal[m], exponent)), append(vectors, t.basis[k])
	}
	return values, vectors, nil
}

// tridiagonal is a matrix as it is in an orthonormal basis. beside[k] joins k and k+1.
type tridiagonal struct {
	diagonal, beside []float64
	basis            [][]float64
}

// lost is an entry that is below the rounding of the largest, which is about 1.
const lost = 0x1p-54

// tridiagonalise clears each row in turn by a Householder reflection, whose unit normal it leaves in that row.
func tridiagonalise(j job.Job, a [][]float64) (tridiagonal, error) {
	n := len(a)
	t, scratch := tridiagonal{make([]float64, n), make([]float64, n), zeroMatrix(n)}, make([]float64, n)
	for k, row := range a {
		if err := j.Err(); err != nil {
			return t, err
		}
		normal, image := row[k+1:], scratch[k+1:]
		length := floats.Norm(normal, 2)
		if t.diagonal[k] = row[k]; length < lost {
			a[k] = nil
			continue
		}
		t.beside[k] = -math.Copysign(length, normal[0])
		normal[0] -= t.beside[k]
		floats.Scale(1/floats.Norm(normal, 2), normal)
		for i, later := range a[k+1:] {
			image[i] = 2 * vec.Dot(later[k+1:], normal)
		}
		floats.AddScaled(image, -vec.Dot(image, normal), normal)
		for i, later := range a[k+1:] {
			floats.AddScaled(later[k+1:], -normal[i], image)
			floats.AddScaled(later[k+1:], -image[i], normal)
		}
	}
	for k, row := range slices.Backward(a) {
		if t.basis[k][k] = 1; row == nil {
			continue
		}
		for _, vector := range t.basis[k+1:] {
			floats.AddScaled(vector[k+1:], -2*vec.Dot(vector[k+1:], row[k+1:]), row[k+1:])
		}
		if err := j.Err(); err != nil {
			return t, err
		}
	}
	return t, nil
}

// diagonalise takes QR steps on the last block that has not split, about two for each eigenvalue.
func (t tridiagonal) diagonalise(j job.Job) error {
	for last, left := len(t.diagonal)-1, 30*len(t.diagonal); last > 0; left-- {
		first := last
		for first > 0 && math.Abs(t.beside[first-1]) > lost {
			first--
		}
		if first == last {
			last--
			continue
		}
		if left < 0 {
			return errors.New("the matrix has no eigendecomposition; check it for extreme entries")
		}
		if t.step(first, last); j.Err() != nil {
			return j.Err()
		}
	}
	return nil
}

// step starts a rotation with Wilkinson's shift, and chases the bulge that it makes down the block.
func (t tridiagonal) step(first, last int) {
	d, e := t.diagonal, t.beside
	half, corner := (d[last-1]-d[last])/2, e[last-1]
	shift := d[last] - corner*corner/(half+math.Copysign(math.Hypot(half, corner), half))
	lead, bulge := d[first]-shift, e[first]
	for k := first; k < last && math.Abs(bulge) > 1e-290; k++ {
		length := math.Hypot(lead, bulge)
		c, s := lead/length, bulge/length
		if k > first {
			e[k-1] = length
		}
		mixed := s*(d[k+1]-d[k]) + 2*c*e[k]
		d[k], d[k+1], e[k] = d[k]+s*mixed, d[k+1]-s*mixed, c*mixed-e[k]
		if lead = e[k]; k+1 < last {
			bulge, e[k+1] = s*e[k+1], c*e[k+1]
		}
		upper := t.basis[k]
		lower := t.basis[k+1][:len(upper)]
		for i, u := range upper {
			upper[i], lower[i] = c*u+s*lower[i], c*lower[i]-s*u
		}
	}
}
