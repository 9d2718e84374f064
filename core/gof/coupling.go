package gof

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// Lagged compares a target's spikes with the model's, in the bins that follow a spike of
// a source by one lag.
type Lagged struct {
	Observed, Expected float64
	// Score is the normal deviate of the mid-p-value: above 0 for too many spikes. It is NaN
	// if the model leaves the count no freedom and it is met.
	Score float64
}

// Pair is the check of one source and target.
type Pair struct {
	Source, Target int32
	// Lags has an entry for each lag from 1, and Peak indexes that of the largest score.
	Lags []Lagged
	Peak int
	// PValue allows for the number of lags, and Adjusted for that of the pairs too.
	PValue, Adjusted float64
}

// Coupling is the outcome of Couple.
type Coupling struct {
	Pairs  []Pair
	PValue float64
	// Band is the score that none should pass, with probability 95%.
	Band float64
}

// Couple looks for dependence between nodes that the model misses, at lags of 1 to lags bins.
// The bins that follow a source's spikes are known beforehand, so in them the target's count
// less its mean is a martingale. The p-values are Šidák's for the largest score. With self,
// each node is also its own source.
func Couple(j job.Job, b *Bins, lags int, self bool) (*Coupling, error) {
	if lags < 1 || lags > mostLags {
		return nil, fmt.Errorf("lags must be from 1 to %d, not %d", mostLags, lags)
	}
	if b.Nodes < 2 && !self {
		return nil, errors.New("there is only one node; set self_loops to test it against its own past")
	}
	if err := job.Reserve(float64(b.Nodes)*float64(b.Nodes)*(200+120*float64(lags)), "every pair of nodes at every lag"); err != nil {
		return nil, err
	}
	bySource := make([][]Pair, b.Nodes)
	j.Begin(b.Nodes)
	err := par.For(j, b.Nodes, func(_, source int) error {
		defer j.Advance(1)
		sums, err := b.follow(j, source, lags)
		for target := 0; target < b.Nodes && err == nil; target++ {
			if target == source && !self {
				continue
			}
			p := Pair{Source: int32(source), Target: int32(target), Lags: make([]Lagged, lags)}
			for lag := range p.Lags {
				s := sums[lag*b.Nodes+target]
				p.Lags[lag] = Lagged{s.count, s.mean, s.score()}
			}
			bySource[source], err = append(bySource[source], p), j.Err()
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	c := &Coupling{}
	for _, pairs := range bySource {
		c.Pairs = append(c.Pairs, pairs...)
	}
	c.judge()
	return c, nil
}

// tally sums over some bins of one node.
type tally struct{ count, mean, variance float64 }

// follow returns, by lag and target, the sums over the bins after those in which source fires.
func (b *Bins) follow(j job.Job, source, lags int) ([]tally, error) {
	sums := make([]tally, lags*b.Nodes)
	for _, t := range b.Trials {
		for bin := t.Lo; bin < t.Hi; bin++ {
			if b.Count[bin*b.Nodes+source] == 0 {
				continue
			}
			first := (bin + 1) * b.Nodes
			for i := range min(lags, t.Hi-bin-1) * b.Nodes {
				s := &sums[i]
				s.count, s.mean, s.variance = s.count+b.Count[first+i], s.mean+b.Mean[first+i], s.variance+b.variance(first+i)
			}
			if err := j.Err(); err != nil {
				return nil, err
			}
		}
	}
	return sums, nil
}

// largestScore is that of the smallest tail that a float holds.
const largestScore = 38

// score judges the count by the binomial law of its mean and variance, or by the Poisson law
// if they are equal. A normal law would reject far too often where few spikes are expected.
func (s tally) score() float64 {
	excess := s.count - s.mean
	switch {
	case s.variance == 0 && excess == 0:
		return math.NaN()
	case s.variance == 0:
		return math.Copysign(largestScore, excess)
	case s.variance > 1e6: // the tails converge slowly here, and are normal
		return max(min(excess/math.Sqrt(s.variance), largestScore), -largestScore)
	}
	above, atMost := s.tails(s.count + 1)
	atLeast, below := s.tails(s.count)
	if above < below {
		return min(-distuv.UnitNormal.Quantile((above+atLeast)/2), largestScore)
	}
	return max(distuv.UnitNormal.Quantile((below+atMost)/2), -largestScore)
}

// tails returns the probabilities of at least k, and of less.
func (s tally) tails(k float64) (upper, lower float64) {
	p := 1 - s.variance/s.mean
	switch rest := s.mean/p - k + 1; {
	case k == 0:
		return 1, 0
	case p < 1e-4:
		return mathext.GammaIncReg(k, s.mean), mathext.GammaIncRegComp(k, s.mean)
	case rest <= 0:
		return 0, 1
	default:
		return mathext.RegIncBeta(k, rest, p), mathext.RegIncBeta(rest, k, 1-p)
	}
}

func (c *Coupling) judge() {
	tests, largest := 0, 0.0
	for i := range c.Pairs {
		p, defined, peak := &c.Pairs[i], 0, -1.0
		for lag, l := range p.Lags {
			if math.IsNaN(l.Score) {
				continue
			}
			if defined++; math.Abs(l.Score) > peak {
				p.Peak, peak = lag, math.Abs(l.Score)
			}
		}
		p.PValue, tests, largest = sidak(peak, defined), tests+defined, max(largest, peak)
	}
	for i := range c.Pairs {
		p := &c.Pairs[i]
		p.Adjusted = sidak(math.Abs(p.Lags[p.Peak].Score), tests)
	}
	if c.PValue, c.Band = sidak(largest, tests), math.NaN(); tests > 0 {
		c.Band = -distuv.UnitNormal.Quantile(-math.Expm1(math.Log(0.95)/float64(tests)) / 2)
	}
}

// sidak returns the probability that any of n independent normal deviates exceeds a size.
func sidak(size float64, n int) float64 {
	if n == 0 {
		return math.NaN()
	}
	return -math.Expm1(float64(n) * math.Log1p(-math.Erfc(size/math.Sqrt2)))
}
