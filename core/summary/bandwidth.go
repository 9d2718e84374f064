package summary

import (
	"errors"
	"math"

	"punctum/core/geom"
	"punctum/core/job"
)

// Rule chooses the bandwidth of a Density.
type Rule int

// The rules.
const (
	// Likelihood maximises the leave-one-out Poisson likelihood of Diggle's estimate.
	Likelihood Rule = iota
	// CronieVanLieshout makes Σ 1/λ, without edge correction, equal the area.
	CronieVanLieshout
	// Scott is n^(-1/6) times the geometric mean of the deviations along the axes.
	Scott
)

// DefaultBandwidth is spatstat's: an eighth of the window's shorter side.
func DefaultBandwidth(w geom.Window) float64 { return geom.ShortSide(w) / 8 }

// Choose returns a bandwidth, and whether it lies at an end of the range searched: from a
// sixteenth of the mean spacing to half the window's diameter.
func (rule Rule) Choose(j job.Job, p geom.Pattern) (bandwidth float64, atEnd bool, err error) {
	n := float64(p.Len())
	if rule == Scott {
		_, across := moments(p.X)
		_, up := moments(p.Y)
		if bandwidth = math.Sqrt(math.Sqrt(across)*math.Sqrt(up)*n/(n-1)) * math.Pow(n, -1.0/6); !(bandwidth > 0) {
			err = errors.New("the rule scott needs points that spread along both axes")
		}
		return bandwidth, false, err
	}
	lo, hi := math.Log(math.Sqrt(p.Window.Area()/n)/16), math.Log(geom.Diameter(p.Window)/2)
	score := func(log float64) (value float64) {
		if err == nil {
			value, err = rule.score(j, p, math.Exp(log))
		}
		return value
	}
	best := peak(score, lo, hi)
	return math.Exp(best), best-lo < 0.01 || hi-best < 0.01, err
}

func (rule Rule) score(j job.Job, p geom.Pattern, bandwidth float64) (score float64, err error) {
	if rule == Likelihood {
		values, err := Density{Pattern: p, Bandwidth: bandwidth, Edge: Diggle}.AtPoints(j, true)
		for _, value := range values {
			score += math.Log(value)
		}
		return score, err
	}
	values, err := Density{Pattern: p, Bandwidth: bandwidth, Edge: Uncorrected}.AtPoints(j, false)
	for _, value := range values {
		score += 1 / value
	}
	return -math.Abs(math.Log(score / p.Window.Area())), err
}

// peak scans downwards for the highest value, and narrows it to 1e-3 by golden sections.
// The scores have no derivatives, and may be -Inf.
func peak(f func(float64) float64, lo, hi float64) float64 {
	steps := math.Ceil((hi - lo) / 0.6)
	step, best, highest := (hi-lo)/steps, hi, f(hi)
	for k := 1.0; k <= steps; k++ {
		if value := f(hi - k*step); value > highest {
			best, highest = hi-k*step, value
		}
	}
	for lo, hi = max(best-step, lo), min(best+step, hi); hi-lo > 1e-3; {
		trial := best + (2-math.Phi)*(hi-best)
		if best-lo > hi-best {
			trial = best - (2-math.Phi)*(best-lo)
		}
		if value := f(trial); value > highest {
			best, trial, highest = trial, best, value
		}
		if trial > best {
			hi = trial
		} else {
			lo = trial
		}
	}
	return best
}
