package optim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// quadratic works on one block's quadratic model, with n local parameters.
type quadratic struct {
	information []float64
	n, stride   int
	// The parameters from bounded on have either sign, and pay the lasso.
	bounded int
	lasso   float64

	free          []int     // the parameters that are not 0
	scale, factor []float64 // their information is scale⁻¹ factor factorᵀ scale⁻¹
	singular      bool
	// lasting says that the information stays as it is, so a factor serves until free changes.
	lasting  bool
	factored []int

	slope, direction, trial []float64
}

func (q *quadratic) reset(b Block, n int) {
	q.information, q.n, q.stride = b.Information, n, len(b.Gradient)
	q.bounded, q.lasso = n-b.Signed, b.Lasso
	q.lasting, q.factored = false, q.factored[:0]
}

// pull returns the slope at a parameter that is not 0, with the lasso's.
func (q *quadratic) pull(z []float64, p int) float64 {
	if p < q.bounded {
		return q.slope[p]
	}
	return q.slope[p] - math.Copysign(q.lasso, z[p])
}

// blocked reports whether a step passes a bound, or the lasso's kink.
func (q *quadratic) blocked(z []float64, p int, step float64) bool {
	if p < q.bounded {
		return z[p]+step < 0
	}
	return q.lasso > 0 && (z[p]+step < 0) != (z[p] < 0)
}

// row returns the local columns of a row of the information.
func (q *quadratic) row(i int) []float64 { return q.information[i*q.stride:][:q.n] }

// maximise moves z to the maximum, within the bounds, of gᵀ(z-x) - (z-x)ᵀ I (z-x)/2
// less the lasso, and returns its gain over x.
// Sweeps of coordinate ascent find which parameters are 0,
// and a Newton step on the others finishes the job; no move loses.
func (q *quadratic) maximise(j job.Job, x, g, z []float64) (float64, error) {
	q.slope, q.trial = par.Resize(q.slope, q.n), par.Resize(q.trial, q.n)
	copy(q.slope, g)
	for p := range z {
		if z[p] != x[p] {
			floats.AddScaled(q.slope, x[p]-z[p], q.row(p))
		}
	}
	for range 20 + 2*q.n {
		q.sweep(z)
		q.sweep(z)
		if err := q.factorise(j, z); err != nil {
			return 0, err
		}
		if q.newton(z) && q.optimal(z) {
			break
		}
		if err := j.Err(); err != nil {
			return 0, err
		}
	}
	gain := 0.0
	for p := range z {
		if gain += 0.5 * (z[p] - x[p]) * (g[p] + q.slope[p]); p >= q.bounded {
			gain -= q.lasso * (math.Abs(z[p]) - math.Abs(x[p]))
		}
	}
	return max(gain, 0), nil
}

func (q *quadratic) move(z []float64, p int, to float64) {
	if to != z[p] {
		floats.AddScaled(q.slope, z[p]-to, q.row(p))
		z[p] = to
	}
}

func (q *quadratic) sweep(z []float64) {
	for p := range z {
		switch curvature := q.row(p)[p]; {
		case curvature > 0 && p < q.bounded:
			q.move(z, p, max(0, z[p]+q.slope[p]/curvature))
		case curvature > 0:
			to, shrink := z[p]+q.slope[p]/curvature, q.lasso/curvature
			q.move(z, p, to-min(max(to, -shrink), shrink))
		case q.excess(p) <= 0:
			q.move(z, p, 0)
		}
	}
}

// excess returns how fast a parameter at 0 would gain by leaving it.
func (q *quadratic) excess(p int) float64 {
	if p < q.bounded {
		return q.slope[p]
	}
	return math.Abs(q.slope[p]) - q.lasso
}

// optimal reports whether no parameter at 0 gains by leaving it.
func (q *quadratic) optimal(z []float64) bool {
	for p := range q.slope {
		if slope := q.excess(p); z[p] == 0 && slope > 0 && slope*slope > 1e-14*q.row(p)[p] {
			return false
		}
	}
	return true
}

// newton steps on the free parameters, once factorised, and reports whether no bound was hit.
func (q *quadratic) newton(z []float64) bool {
	q.direction = par.Resize(q.direction, len(q.free))
	for i, p := range q.free {
		q.direction[i] = q.pull(z, p)
	}
	q.solve(q.direction)
	reach, blocker := 1.0, -1
	for i, p := range q.free {
		if q.blocked(z, p, reach*q.direction[i]) {
			reach, blocker = -z[p]/q.direction[i], p
		}
	}
	// A longer step, clipped at the bounds, can zero many parameters at once.
	length := 1.0
	for length > max(reach, 0.05) && !q.gains(z, length) {
		length /= 2
	}
	stopShort := length <= max(reach, 0.05)
	if stopShort {
		length = reach
	}
	for i, p := range q.free {
		if stopShort && p == blocker || q.blocked(z, p, length*q.direction[i]) {
			q.move(z, p, 0)
		} else {
			q.move(z, p, z[p]+length*q.direction[i])
		}
	}
	return blocker < 0
}

func (q *quadratic) gains(z []float64, length float64) bool {
	clear(q.trial)
	for i, p := range q.free {
		if q.trial[p] = length * q.direction[i]; q.blocked(z, p, q.trial[p]) {
			q.trial[p] = -z[p]
		}
	}
	gain := 0.0
	for _, p := range q.free {
		gain += q.trial[p] * (q.pull(z, p) - 0.5*floats.Dot(q.row(p), q.trial))
	}
	return gain > 0
}

// factorise takes the Cholesky factor of the information of the free
// parameters, scaled to a unit diagonal, with a ridge if it is singular.
func (q *quadratic) factorise(j job.Job, z []float64) error {
	q.free, q.scale = q.free[:0], q.scale[:0]
	for p, value := range z {
		if curvature := q.row(p)[p]; value != 0 && curvature > 0 {
			q.free, q.scale = append(q.free, p), append(q.scale, 1/math.Sqrt(curvature))
		}
	}
	if q.lasting {
		if slices.Equal(q.free, q.factored) {
			return nil
		}
		q.factored = append(q.factored[:0], q.free...)
	}
	m := len(q.free)
	q.factor, q.singular = par.Resize(q.factor, m*m), false
	for ridge := 1e-13; m > 0 && ridge < 1e3; ridge *= 100 {
		for i, p := range q.free {
			row, lower := q.row(p), q.factor[i*m:]
			for k, other := range q.free[:i] {
				lower[k] = row[other] * q.scale[i] * q.scale[k]
			}
			lower[i] = 1 + ridge
		}
		positive, err := Cholesky(j, q.factor, m)
		if err != nil {
			return err
		}
		if positive {
			break
		}
		q.singular = true
	}
	for i := range m {
		q.singular = q.singular || !(q.factor[i*m+i] > 3e-6)
	}
	return nil
}

// solve multiplies v, indexed like q.free, by the inverse information.
func (q *quadratic) solve(v []float64) {
	if m := len(q.free); m > 0 {
		floats.Mul(v, q.scale)
		blas64.Implementation().Dtrsv(blas.Lower, blas.NoTrans, blas.NonUnit, m, q.factor, m, v, 1)
		blas64.Implementation().Dtrsv(blas.Lower, blas.Trans, blas.NonUnit, m, q.factor, m, v, 1)
		floats.Mul(v, q.scale)
	}
}

// eliminate returns how fast the free parameters fall as each shared one rises,
// and the information left in the shared ones: the Schur complement.
func (q *quadratic) eliminate() (response [][]float64, information []float64) {
	shared := q.stride - q.n
	response, information = make([][]float64, shared), make([]float64, shared*shared)
	for k := range response {
		response[k] = make([]float64, len(q.free))
		for i, p := range q.free {
			response[k][i] = q.row(q.n + k)[p]
		}
		q.solve(response[k])
		for l := range shared {
			left, row := q.information[(q.n+l)*q.stride+q.n+k], q.row(q.n+l)
			for i, p := range q.free {
				left -= row[p] * response[k][i]
			}
			information[k*shared+l] = left
		}
	}
	return response, information
}
