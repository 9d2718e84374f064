package laplace

import (
	"errors"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// splinePrior is X K Xᵀ, where X has the splines at the sites and K is the covariance of their
// coefficients, which stand at the Greville points. Everything is exact.
type splinePrior struct {
	field.Tensor
	job job.Job
	// Each site has each entries of X in turn.
	each    int
	columns []int32
	values  []float64
	// kernels has K and its derivative in the scale.
	kernels [2]*mat.Dense
}

func newSplinePrior(j job.Job, p *Problem) (*splinePrior, error) {
	s := &splinePrior{Tensor: p.Splines, job: j, each: (p.Splines.X.Degree + 1) * (p.Splines.Y.Degree + 1)}
	if err := job.Reserve(24*float64(s.each)*float64(p.Sites()), "the splines at every cell"); err != nil {
		return nil, err
	}
	for site := range p.Sites() {
		x, y := p.Centre(site)
		s.Each(x, y, func(k int, value float64) { s.columns, s.values = append(s.columns, int32(k)), append(s.values, value) })
	}
	return s, nil
}

func (s *splinePrior) row(site int) ([]int32, []float64) {
	return s.columns[site*s.each:][:s.each], s.values[site*s.each:][:s.each]
}

func (s *splinePrior) set(c field.Covariance) error {
	n := s.Size()
	x, y, distances := make([]float64, n), make([]float64, n), make([]float64, n)
	for k := range n {
		x[k], y[k] = s.Greville(k)
	}
	reduction, _ := c.Reduction()
	s.kernels = [2]*mat.Dense{mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)}
	for k := range n {
		for i := range n {
			distances[i] = reduction * geom.Distance(x[k]-x[i], y[k]-y[i])
		}
		value, slope := s.kernels[0].RawRowView(k), s.kernels[1].RawRowView(k)
		c.Correlate(value, distances, slope)
		floats.Scale(c.Variance, value)
		floats.Scale(c.Variance, slope)
		value[k] += Nugget
	}
	return s.job.Err()
}

func (s *splinePrior) times(d field.Derivative, product, x []float64) error {
	gathered, coefficients := make([]float64, s.Size()), make([]float64, s.Size())
	for site, factor := range x {
		columns, values := s.row(site)
		for i, k := range columns {
			gathered[k] += factor * values[i]
		}
	}
	for k := range coefficients {
		coefficients[k] = vec.Dot(gathered, s.kernels[d].RawRowView(k))
	}
	for site := range product {
		columns, values := s.row(site)
		sum := 0.0
		for i, k := range columns {
			sum += values[i] * coefficients[k]
		}
		product[site] = sum
	}
	return s.job.Err()
}

func (*splinePrior) adapt([]float64) error { return nil }

// posterior returns H = XᵀWX, the factors of I + KH, and the variance at each site.
func (s *splinePrior) posterior(weights []float64) (h *mat.Dense, lu mat.LU, variances []float64, err error) {
	n := s.Size()
	h, variances = mat.NewDense(n, n, nil), make([]float64, len(weights))
	for site, w := range weights {
		columns, values := s.row(site)
		for i, a := range columns {
			row := h.RawRowView(int(a))
			for k, b := range columns {
				row[b] += w * values[i] * values[k]
			}
		}
	}
	var system, covariance mat.Dense
	system.Mul(s.kernels[0], h)
	for k := range n {
		system.Set(k, k, 1+system.At(k, k))
	}
	if lu.Factorize(&system); s.job.Err() != nil {
		return nil, lu, nil, s.job.Err()
	}
	if lu.SolveTo(&covariance, false, s.kernels[0]) != nil {
		return nil, lu, nil, errors.New("the splines' coefficients cannot be told apart; use fewer")
	}
	for site := range variances {
		columns, values := s.row(site)
		for i, a := range columns {
			row := covariance.RawRowView(int(a))
			for k, b := range columns {
				variances[site] += row[b] * values[i] * values[k]
			}
		}
	}
	return h, lu, variances, s.job.Err()
}

func (s *splinePrior) variances(weights []float64) ([]float64, error) {
	_, _, variances, err := s.posterior(weights)
	return variances, err
}

func (s *splinePrior) determinant(weights []float64) (d determinant, err error) {
	h, lu, variances, err := s.posterior(weights)
	if err != nil {
		return d, err
	}
	d.value, _ = lu.LogDet()
	d.weights = floats.MulTo(variances, variances, weights)
	var inverse mat.Dense // of K + H⁻¹
	err = lu.SolveTo(&inverse, true, h)
	for which, kernel := range s.kernels {
		d.slopes[which] = vec.Dot(inverse.RawMatrix().Data, kernel.RawMatrix().Data)
	}
	return d, err
}
