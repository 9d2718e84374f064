package summary

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// Alternative is the direction in which a curve counts as extreme.
type Alternative int

// The alternatives.
const (
	TwoSided Alternative = iota
	Greater
	Less
)

// Test is the global test by extreme rank length (Myllymäki et al. 2017).
type Test struct {
	Null        Null
	Simulations int
	Alpha       float64
	Alternative Alternative
	Seed        uint64
	// Divider, if not nil, is given the curves.
	Divider job.Divider
}

// Envelope is the outcome of a Test. At an r where any curve is undefined the test does not
// look, and Mean, Lower and Upper are NaN.
type Envelope struct {
	Observed, Mean, Lower, Upper []float64
	// P is the share of all curves that are at least as extreme as the data. It lies in
	// the interval that the most extreme rank alone gives.
	P, PLower, PUpper float64
	Rejected          bool
	// Skipped counts the r at which the data's curve is defined but a simulated one is not.
	Skipped int
}

// Run tests the estimator's first correction.
func (t Test) Run(j job.Job, e *Estimator, d Data) (*Envelope, error) {
	if !(t.Alpha > 0 && t.Alpha < 1) {
		return nil, fmt.Errorf("alpha must be between 0 and 1, not %v", t.Alpha)
	}
	if needed := math.Ceil(1/t.Alpha-1e-9) - 1; float64(t.Simulations) < needed {
		return nil, fmt.Errorf("a test at alpha = %v needs at least %.0f simulations", t.Alpha, needed)
	}
	if err := job.Reserve(float64(t.Simulations)*(200+24*float64(len(e.R))), "so many simulated curves"); err != nil {
		return nil, err
	}
	d, err := e.ordered(j, d)
	if err != nil {
		return nil, err
	}
	simulate, err := t.Null.like(j, d, e.Statistic)
	if err != nil {
		return nil, err
	}
	if t.Simulations*d.Len() > 1e5 {
		// On a small heap the collector would stop the work after every few simulations.
		defer runtime.KeepAlive(make([]byte, 12<<20))
	}
	curves := make([][]float64, t.Simulations+1)
	err = job.Fill(t.Divider, curves, func(lo, hi int) error {
		each := j.Within(hi - lo)
		j.Begin(hi - lo)
		return par.For(j, hi-lo, func(_, i int) (err error) {
			defer j.Advance(1)
			i += lo
			if key := rng.Key(t.Seed).Child(i); i == 0 {
				curves[i], err = e.first(each, d, key)
			} else if curves[i], err = e.simulated(each, simulate, key); err != nil {
				err = fmt.Errorf("in simulation %d: %w", i, err)
			}
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return t.judge(j, curves)
}

func (e *Estimator) first(j job.Job, d Data, key rng.Key) ([]float64, error) {
	curves, err := e.estimate(j, d, key, false)
	if err != nil {
		return nil, err
	}
	return slices.Clone(curves[0]), nil
}

// simulated draws again if a pattern is too small to have any curve. The data have one, so the
// test stays exact.
func (e *Estimator) simulated(j job.Job, simulate simulator, key rng.Key) (curve []float64, err error) {
	const tries = 100
	for try := range tries {
		d, err := simulate(j, key.Child(-1-try))
		if err == nil && d.Len() >= e.Kind.Fewest() {
			curve, err = e.first(j, d, key)
		}
		if err != nil || slices.ContainsFunc(curve, func(value float64) bool { return !math.IsNaN(value) }) {
			return curve, err
		}
	}
	return nil, fmt.Errorf("%d patterns in a row had too few points for the statistic; check the model against the window's units", tries)
}

// judge takes the data's curve first.
func (t Test) judge(j job.Job, curves [][]float64) (*Envelope, error) {
	undefined := func() []float64 { return slices.Repeat([]float64{math.NaN()}, len(curves[0])) }
	e := &Envelope{Observed: curves[0], Mean: undefined(), Lower: undefined(), Upper: undefined()}
	var used []int
	for k, observed := range e.Observed {
		if !slices.ContainsFunc(curves, func(curve []float64) bool { return math.IsNaN(curve[k]) }) {
			used = append(used, k)
		} else if !math.IsNaN(observed) {
			e.Skipped++
		}
	}
	if len(used) == 0 {
		return nil, errors.New("there is no r at which the statistic is defined for the data and for every simulation")
	}
	ranks, err := t.rank(j, curves, used)
	if err != nil {
		return nil, err
	}
	var counts [3]int
	for _, own := range ranks {
		for i, extreme := range [3]bool{slices.Compare(own, ranks[0]) <= 0, own[0] < ranks[0][0], own[0] <= ranks[0][0]} {
			if extreme {
				counts[i]++
			}
		}
	}
	n := float64(len(curves))
	e.P, e.PLower, e.PUpper = float64(counts[0])/n, float64(counts[1])/n, float64(counts[2])/n
	// The band holds the curves that the test would not reject.
	removed := min(int(t.Alpha*n+1e-9), len(curves)-1)
	critical := slices.SortedFunc(slices.Values(ranks), slices.Compare)[removed]
	e.Rejected = counts[0] <= removed
	for _, k := range used {
		e.Mean[k], e.Lower[k], e.Upper[k] = 0, math.Inf(1), math.Inf(-1)
	}
	for i, curve := range curves {
		kept := slices.Compare(ranks[i], critical) >= 0
		for _, k := range used {
			if i > 0 {
				e.Mean[k] += curve[k] / (n - 1)
			}
			if kept {
				e.Lower[k], e.Upper[k] = min(e.Lower[k], curve[k]), max(e.Upper[k], curve[k])
			}
		}
	}
	return e, j.Err()
}

// rank returns each curve's ranks from the nearer end, in increasing order. Tied values share
// the mean of their ranks, and all are doubled to stay whole.
func (t Test) rank(j job.Job, curves [][]float64, used []int) ([][]int32, error) {
	type scratch struct {
		order.Sorter
		items []order.Item
	}
	n, workers := len(curves), par.NewScratch[scratch](j)
	byDistance := make([]int32, n*len(used))
	err := par.For(j, len(used), func(worker, column int) error {
		s := workers.Of(worker)
		s.items = par.Resize(s.items, n)
		for i, curve := range curves {
			s.items[i] = order.Item{Key: curve[used[column]], Row: int32(i)}
		}
		sorted, err := s.Sort(j, s.items)
		for lo, hi := 0, 0; lo < len(sorted); lo = hi {
			for hi < n && sorted[hi].Key == sorted[lo].Key {
				hi++
			}
			below, above := lo+hi+1, 2*n-lo-hi+1
			rank := [...]int{TwoSided: min(below, above), Greater: above, Less: below}[t.Alternative]
			for _, item := range sorted[lo:hi] {
				byDistance[column*n+int(item.Row)] = int32(rank)
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	ranks := make([][]int32, n)
	return ranks, par.For(j, n, func(_, i int) error {
		ranks[i] = make([]int32, len(used))
		for column := range used {
			ranks[i][column] = byDistance[column*n+i]
		}
		slices.Sort(ranks[i])
		return nil
	})
}
