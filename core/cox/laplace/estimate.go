package laplace

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/field"
	"punctum/core/internal/optim"
)

var errNoMode = errors.New("the field has no mode that can be found at these parameters; check the intercept and any offset, which are logarithms")

// settle finds the mode at some parameters, and suits the determinant to it.
func (s *Solver) settle(at []float64, tolerance float64) error {
	if usable, err := s.move(at, tolerance); !usable {
		return cmp.Or(err, errNoMode)
	}
	s.past = nil
	return s.prior.adapt(s.weights())
}

// reach returns the bounds within which the determinant's approximation holds. It merges sites that
// are alike, so it would flatter a field that became much stronger or rougher.
func (s *Solver) reach() [][2]float64 {
	const rougher, smoother = 0.7, 3
	bounds := slices.Clone(s.bounds)
	for i, d := range s.Free {
		k, down, up := len(s.Theta)+i, rougher, float64(smoother)
		if d == field.InVariance {
			down, up = up, down
		}
		bounds[k] = [2]float64{max(bounds[k][0], s.at[k]-down), min(bounds[k][1], s.at[k]+up)}
	}
	return bounds
}

// Climb moves the parameters until less than a gain is predicted, or for at most some evaluations. It
// keeps those of the covariance near, and reports whether they ended at rest.
func (s *Solver) Climb(gain float64, evaluations int) (rested bool, err error) {
	if !s.narrowed && evaluations > 0 {
		s.narrow()
	}
	if err := s.settle(s.at, rough); err != nil || len(s.at) == 0 || evaluations < 1 {
		return true, err
	}
	before, first := s.at, len(s.Theta)
	result, err := optim.Maximise(s.job, s.evaluate, optim.Point{Local: [][]float64{nil}, Shared: s.at}, optim.Settings{
		Bounds: s.reach(), Observations: []float64{1}, MaxEvaluations: evaluations, Enough: func(_, left float64) bool { return left < gain },
	})
	if err != nil {
		return false, err
	}
	// Parameters that were near enough stay, so that a caller who alternates comes to rest.
	if s.Stop = result.Stop; result.Evaluations > 1 {
		s.at = result.Shared
	}
	rested = floats.Distance(before[first:], s.at[first:], math.Inf(1)) < 0.35
	if !rested && s.wavers(before, result.Value-s.past[0].value) {
		s.at, rested = before, true
	}
	return rested, nil
}

// wavers reports that climbs go to and fro within a standard error. Under a faint field the likelihood is so
// flat that each suiting of the determinant moves its maximum.
func (s *Solver) wavers(before []float64, gain float64) bool {
	const slight, patience = 0.5, 2
	move := floats.SubTo(make([]float64, len(before)), s.at, before)
	if gain >= slight {
		s.turns = 0
	} else if s.lastMove != nil && floats.Dot(move, s.lastMove) < 0 {
		s.turns++
	}
	s.lastMove = move
	return s.turns > patience
}

// Fit maximises the Evidence.
func (s *Solver) Fit() (err error) {
	for round, rested := 0, len(s.at) == 0; !rested; round++ {
		if s.Evaluations >= s.MaxEvaluations {
			s.Stop = optim.IterationLimit
			break
		}
		gain := 1e-3
		if round == 0 {
			gain = 0.5
		}
		if rested, err = s.Climb(gain, s.MaxEvaluations-s.Evaluations); err != nil {
			return err
		}
		rested = rested && round > 0
	}
	if err := s.settle(s.at, fine); err != nil {
		return err
	}
	_, err = s.measure()
	return err
}

// NewtonSteps returns the Newton steps of the mode so far.
func (s *Solver) NewtonSteps() int { return s.mode.steps }

// AtBound reports whether a parameter is at a limit of the search.
func (s *Solver) AtBound(k int) bool { return s.at[k] <= s.bounds[k][0] || s.at[k] >= s.bounds[k][1] }

// Errors returns the covariance of all the parameters after a Fit, row by row: the inverse of the
// observed information, which comes from differences of the gradient. It is NaN for a parameter at a
// bound, or one in which the likelihood is flat; the others' then hold it fixed.
func (s *Solver) Errors() ([]float64, error) {
	n, centre, evidence := len(s.at), s.at, s.Evidence
	if n == 0 {
		return nil, nil
	}
	gradient, moved, information := make([]float64, n), make([]float64, n), make([]float64, n*n)
	directions, err := s.gradient(gradient)
	if err == nil {
		err = s.inform(directions, information)
	}
	var free []int
	for k := range n {
		if !s.AtBound(k) {
			free = append(free, k)
		}
	}
	for _, k := range free {
		// A twentieth of a standard error is far above the gradient's noise.
		at, step := slices.Clone(centre), min(0.05/math.Sqrt(max(information[k*n+k], 0)), 0.02)
		at[k] += step
		var usable bool
		if err == nil {
			usable, err = s.move(at, rough/100)
		}
		if !usable {
			return nil, cmp.Or(err, errNoMode)
		}
		_, err = s.gradient(moved)
		floats.Scale(1/step, floats.SubTo(information[k*n:][:n], gradient, moved))
	}
	if err == nil {
		_, err = s.move(centre, fine)
	}
	s.Evidence = evidence
	return invert(information, n, free), err
}

// invert leaves out the last of the free rows until the rest, made symmetric, are positive definite.
func invert(information []float64, n int, free []int) []float64 {
	covariance := slices.Repeat([]float64{math.NaN()}, n*n)
	for ; len(free) > 0; free = free[:len(free)-1] {
		part := mat.NewSymDense(len(free), nil)
		for i, a := range free {
			for k, b := range free {
				part.SetSym(i, k, (information[a*n+b]+information[b*n+a])/2)
			}
		}
		var cholesky mat.Cholesky
		if cholesky.Factorize(part) && cholesky.InverseTo(part) == nil {
			for i := range len(free) * len(free) {
				covariance[free[i/len(free)]*n+free[i%len(free)]] = part.At(i/len(free), i%len(free))
			}
			break
		}
	}
	return covariance
}

// Posterior describes the field at each site, given the parameters. It means nothing outside.
type Posterior struct {
	// Mode and Variance are those of Laplace's Gaussian.
	Mode, Variance []float64
	// LogMean is ln E exp(f). Mode + Variance / 2 overstates that, without limit where the variance is large,
	// as it ignores the counts' hold on the upper tail. So it comes from the Gaussian of the same
	// variance that is nearest to the posterior, whose means add up as the counts do.
	LogMean []float64
	// Uncertainty is what the errors of Theta add to the variance of ln a + f.
	Uncertainty []float64
}

// Posterior takes the result of Errors, or nil.
func (s *Solver) Posterior(covariance []float64) (p Posterior, err error) {
	if err := s.settle(s.at, fine); err != nil {
		return p, err
	}
	if p.Variance, err = s.prior.variances(s.weights()); err != nil {
		return p, err
	}
	if p.Uncertainty, err = s.uncertainty(covariance); err != nil {
		return p, err
	}
	p.Mode, p.LogMean = slices.Clone(s.mode.field), make([]float64, s.Sites())
	lifted := newMode(s.job, s.prior, s.Counts)
	lifted.add(1, s.mode.pair)
	copy(lifted.expected, s.mode.expected)
	lifted.logExposure = s.mode.logExposure
	stop, err := lifted.find(floats.AddScaledTo(make([]float64, s.Sites()), s.mode.logExposure, 0.5, p.Variance), rough)
	if floats.AddScaledTo(p.LogMean, lifted.field, 0.5, p.Variance); stop != optim.Converged {
		err = cmp.Or(err, errNoMode)
	}
	return p, err
}

func (s *Solver) uncertainty(covariance []float64) ([]float64, error) {
	total, n := make([]float64, s.Sites()), len(s.at)
	var left [][]float64
	for a := 0; covariance != nil && a < len(s.Theta); a++ {
		undone, err := s.absorbed(s.terms.Slopes[a], 1e-4)
		if err != nil {
			return nil, err
		}
		left = append(left, floats.SubTo(make([]float64, s.Sites()), s.terms.Slopes[a], undone.field))
		for b, other := range left {
			factor := covariance[a*n+b] * float64(1+min(a-b, 1))
			for i := 0; i < len(total) && !math.IsNaN(factor); i++ {
				total[i] += factor * left[a][i] * other[i]
			}
		}
	}
	return total, nil
}
