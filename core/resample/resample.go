// Package resample runs the replicates of a parametric bootstrap, and turns their estimates into intervals.
package resample

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// Replicate is the fit to one simulated data set.
type Replicate struct {
	Estimates []float64
	Converged bool
	// Failure says why there are no Estimates.
	Failure string
}

// Bootstrap describes the replicates.
type Bootstrap struct {
	Replicates int
	// Level is the probability with which an interval should cover.
	Level float64
	Seed  uint64
	// Divider, if not nil, is given the replicates.
	Divider job.Divider
}

// Interval describes the replicates' estimates of one parameter.
type Interval struct{ Mean, Deviation, Lower, Upper float64 }

// Outcome is the result of a Bootstrap.
type Outcome struct {
	Intervals []Interval
	// Draws has a row for each replicate, of NaN if it failed.
	Draws               []float64
	Failed, Unconverged int
	FirstFailure        string
}

// fewest returns the replicates with which the ends of an interval are the extreme ones.
func (b Bootstrap) fewest() float64 { return max(2, math.Ceil(2/(1-b.Level)-1e-9)-1) }

// Check refuses what cannot give an interval.
func (b Bootstrap) Check() error {
	if !(b.Level > 0 && b.Level < 1) {
		return fmt.Errorf("level must be between 0 and 1, not %v", b.Level)
	}
	if float64(b.Replicates) < b.fewest() {
		return fmt.Errorf("an interval at level %v needs at least %.0f replicates", b.Level, b.fewest())
	}
	return nil
}

// Run has refit simulate and fit each replicate from a seed of its own, and returns percentile intervals.
func (b Bootstrap) Run(j job.Job, parameters int, refit func(j job.Job, seed uint64) (Replicate, error)) (*Outcome, error) {
	if err := cmp.Or(b.Check(), job.Reserve(float64(b.Replicates)*(200+40*float64(parameters)), "so many replicates")); err != nil {
		return nil, err
	}
	all := make([]Replicate, b.Replicates)
	if err := job.Fill(b.Divider, all, func(lo, hi int) error {
		each := j.Within(hi - lo)
		each.Quiet, each.Outputs = true, nil
		j.Begin(hi - lo)
		return par.For(j, hi-lo, func(_, i int) (err error) {
			defer j.Advance(1)
			all[lo+i], err = refit(each, uint64(rng.Key(b.Seed).Child(lo+i)))
			return err
		})
	}); err != nil {
		return nil, err
	}
	return b.summarise(j, parameters, all)
}

func (b Bootstrap) summarise(j job.Job, parameters int, all []Replicate) (*Outcome, error) {
	o := &Outcome{Intervals: make([]Interval, parameters)}
	var fitted [][]float64
	for _, r := range all {
		if len(r.Estimates) != parameters {
			o.Failed, o.FirstFailure = o.Failed+1, cmp.Or(o.FirstFailure, r.Failure, "it has other parameters")
			o.Draws = append(o.Draws, slices.Repeat([]float64{math.NaN()}, parameters)...)
			continue
		}
		if fitted, o.Draws = append(fitted, r.Estimates), append(o.Draws, r.Estimates...); !r.Converged {
			o.Unconverged++
		}
	}
	if float64(len(fitted)) < b.fewest() {
		return nil, errors.New("too few replicates could be fitted for an interval; the first failed because " + o.FirstFailure)
	}
	return o, par.For(j, parameters, func(_, k int) error {
		values, in := make([]float64, len(fitted)), &o.Intervals[k]
		for i, estimates := range fitted {
			values[i] = estimates[k]
		}
		slices.Sort(values)
		in.Mean, in.Deviation = stat.MeanStdDev(values, nil)
		in.Lower, in.Upper = quantile(values, (1-b.Level)/2), quantile(values, (1+b.Level)/2)
		return nil
	})
}

// quantile interpolates at the rank (n+1)p, below which a further value falls with probability p.
func quantile(sorted []float64, p float64) float64 {
	place := min(max(float64(len(sorted)+1)*p-1, 0), float64(len(sorted)-1))
	below, above := sorted[int(place)], sorted[int(math.Ceil(place))]
	return below + (place-math.Floor(place))*(above-below)
}
