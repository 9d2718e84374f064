// Package laplace fits a Gaussian field in the logarithm of a rate, by Laplace's approximation.
// The count at each site of a lattice is Poisson with the mean a exp(f), where f is the field and
// the exposure a may have parameters. Those and the field's own maximise the marginal likelihood.
package laplace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/field"
	"punctum/core/job"
)

// Terms is the part of a model that is not the field, at one value of its parameters.
type Terms struct {
	// LogExposure is ln a at each site, or -Inf. Slopes has its derivative in each parameter, which must be finite.
	LogExposure []float64
	Slopes      [][]float64
	// Value is the sum over the events of the log intensity less the field, and Gradient its own.
	// A Value of -Inf marks parameters that must not be used.
	Value    float64
	Gradient []float64
	// Within, if not nil, adds the information that the places of events inside the sites give, row by
	// row. It takes the expected counts.
	Within func(expected, information []float64)
}

// Problem is what to fit.
type Problem struct {
	field.Lattice
	Counts []float64
	// Inside marks the sites that the results cover. It includes all that have exposure.
	Inside []bool
	// Trend gives the Terms. Its parameters begin at Theta and keep within any Bounds; a change of 1
	// in one should be a large step.
	Trend  func(theta []float64) (*Terms, error)
	Theta  []float64
	Bounds [][2]float64
	Settings
}

// Settings describe the field, and the search for it.
type Settings struct {
	// Covariance has the Smoothness, and the parameters that are Held. The others choose their own start.
	Covariance field.Covariance
	// Held is indexed by field.Derivative. A field that does not move has a TimeScale held at 0.
	Held [3]bool
	// Splines, if it has a Size, makes the field a sum of those, with the covariance on their coefficients.
	Splines field.Tensor
	// Neighbours is how many groups of sites a variance is conditioned on; 0 takes the default.
	// With as many as there are sites, it is exact.
	Neighbours int
	// MaxEvaluations bounds those of the marginal likelihood; 0 stands for 100.
	MaxEvaluations int
}

// Limits.
const (
	MostNeighbours = 2500
	MostSplines    = 1024
	// HighestVariance bounds an estimate. Beyond it the mean of a log-normal rate is above its 95% quantile.
	HighestVariance = 10
)

// Nugget is added to the field's variance at each site, which keeps a smooth covariance from being singular.
const Nugget = 1e-6

// parameter returns one of a covariance's.
func parameter(c *field.Covariance, d field.Derivative) *float64 {
	return [...]*float64{&c.Variance, &c.Scale, &c.TimeScale}[d]
}

// search returns the start and the bounds of each parameter of the covariance.
func (p *Problem) search() [3][3]float64 {
	spacing, longer, duration := p.Spacing(), max(p.Width(), p.Height()), p.End-p.Start
	cell := min(spacing[0], spacing[1])
	return [3][3]float64{
		{1, 1e-3, HighestVariance},
		{max(longer/8, cell), cell / 4, 2 * longer},
		{max(duration/4, spacing[2]), spacing[2] / 4, 100 * duration},
	}
}

// NewSolver checks the problem, and readies the search.
func NewSolver(j job.Job, p Problem) (s *Solver, err error) {
	s = &Solver{Problem: p, job: j, Efficiency: 1, at: slices.Clone(p.Theta), bounds: slices.Clone(p.Bounds)}
	if s.bounds == nil {
		s.bounds = slices.Repeat([][2]float64{{math.Inf(-1), math.Inf(1)}}, len(p.Theta))
	}
	for d, values := range p.search() {
		if !p.Held[d] {
			*parameter(&s.Covariance, field.Derivative(d)) = values[0]
			s.Free, s.at = append(s.Free, field.Derivative(d)), append(s.at, math.Log(values[0]))
			s.bounds = append(s.bounds, [2]float64{math.Log(values[1]), math.Log(values[2])})
		}
	}
	if err := cmp.Or(s.check(), job.Reserve(float64(p.Sites())*float64(500+24*len(s.at)), "the fit of the field")); err != nil {
		return nil, err
	}
	if s.MaxEvaluations = cmp.Or(s.MaxEvaluations, 100); p.Splines.Size() > 0 {
		s.prior, err = newSplinePrior(j, &s.Problem)
	} else {
		s.prior, err = newGridPrior(j, &s.Problem)
	}
	s.mode = newMode(j, s.prior, s.Counts)
	return s, err
}

func (s *Solver) check() error {
	switch c, t := s.Covariance, s.Splines; {
	case !s.Held[field.InTimeScale] && (s.Steps < 2 || !(s.End > s.Start)):
		return errors.New("time_scale can be estimated only on a grid of at least 2 steps, over some time")
	case c.Check() != nil:
		return c.Check()
	case c.CheckLogarithm() != nil:
		return c.CheckLogarithm()
	case s.Neighbours < 0 || s.Neighbours > MostNeighbours:
		return fmt.Errorf("neighbours must be from 1 to %d, not %d", MostNeighbours, s.Neighbours)
	case t == field.Tensor{}:
		return nil
	case c.Moves():
		return errors.New("splines are for a field that does not change in time")
	case float64(t.X.Size)*float64(t.Y.Size) > MostSplines:
		return fmt.Errorf("%w: a fit has at most %d splines, not %d by %d; a fit without them has no such limit", job.ErrLimit, MostSplines, t.X.Size, t.Y.Size)
	default:
		return cmp.Or(t.X.Check(), t.Y.Check())
	}
}

// prior is the covariance C of the field. W is the diagonal matrix of some weights.
type prior interface {
	set(c field.Covariance) error
	times(d field.Derivative, product, x []float64) error
	// adapt chooses any approximation to suit the weights. Until the next call, determinant is smooth.
	adapt(weights []float64) error
	determinant(weights []float64) (determinant, error)
	// variances returns the diagonal of (C⁻¹ + W)⁻¹.
	variances(weights []float64) ([]float64, error)
}

// determinant is ln |I + CW|, with its derivatives in the logarithms of the weights and of C's parameters.
type determinant struct {
	value   float64
	weights []float64
	slopes  [3]float64
}
