// Package em drives the EM algorithm for intensities that are linear in non-negative
// weights, with perhaps some exponential decays besides.
package em

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/job"
)

// State is a point with its E-step and M-step.
type State struct {
	// X has the weights, then the logarithms of any free decays.
	X     []float64
	Value float64
	// A weight times its Evidence is the expected number of events that it caused, and times its
	// Exposure the number that it predicts. The difference of the two is the weight's derivative.
	Evidence, Exposure []float64
	// Slope has the derivatives in the log decays.
	Slope []float64
	// Next maximises the expected complete log-likelihood.
	Next []float64
}

// NewState returns a State at a copy of x, whose last values are that many log decays.
func NewState(x []float64, decays int) *State {
	weights := len(x) - decays
	return &State{
		X: slices.Clone(x), Evidence: make([]float64, weights), Exposure: make([]float64, weights),
		Slope: make([]float64, decays), Next: make([]float64, len(x)),
	}
}

// Step fills a State from its X. Value is -Inf or NaN where the likelihood is 0.
type Step func(*State) error

// Settings describe a climb.
type Settings struct {
	// Decays is the number of free log decays, which lie between Lower and Upper.
	Decays       int
	Lower, Upper float64
	// The climb has converged when the gain still to come is estimated to be below Tolerance.
	Tolerance     float64
	MaxIterations int
	// Plain turns the acceleration off.
	Plain bool
	// Rough leaves the weights near 0 as they are.
	Rough bool
}

// Result is the end of a climb.
type Result struct {
	X     []float64
	Value float64
	// Trace has the value at the start and after each iteration. It never falls.
	Trace       []float64
	Stop        optim.Stop
	Evaluations int
}

// BytesPerWeight is about what a climb needs.
const BytesPerWeight = 8 * (3*pairsKept + 21)

type climber struct {
	Settings
	Result
	job       job.Job
	step      Step
	at, trial *State
	secants   secants
	// mark is the point of some iterations ago.
	mark []float64
}

// Climb iterates from start. An accelerated step is kept only if it gains, and otherwise
// gives way to the plain one.
func Climb(j job.Job, step Step, start []float64, settings Settings) (*Result, error) {
	c := &climber{Settings: settings, job: j, step: step, at: NewState(start, settings.Decays), trial: NewState(start, settings.Decays)}
	if err := c.evaluate(c.at); err != nil {
		return nil, err
	}
	if !(math.Abs(c.at.Value) <= math.MaxFloat64) {
		return nil, errors.New("the likelihood is not finite at the starting point; check the data for extreme times")
	}
	c.Trace = []float64{c.at.Value}
	if err := c.run(); err != nil {
		return nil, err
	}
	result := c.Result
	result.X, result.Value = c.at.X, c.at.Value
	return &result, nil
}

func (c *climber) run() error {
	c.secants.restart(c.at)
	for since := 0; len(c.Trace) <= c.MaxIterations; {
		moved, err := c.iterate()
		if err == nil && moved && !c.Plain && len(c.Trace)%crawl == 0 {
			err = c.stride()
		}
		if err != nil {
			return err
		}
		if moved && !(remaining(c.Trace[since:]) < c.Tolerance) {
			continue
		}
		// The plain step can lose only by rounding.
		if !moved && !(c.at.Value-c.trial.Value <= 1e-9*(1+math.Abs(c.at.Value))) {
			c.Stop = optim.Stalled
			return nil
		}
		if c.Rough || len(c.Trace) > c.MaxIterations {
			return nil
		}
		before := c.Trace[max(since-1, 0)]
		settled, err := c.settle()
		if err != nil || !settled || since > 0 && c.at.Value-before < c.Tolerance {
			return err
		}
		since = len(c.Trace) - 1
	}
	c.Stop = optim.IterationLimit
	return nil
}

// remaining extrapolates the latest gains as a geometric series, those gains included.
func remaining(trace []float64) float64 {
	const run = 3
	last := len(trace) - 1
	if last < 2*run {
		return math.Inf(1)
	}
	recent, earlier := trace[last]-trace[last-run], trace[last-run]-trace[last-2*run]
	return recent / max(1-recent/earlier, 1e-3)
}

func (c *climber) evaluate(s *State) error {
	c.Evaluations++
	c.job.Advance(1)
	return cmp.Or(c.step(s), c.job.Err())
}

func (c *climber) accept() {
	c.at, c.trial = c.trial, c.at
	c.Trace = append(c.Trace, c.at.Value)
}

// iterate reports whether it gained.
func (c *climber) iterate() (bool, error) {
	if slope := c.secants.aim(); slope > 0 {
		for length, tries := 1.0, 0; tries < 2; tries++ {
			c.secants.propose(c.trial, length, c.Lower, c.Upper)
			if err := c.evaluate(c.trial); err != nil {
				return false, err
			}
			gain := c.trial.Value - c.at.Value
			if gain > 0 {
				c.accept()
				c.secants.record(c.at)
				return true, nil
			}
			// The top of the parabola through what is known.
			top := slope * length / (2 * (slope*length - gain))
			if length *= 0.1; top > 0.1 {
				length *= 10 * top
			}
		}
	}
	copy(c.trial.X, c.at.Next)
	if err := c.evaluate(c.trial); err != nil || !(c.trial.Value > c.at.Value) {
		return false, err
	}
	if c.accept(); !c.Plain {
		c.secants.forget()
		c.secants.record(c.at)
	}
	return true, nil
}

// After this many iterations a climb may be crawling along a ridge.
const crawl = 100

// stride goes on the way that the climb has come, twice as far each time that it gains. The secants
// cannot: on a ridge that is almost level, the likelihood is convex in the roots.
func (c *climber) stride() error {
	for c.mark != nil && len(c.Trace) <= c.MaxIterations {
		for i, x := range c.at.X {
			if c.trial.X[i] = 2*x - c.mark[i]; i < len(c.at.Evidence) {
				c.trial.X[i] = flush(max(c.trial.X[i], x/2))
			} else {
				c.trial.X[i] = min(max(c.trial.X[i], c.Lower), c.Upper)
			}
		}
		err := c.evaluate(c.trial)
		if err == nil && c.trial.Value > math.Inf(-1) { // a plain step leads back on to the ridge
			copy(c.trial.X, c.trial.Next)
			err = c.evaluate(c.trial)
		}
		if err != nil {
			return err
		}
		if !(c.trial.Value > c.at.Value) {
			break
		}
		c.accept()
		c.secants.restart(c.at)
	}
	c.mark = append(c.mark[:0], c.at.X...)
	return nil
}

// settle does what EM takes for ever to do: it sends to 0 the weights that are dying, and
// lifts those near 0 that should grow. It reports whether it changed any, without loss.
func (c *climber) settle() (bool, error) {
	const undecided = 1e-4
	// A Newton step in one weight changes the events that it predicts by about the excess times the
	// events within its reach, so by more than boldness times the excess unless those are very few.
	for _, boldness := range []float64{0.5, 0.005} {
		changed := false
		copy(c.trial.X, c.at.X)
		for i, exposure := range c.at.Exposure {
			excess := c.at.Evidence[i]/exposure - 1
			if small := boldness * min(math.Abs(excess), 1) / exposure; math.Abs(excess) > undecided && c.at.X[i] < small/2 {
				if c.trial.X[i] = 0; excess > 0 {
					c.trial.X[i] = small
				}
				changed = changed || c.trial.X[i] != c.at.X[i]
			}
		}
		if !changed {
			break
		}
		if err := c.evaluate(c.trial); err != nil {
			return false, err
		}
		// Weights too small to matter may be cleared at the cost of rounding.
		if c.trial.Value >= c.at.Value-1e-14*math.Abs(c.at.Value) {
			c.trial.Value = max(c.trial.Value, c.at.Value)
			c.accept()
			c.secants.restart(c.at)
			return true, nil
		}
	}
	return false, nil
}

// Total returns the trace of independent climbs run side by side.
func Total(traces [][]float64) []float64 {
	total := make([]float64, len(slices.MaxFunc(traces, func(a, b []float64) int { return len(a) - len(b) })))
	for _, trace := range traces {
		for i := range total {
			total[i] += trace[min(i, len(trace)-1)]
		}
	}
	return total
}
