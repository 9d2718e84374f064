package laplace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/field"
	"punctum/core/internal/optim"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Solver is a search in progress. Counts may be changed in place between climbs.
type Solver struct {
	Problem
	// Free lists the parameters of the covariance that are estimated. Their logarithms follow Theta
	// wherever all parameters are listed.
	Free []field.Derivative
	// Efficiency is the share of a Poisson count's information that the counts have. It is less than 1
	// if they are sums of probabilities.
	Efficiency float64
	// Evidence is the log marginal likelihood of the events.
	Evidence    float64
	Stop        optim.Stop
	Evaluations int

	job    job.Job
	prior  prior
	mode   *mode
	terms  *Terms
	at     []float64
	bounds [][2]float64
	// narrowed says that the bounds have been suited to the counts.
	narrowed bool
	// past has the latest points of the search, with their gradients.
	past []sounding
	// lastMove is that of the last climb, and turns counts those that undid the one before.
	lastMove []float64
	turns    int
}

type sounding struct {
	at, gradient []float64
	value        float64
}

// The errors allowed in the mode: at the end, and on the way.
const fine, rough = 1e-8, 1e-4

// move finds the mode at some parameters. It reports false if there is none to be had.
func (s *Solver) move(at []float64, tolerance float64) (usable bool, err error) {
	s.at, s.Theta = slices.Clone(at), slices.Clone(at[:len(s.Theta)])
	for k, d := range s.Free {
		*parameter(&s.Covariance, d) = math.Exp(at[len(s.Theta)+k])
	}
	if s.terms, err = s.Trend(s.Theta); err != nil {
		return false, err
	}
	const overflowing = 150
	if !(s.terms.Value > math.Inf(-1) && floats.Max(s.terms.LogExposure) < overflowing) {
		return false, nil
	}
	if err := s.prior.set(s.Covariance); err != nil {
		return false, err
	}
	stop, err := s.mode.find(s.terms.LogExposure, tolerance)
	return stop == optim.Converged, err
}

func (s *Solver) weights() []float64 {
	return floats.ScaleTo(make([]float64, s.Sites()), s.Efficiency, s.mode.expected)
}

// measure sets the Evidence at the mode.
func (s *Solver) measure() (determinant, error) {
	d, err := s.prior.determinant(s.weights())
	s.Evidence = s.terms.Value + s.mode.value() - d.value/2
	return d, err
}

// gradient sets the Evidence and its derivatives. It returns what a unit of each parameter adds to
// the logarithms of the expected counts, were C⁻¹f held.
func (s *Solver) gradient(gradient []float64) (directions [][]float64, err error) {
	d, err := s.measure()
	if err != nil {
		return nil, err
	}
	// The determinant moves with the mode.
	floats.Scale(-0.5, d.weights)
	pull, err := s.mode.respond(d.weights, 1e-4)
	if err != nil {
		return nil, err
	}
	for k, slopes := range s.terms.Slopes {
		gradient[k] = s.terms.Gradient[k] - vec.Dot(slopes, s.mode.expected) + vec.Dot(slopes, pull.dual)
	}
	directions = slices.Clone(s.terms.Slopes)
	for k, which := range s.Free {
		direction := make([]float64, s.Sites())
		if err := s.prior.times(which, direction, s.mode.dual); err != nil {
			return nil, err
		}
		if which == field.InVariance {
			floats.AddScaled(direction, -Nugget, s.mode.dual)
		}
		gradient[len(s.Theta)+k] = vec.Dot(direction, s.mode.dual)/2 + vec.Dot(direction, pull.dual) - d.slopes[which]/2
		directions = append(directions, direction)
	}
	return directions, nil
}

// absorbed returns (C⁻¹ + W)⁻¹ W x: how much of a change in the log exposure the mode undoes.
func (s *Solver) absorbed(x []float64, relative float64) (pair, error) {
	return s.mode.respond(floats.MulTo(make([]float64, len(x)), x, s.mode.expected), relative)
}

// inform sets an approximate information: Fisher's for the trend, and for the covariance the average
// of that and the observed one (Gilmour, Thompson and Cullis 1995).
func (s *Solver) inform(directions [][]float64, information []float64) error {
	n, first := len(directions), len(s.Theta)
	clear(information)
	within := make([]float64, first*first)
	if s.terms.Within != nil {
		s.terms.Within(s.mode.expected, within)
	}
	for a, direction := range directions {
		// The dual is (C + W⁻¹)⁻¹ times the direction.
		response, err := s.absorbed(direction, 1e-2)
		if err != nil {
			return err
		}
		for b, other := range directions[:a+1] {
			switch product := vec.Dot(response.dual, other); {
			case a < first:
				information[a*n+b] = product + within[a*first+b]
			case b >= first:
				information[a*n+b] = product / 2
			}
			information[b*n+a] = information[a*n+b]
		}
	}
	return nil
}

// learn corrects the information by the latest short moves, as BFGS does.
func (s *Solver) learn(gradient, information []float64) {
	const remembered, short = 4, 0.7
	n := len(gradient)
	move, fall, predicted := make([]float64, n), make([]float64, n), make([]float64, n)
	for _, p := range s.past[max(len(s.past)-remembered, 0):] {
		floats.SubTo(move, s.at, p.at)
		floats.SubTo(fall, p.gradient, gradient)
		for a := range n {
			predicted[a] = vec.Dot(information[a*n:][:n], move)
		}
		if seen, modelled := vec.Dot(fall, move), vec.Dot(predicted, move); floats.Norm(move, math.Inf(1)) < short && seen > 0.05*modelled && modelled > 1e-6 {
			for i := range information {
				information[i] += fall[i/n]*fall[i%n]/seen - predicted[i/n]*predicted[i%n]/modelled
			}
		}
	}
	s.past = append(s.past, sounding{s.at, slices.Clone(gradient), s.Evidence})
}

// evaluate implements optim.Objective.
func (s *Solver) evaluate(at optim.Point, blocks []optim.Block) error {
	b := &blocks[0]
	b.Value, s.Evaluations = math.Inf(-1), s.Evaluations+1
	if usable, err := s.move(at.Shared, rough); !usable {
		return err
	}
	directions, err := s.gradient(b.Gradient)
	if err == nil {
		err = s.inform(directions, b.Information)
	}
	if err == nil && !math.IsNaN(s.Evidence+vec.Sum(b.Gradient)+vec.Sum(b.Information)) {
		b.Value = s.Evidence
		s.learn(b.Gradient, b.Information)
	}
	return err
}
