// Package optim maximises log-likelihoods of the form Σ_b f_b(x_b, y), where each
// f_b is concave in its own non-negative parameters x_b, and the few parameters
// y are shared. It is a Newton method: the blocks are solved exactly under their
// bounds, and y moves on the resulting profile within a trust region. Some of x_b may
// instead have either sign, with a lasso penalty.
package optim

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"punctum/core/job"
)

// Point is a value of every parameter.
type Point struct {
	Local  [][]float64
	Shared []float64
}

// Block is f_b and its derivatives, the local parameters first.
type Block struct {
	// Value is -Inf at a point that the search must not move to.
	Value    float64
	Gradient []float64
	// Information is minus the Hessian, whole and row-major.
	Information []float64
	// The last Signed of the local parameters may be negative. Value includes -Lasso
	// times the sum of their absolute values, and the derivatives leave that out.
	Signed int
	Lasso  float64
}

// Objective fills every block, whose slices have the right lengths, at a point.
type Objective func(at Point, blocks []Block) error

// Settings describe the search.
type Settings struct {
	// Lower and Upper bound every shared parameter. Those should be logarithms
	// or alike: one step changes them by at most 1.
	Lower, Upper float64
	// Bounds, if not nil, has those of each in their place.
	Bounds [][2]float64
	// Observations is the number of terms in each f_b. A gain that is small
	// beside it shows that the quadratic model can be trusted.
	Observations []float64
	// Enough says whether a point with the given value and predicted further
	// gain is good enough.
	Enough         func(value, gain float64) bool
	MaxEvaluations int
}

func (s *Settings) bounds(k int) (lower, upper float64) {
	if s.Bounds == nil {
		return s.Lower, s.Upper
	}
	return s.Bounds[k][0], s.Bounds[k][1]
}

// Stop is why a search ended.
type Stop int

// The reasons for stopping.
const (
	Converged Stop = iota
	IterationLimit
	Stalled
)

func (s Stop) String() string { return [...]string{"converged", "iteration_limit", "stalled"}[s] }

// Result is the end of a search. After convergence the point and value include
// the last, unevaluated Newton step.
type Result struct {
	Point
	Value       float64
	Stop        Stop
	Evaluations int
	blocks      []Block
	settings    Settings
}

const (
	// With more predicted gain an observation than this, a block is far from its
	// maximum, and no parameter may shrink below keptWhenFar of its value.
	farGain     = 0.003
	keptWhenFar = 0.1
	corrections = 2
	leastStep   = 1e-7
	// A larger last step of the shared parameters is safe only on a steep profile.
	largestBlindStep = 1e-3
	steepProfile     = 50
)

type search struct {
	Settings
	job         job.Job
	objective   Objective
	evaluations int
	radius      float64
	spare       [][]Block
	// The value at some earlier count of evaluations.
	marked    int
	markValue float64
}

// Maximise searches from start, where the objective must be finite.
func Maximise(j job.Job, objective Objective, start Point, settings Settings) (*Result, error) {
	s := &search{Settings: settings, job: j, objective: objective, radius: 1}
	at, err := s.evaluate(start)
	if err != nil {
		return nil, err
	}
	if !at.finite() {
		return nil, errors.New("the likelihood is not finite at the starting point; check the data for extreme times")
	}
	for {
		if err := at.solve(j); err != nil {
			return nil, err
		}
		shift, sharedGain := at.sharedStep(&s.Settings, 1)
		localGain, moved := at.localGain(), true
		switch {
		case s.Enough(at.value(), localGain+sharedGain):
			return s.finish(at, shift, sharedGain)
		case s.creeping(at.value()) && s.Enough(at.value(), localGain+1e-4*sharedGain):
			return s.result(at, Converged), nil
		case s.evaluations >= s.MaxEvaluations:
			return s.result(at, IterationLimit), nil
		case s.far(at) || sharedGain < 1e-3*localGain || s.radius < leastStep:
			moved, err = s.improveLocal(at)
		default:
			at, err = s.improveAll(at)
		}
		if err != nil {
			return nil, err
		}
		if !moved {
			return s.result(at, Stalled), nil
		}
	}
}

// creeping reports that many steps together gained next to nothing. That happens
// where parameters cannot be told apart, and the profile's derivatives are noise.
func (s *search) creeping(value float64) bool {
	const steps = 20
	if s.evaluations < s.marked+steps {
		return false
	}
	slow := s.marked > 0 && s.Enough(value, (value-s.markValue)/steps)
	s.marked, s.markValue = s.evaluations, value
	return slow
}

func (s *search) far(at *iterate) bool {
	total := 0.0
	for _, n := range s.Observations {
		total += n
	}
	return at.localGain() > farGain*total
}

func (s *search) evaluate(p Point) (*iterate, error) {
	at := &iterate{Point: Point{slices.Clone(p.Local), p.Shared}, damping: slices.Repeat([]float64{1}, len(p.Local))}
	if last := len(s.spare) - 1; last >= 0 {
		at.blocks, s.spare = s.spare[last], s.spare[:last]
	} else {
		at.blocks = make([]Block, len(p.Local))
		for b, x := range p.Local {
			n := len(x) + len(p.Shared)
			at.blocks[b] = Block{Gradient: make([]float64, n), Information: make([]float64, n*n)}
		}
	}
	s.evaluations++
	s.job.Advance(1)
	return at, cmp.Or(s.objective(p, at.blocks), s.job.Err())
}

// towards returns block b's parameters on the way to goal.
func (s *search) towards(at *iterate, b int, goal []float64, fraction, gain float64) []float64 {
	next := make([]float64, len(goal))
	for p, x := range at.Local[b] {
		next[p] = (1-fraction)*x + fraction*goal[p]
		if gain > max(farGain*s.Observations[b], 0.1) && p < len(goal)-at.blocks[b].Signed {
			next[p] = max(next[p], keptWhenFar*x)
		}
	}
	return next
}

// improveLocal takes a Newton step in every block with the shared parameters
// held. Blocks are then independent, so each keeps its step only if it gained.
// It reports whether further steps can help.
func (s *search) improveLocal(at *iterate) (bool, error) {
	next := Point{make([][]float64, len(at.Local)), at.Shared}
	for b, plan := range at.plans {
		next.Local[b] = s.towards(at, b, plan.goal, at.damping[b], plan.gain)
	}
	trial, err := s.evaluate(next)
	if err != nil {
		return false, err
	}
	hopeful := false
	for b := range at.blocks {
		if trial.blocks[b].Value > at.blocks[b].Value {
			at.blocks[b], trial.blocks[b] = trial.blocks[b], at.blocks[b]
			at.Local[b], at.plans[b], at.damping[b] = next.Local[b], plan{}, min(1, 4*at.damping[b])
		} else {
			at.damping[b] *= 0.4
		}
		hopeful = hopeful || at.damping[b] > leastStep
	}
	s.spare = append(s.spare, trial.blocks)
	return hopeful, nil
}

// improveAll moves the shared parameters, with the blocks following, and
// returns the better of the old and new points.
func (s *search) improveAll(at *iterate) (*iterate, error) {
	shift, predicted := at.sharedStep(&s.Settings, s.radius)
	next, err := at.follow(s.job, shift, &s.Settings)
	if err != nil {
		return nil, err
	}
	length := longest(shift)
	for b, goal := range next.Local {
		next.Local[b] = s.towards(at, b, goal, 1, at.plans[b].gain+0.1*length*length*s.Observations[b])
	}
	trial, err := s.evaluate(next)
	if err != nil {
		return nil, err
	}
	predicted += at.localGain()
	gained := func() float64 { return (trial.value() - at.value()) / predicted }
	// The blocks follow linearly, so a good shift can look bad until they catch up.
	for i := 0; i < corrections && gained() < 0.25 && trial.finite(); i++ {
		if err := trial.solve(s.job); err != nil {
			return nil, err
		}
		if trial.value()+2*trial.localGain() < at.value() {
			break
		}
		if _, err := s.improveLocal(trial); err != nil {
			return nil, err
		}
	}
	if ratio := gained(); ratio > 0.6 {
		s.radius = min(1, max(s.radius, 2*length))
	} else if !(ratio > 0.25) {
		s.radius = length / 3
	}
	if gained() > 0 {
		at, trial = trial, at
	} else if at.localGain() > 0.5*predicted {
		_, err = s.improveLocal(at)
	}
	s.spare = append(s.spare, trial.blocks)
	return at, err
}

func longest(step []float64) float64 {
	length := 0.0
	for _, v := range step {
		length = max(length, math.Abs(v))
	}
	return length
}

// finish takes the last Newton step on trust: its error is of third order.
func (s *search) finish(at *iterate, shift []float64, sharedGain float64) (*Result, error) {
	if length := longest(shift); length > largestBlindStep && sharedGain < steepProfile*length*length {
		clear(shift)
		sharedGain = 0
	}
	r := s.result(at, Converged)
	r.Value += at.localGain() + sharedGain
	var err error
	r.Point, err = at.follow(s.job, shift, &s.Settings)
	return r, err
}

func (s *search) result(at *iterate, stop Stop) *Result {
	return &Result{at.Point, at.value(), stop, s.evaluations, at.blocks, s.Settings}
}
