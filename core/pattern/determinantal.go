package pattern

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"punctum/core/geom"
	"punctum/core/internal/rng"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// MostCandidates keeps the eigendecomposition to a few seconds.
const MostCandidates = 1200

// Determinantal is an L-ensemble: it picks a subset of the candidates with a probability in
// proportion to the determinant of their rows and columns of L. The first simulation decomposes
// L for all later ones, so no field may change after it.
type Determinantal struct {
	X, Y []float64
	// Matrix is L, row by row. If it is nil, L is Quality[i] Quality[k] exp(-d² / (2 Scale²)).
	Matrix, Quality []float64
	Scale           float64
	// Size, unless it is 0, allows only subsets of that many.
	Size int

	mutex    sync.Mutex
	spectrum *spectrum
}

// spectrum is the eigenvectors of L whose values are not 0, with their chances of being picked.
type spectrum struct {
	vectors [][]float64
	// chance[k][m] is for vector m when k more are wanted from it and those before. Without a Size, k is 0.
	chance [][]float64
}

// Check reports what is wrong, short of factorising L.
func (d *Determinantal) Check() error {
	n := len(d.X)
	switch {
	case n == 0:
		return errors.New("there are no candidates")
	case n > MostCandidates:
		return fmt.Errorf("%w: there are %d candidates, and the limit is %d; thin them, or use strauss", job.ErrLimit, n, MostCandidates)
	case d.Size < 0 || d.Size > n:
		return fmt.Errorf("size must be from 1 to the number of candidates, %d, not %d", n, d.Size)
	case d.Matrix != nil:
		return d.checkMatrix()
	case len(d.Quality) != n:
		return fmt.Errorf("quality must be one number, or one for each of the %d candidates, not %d", n, len(d.Quality))
	}
	if i := slices.IndexFunc(d.Quality, func(q float64) bool { return !(q >= 0 && q <= 1e50) }); i >= 0 {
		return fmt.Errorf("a quality must be from 0 to 1e50, but that of row %d is %v", i, d.Quality[i])
	}
	return valid.Scale("scale", d.Scale)
}

func (d *Determinantal) checkMatrix() error {
	n := len(d.X)
	if len(d.Matrix) != n*n {
		return fmt.Errorf("there are %d candidates, so the matrix must be %d by %d", n, n, n)
	}
	largest := floats.Norm(d.Matrix, math.Inf(1))
	if !(largest <= 1e100) {
		return fmt.Errorf("the matrix must have no entry beyond 1e100, but has %v", largest)
	}
	for i := range n {
		for k := range i {
			if a, b := d.Matrix[i*n+k], d.Matrix[k*n+i]; !(math.Abs(a-b) <= matrixRounding*largest) {
				return fmt.Errorf("the matrix must be symmetric, but has %v in row %d, column %d, and %v opposite", a, i, k, b)
			}
		}
	}
	return nil
}

// CheckDefinite is Check, and also reports a Matrix with a clearly negative eigenvalue. It takes a
// small part of the time of the decomposition, which has the last word.
func (d *Determinantal) CheckDefinite(j job.Job) error {
	if err := d.Check(); err != nil {
		return err
	}
	l, trace := d.ensemble(), 0.0
	for i, row := range l {
		trace += row[i]
	}
	definite, err := isDefinite(j, l, matrixRounding*math.Abs(trace)+1e-300)
	if err == nil && !definite {
		err = errors.New("the matrix must be positive semi-definite, but has a negative eigenvalue")
	}
	return err
}

// matrixRounding allows for a matrix that was worked out in single precision.
const matrixRounding = 1e-6

// ensemble returns the rows of L. Of a Matrix it reads the upper triangle.
func (d *Determinantal) ensemble() [][]float64 {
	n := len(d.X)
	l := zeroMatrix(n)
	for i := range n {
		for k := i; k < n; k++ {
			if d.Matrix != nil {
				l[i][k] = d.Matrix[i*n+k]
			} else if apart := geom.Distance(d.X[i]-d.X[k], d.Y[i]-d.Y[k]) / d.Scale; apart < 12 {
				// Smaller entries are far below rounding, and their subnormal products are slow.
				l[i][k] = d.Quality[i] * d.Quality[k] * math.Exp(-apart*apart/2)
			}
			l[k][i] = l[i][k]
		}
	}
	return l
}

func (d *Determinantal) decompose(j job.Job) (*spectrum, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.spectrum != nil {
		return d.spectrum, nil
	}
	n := len(d.X)
	if err := cmp.Or(d.Check(), j.Err()); err != nil {
		return nil, err
	}
	values, vectors, err := eigenOf(j, d.ensemble())
	if err != nil {
		return nil, err
	}
	if values[0] < -matrixRounding*values[n-1] {
		return nil, fmt.Errorf("the matrix must be positive semi-definite, but its eigenvalues run from %.3g to %.3g", values[0], values[n-1])
	}
	noise := float64(n) * 0x1p-52 * values[n-1]
	zeros, _ := slices.BinarySearch(values, math.Nextafter(noise, math.Inf(1)))
	if d.Size > n-zeros {
		return nil, fmt.Errorf("size is %d, but L has rank %d to within rounding, so no subset is that large; lower size or scale", d.Size, n-zeros)
	}
	if d.Size == 0 && zeros > 0 && noise > 1e-3 {
		return nil, fmt.Errorf("an eigenvalue of L is %.3g, beside which those that decide the count are lost in rounding; scale L down, or give size", values[n-1])
	}
	d.spectrum = &spectrum{vectors[zeros:], chances(values[zeros:], d.Size)}
	return d.spectrum, j.Err()
}

// chances works with the logarithms of the elementary symmetric polynomials, which themselves overflow.
func chances(values []float64, size int) [][]float64 {
	chance := [][]float64{make([]float64, len(values))}
	if size == 0 {
		for m, value := range values {
			chance[0][m] = value / (1 + value)
		}
	}
	lower := make([]float64, len(values)+1) // of degree k-1 in the first m values
	for k := 1; k <= size; k++ {
		row, logs := make([]float64, len(values)), slices.Repeat([]float64{math.Inf(-1)}, len(values)+1)
		for m := k - 1; m < len(values); m++ {
			with := math.Log(values[m]) + lower[m]
			logs[m+1] = max(with, logs[m]) + math.Log1p(math.Exp(-math.Abs(with-logs[m])))
			row[m] = math.Exp(with - logs[m+1])
		}
		chance, lower = append(chance, row), logs
	}
	return chance
}

// Simulate implements Process. The window may be nil; otherwise the points outside it are dropped.
func (d *Determinantal) Simulate(j job.Job, w geom.Window, key rng.Key) (s Sample, err error) {
	if err := CheckPlanar(w); err != nil {
		return s, err
	}
	spectrum, err := d.decompose(j)
	if err != nil {
		return s, err
	}
	var basis [][]float64
	stream := key.Stream()
	for m, vector := range slices.Backward(spectrum.vectors) {
		if stream.Uniform() < spectrum.chance[max(d.Size-len(basis), 0)][m] {
			basis = append(basis, vector)
		}
	}
	rows, err := pickRows(j, basis, len(d.X), &stream)
	slices.Sort(rows)
	s.Window, s.Candidate = w, slices.DeleteFunc(rows, func(row int32) bool { return w != nil && !w.Contains(d.X[row], d.Y[row]) })
	for _, row := range s.Candidate {
		s.X, s.Y = append(s.X, d.X[row]), append(s.Y, d.Y[row])
	}
	return s, err
}

// pickRows samples the process whose kernel projects on an orthonormal basis. Each pick is a step of
// a Cholesky factorisation of the kernel, with the pivot drawn in proportion to the diagonal left.
func pickRows(j job.Job, basis [][]float64, n int, stream *rng.Stream) (rows []int32, err error) {
	diagonal := make([]float64, n)
	for _, vector := range basis {
		for i, v := range vector {
			diagonal[i] += v * v
		}
	}
	factor, sums := make([][]float64, 0, len(basis)), make([]float64, n)
	for range basis {
		if err := j.Err(); err != nil {
			return nil, err
		}
		total := 0.0
		for i, weight := range diagonal {
			total += weight
			sums[i] = total
		}
		row, _ := slices.BinarySearch(sums, stream.Uniform()*total)
		column := make([]float64, n)
		for _, vector := range basis {
			floats.AddScaled(column, vector[row], vector)
		}
		for _, earlier := range factor {
			floats.AddScaled(column, -earlier[row], earlier)
		}
		floats.Scale(1/math.Sqrt(diagonal[row]), column)
		for i, v := range column {
			diagonal[i] = max(diagonal[i]-v*v, 0)
		}
		diagonal[row], rows, factor = 0, append(rows, int32(row)), append(factor, column)
	}
	return rows, nil
}
