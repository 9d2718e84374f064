// Package glm fits Poisson regressions with a logarithmic link. It does not use optim.Maximise,
// whose parameters are non-negative or move by at most 1 a step, and which cannot tell a maximum
// from a run to infinity.
package glm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/job"
)

// Column is a covariate. Errors use its name.
type Column struct {
	Name   string
	Values []float64
}

// Problem is to maximise Σ w (y η - exp η) - bᵀ(Penalty + Ridge I)b / 2, where η is Offset plus
// any intercept plus the Columns times b. The intercept is not penalised.
type Problem struct {
	// Counts need not be whole.
	Counts  []float64
	Columns []Column
	// Offset and Weights may be nil.
	Offset, Weights []float64
	Intercept       bool
	Ridge           float64
	// Penalty is nil, or symmetric and positive semi-definite with a row for each of Columns.
	Penalty []float64
	// MaxIterations is 100 if it is 0.
	MaxIterations int
}

// Stop is why a fit ended. It has the reasons of optim.Stop, and one more.
type Stop int

// The reasons for stopping.
const (
	Converged Stop = iota
	IterationLimit
	Stalled
	// Separated means that the likelihood has no maximum: it rises for ever as the means of some
	// zero counts fall.
	Separated
)

func (s Stop) String() string {
	return [...]string{"converged", "iteration_limit", "stalled", "separated"}[s]
}

// Fit is the estimate. Any intercept comes first.
type Fit struct {
	Names        []string
	Coefficients []float64
	// Covariance is the inverse of the information plus the penalty, row by row. It is NaN for
	// a coefficient that runs to infinity.
	Covariance []float64
	// Means is exp η.
	Means []float64
	// LogLikelihood includes the factorials, and not the penalty.
	LogLikelihood, Deviance float64
	// Freedom is the effective number of parameters.
	Freedom    float64
	Iterations int
	Stop       Stop
}

// Converged reports whether a maximum was reached.
func (f *Fit) Converged() bool { return f.Stop == Converged }

// StandardError returns that of a coefficient.
func (f *Fit) StandardError(k int) float64 { return math.Sqrt(f.Covariance[k*(len(f.Names)+1)]) }

// MostColumns is the limit of a design.
const MostColumns = 5000

func (p *Problem) check(j job.Job) error {
	n, width := len(p.Counts), len(p.Columns)
	switch {
	case n == 0:
		return errors.New("there are no counts")
	case width == 0 && !p.Intercept:
		return errors.New("there is nothing to fit: the design has no columns, and there is no intercept")
	case width > MostColumns:
		return fmt.Errorf("%w: the design has %d columns, and the limit is %d", job.ErrLimit, width, MostColumns)
	case !(p.Ridge >= 0 && p.Ridge <= largest):
		return fmt.Errorf("a ridge penalty must be from 0 to %g, not %v", largest, p.Ridge)
	case p.Penalty != nil && len(p.Penalty) != width*width:
		return fmt.Errorf("the design has %d column(s), so the penalty must be %d by %d", width, width, width)
	}
	type bounded struct {
		name   string
		values []float64
		least  float64
	}
	all := []bounded{{"counts", p.Counts, 0}}
	if p.Weights != nil {
		all = append(all, bounded{"weights", p.Weights, 0})
	}
	if p.Offset != nil {
		all = append(all, bounded{"offset", p.Offset, -largest})
	}
	for _, c := range p.Columns {
		all = append(all, bounded{fmt.Sprintf("column %.40q", c.Name), c.Values, -largest})
	}
	for _, b := range all {
		if len(b.values) != n {
			return fmt.Errorf("there are %d counts, but %d values in %s", n, len(b.values), b.name)
		}
		if i := slices.IndexFunc(b.values, func(v float64) bool { return !(v >= b.least && v <= largest) }); i >= 0 {
			return fmt.Errorf("%s must be from %g to %g, but row %d (counting from 0) is %v", b.name, b.least, largest, i, b.values[i])
		}
		if err := j.Err(); err != nil {
			return err
		}
	}
	if err := job.Reserve(48*float64(n)+40*float64(width*width), "the regression"); err != nil {
		return err
	}
	return p.checkPenalty(j)
}

// largest keeps products of three inputs finite.
const largest = 1e90

func (p *Problem) checkPenalty(j job.Job) error {
	if p.Penalty == nil {
		return nil
	}
	const rounding = 1e-9
	n := len(p.Columns)
	lifted := square{n, slices.Clone(p.Penalty)}
	for i := range n {
		for k := range i + 1 {
			a, b, size := p.Penalty[i*n+k], p.Penalty[k*n+i], math.Abs(p.Penalty[i*n+i])+math.Abs(p.Penalty[k*n+k])
			if !(math.Abs(a-b) <= rounding*size && math.Abs(a) <= largest) {
				return fmt.Errorf("the penalty must be symmetric and below %g, but has %v in row %d, column %d, and %v opposite", largest, a, i, k, b)
			}
		}
		lifted.row(i)[i] = lifted.row(i)[i]*(1+rounding) + 1e-300
	}
	failed, err := lifted.factorise(j)
	if failed >= 0 {
		return fmt.Errorf("the penalty must be positive semi-definite, but its first %d row(s) and column(s) are not", failed+1)
	}
	return err
}

// Solve fits by Newton's method from the constant rate, halving each step until it gains.
// The result does not depend on the units of the columns or, with an intercept, their origins.
func (p *Problem) Solve(j job.Job) (*Fit, error) {
	if err := p.check(j); err != nil {
		return nil, err
	}
	s, err := newSearch(j, p)
	if err != nil {
		return nil, err
	}
	if err := s.start(); err != nil {
		return nil, err
	}
	fit := &Fit{Names: s.names}
	if fit.Stop, fit.Iterations, err = s.climb(); err != nil {
		return nil, err
	}
	return fit, s.report(fit)
}

func (s *search) report(f *Fit) error {
	f.Coefficients, f.Means = s.original(s.at), s.mean
	for i, y := range s.Counts {
		if w := s.weight(i); w > 0 {
			factorial, _ := math.Lgamma(y + 1)
			f.LogLikelihood += w * (y*s.eta[i] - s.mean[i] - factorial)
			if f.Deviance += 2 * w * (s.mean[i] - y); y > 0 {
				f.Deviance += 2 * w * y * (math.Log(y) - s.eta[i])
			}
		}
		if err := s.job.Poll(i); err != nil {
			return err
		}
	}
	n := len(s.at)
	f.Covariance, f.Freedom = slices.Repeat([]float64{math.NaN()}, n*n), math.NaN()
	if s.singular >= 0 {
		return nil
	}
	// Changing the basis of the rows and then of the columns gives the caller's covariance.
	half := square{n, make([]float64, n*n)}
	f.Freedom = float64(n)
	for k := range n {
		column := make([]float64, n)
		column[k] = 1
		s.information.solve(column)
		f.Freedom -= floats.Dot(column, s.penalty.row(k))
		for i, v := range s.original(column) {
			half.row(i)[k] = v
		}
		if err := s.job.Err(); err != nil {
			return err
		}
	}
	for k := range n {
		copy(f.Covariance[k*n:], s.original(half.row(k)))
	}
	if f.Stop == Separated {
		for k, drift := range s.original(s.step) {
			for i := 0; i < n && math.Abs(drift)*s.scale[k] > 1e-4; i++ {
				f.Covariance[k*n+i], f.Covariance[i*n+k] = math.NaN(), math.NaN()
			}
		}
	}
	return nil
}
