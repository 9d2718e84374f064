package field

import (
	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Matrix is the covariance of a lattice's sites, as a factor in products. It is the Kronecker product
// of a convolution in space and a recursion in time. It is not safe for concurrent use.
type Matrix struct {
	Covariance
	lattice      Lattice
	plane        *plane
	value, slope spectrum
	// spare has the input of the recursion, and sums its running totals.
	spare, sums []float64
}

// Derivative chooses a Matrix, or its derivative in the logarithm of a parameter.
type Derivative int

// The derivatives. That in the variance is the matrix itself.
const (
	InVariance Derivative = iota
	InScale
	InTimeScale
)

// NewMatrix returns one whose covariance is yet to be Set.
func NewMatrix(j job.Job, l Lattice) (*Matrix, error) {
	t := newTorus(l.Grid, 0)
	t.up = powerOfTwo(l.Rows)
	if err := job.Reserve(64*t.size(), "the transforms of the grid"); err != nil {
		return nil, err
	}
	t.fold()
	return &Matrix{lattice: l, plane: t.newPlane(j, l.Columns), spare: make([]float64, l.Sites()), sums: make([]float64, 2*l.Cells())}, nil
}

// Set changes the covariance.
func (m *Matrix) Set(j job.Job, c Covariance) (err error) {
	if c.Scale != m.Scale || c.Smoothness != m.Smoothness {
		m.value, m.slope, err = m.plane.spectra(j, c)
	}
	m.Covariance = c
	return err
}

// Times sets product to that of the matrix, or of a derivative, with x.
func (m *Matrix) Times(j job.Job, d Derivative, product, x []float64) error {
	weights, cells, p := m.value, m.lattice.Cells(), m.plane
	if d == InScale {
		weights = m.slope
	}
	for lo := 0; lo < len(x); lo += cells {
		err := p.load(j, x[lo:])
		if err == nil {
			err = p.eachLine(j, func(quad int, line []vec.Complex) {
				p.forward(quad, line)
				weights.weigh(quad, line)
				p.backward(quad, line)
			})
		}
		if err == nil {
			err = p.store(j, func(row, from, to int) { p.mix(m.spare[lo:], row, from, to, p.twist[row][0], p.twist[row][1]) })
		}
		if err != nil {
			return err
		}
	}
	own := m.Variance
	if d == InTimeScale {
		own = 0
	}
	floats.ScaleTo(product, own, m.spare)
	m.addEarlier(d, product, 0, 1)
	m.addEarlier(d, product, m.lattice.Steps-1, -1)
	return nil
}

// addEarlier adds to each step the part that comes from those before it, in one direction of time.
func (m *Matrix) addEarlier(d Derivative, product []float64, first, direction int) {
	if m.lattice.Steps == 1 {
		return
	}
	cells, keep := m.lattice.Cells(), m.Persistence(m.lattice)
	// plain is Σ keep^lag × value, and lagged has a factor of lag as well.
	plain, lagged := m.sums[:cells], m.sums[cells:]
	wanted, factor := plain, m.Variance
	if d == InTimeScale {
		wanted, factor = lagged, m.Variance*m.lattice.Spacing()[2]/m.TimeScale
	}
	clear(m.sums)
	for k := range m.lattice.Steps - 1 {
		from, to := m.spare[(first+k*direction)*cells:][:cells], product[(first+(k+1)*direction)*cells:][:cells]
		for cell, value := range from {
			plain[cell] = keep * (plain[cell] + value)
			lagged[cell] = keep*lagged[cell] + plain[cell]
			to[cell] += factor * wanted[cell]
		}
	}
}
