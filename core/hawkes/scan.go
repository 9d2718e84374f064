package hawkes

import (
	"cmp"
	"math"
	"slices"
)

const (
	// Kernels whose decays differ fourfold still explain 64% of each other, so no
	// peak hides between points that are 16-fold apart.
	coarseStep = 4 * math.Ln2
	mostRivals = 3
	// A lone peak keeps this share of its gain over fewer than three probes.
	plateauShare = 0.8
)

// grid returns log decays that cover the range of the data at most step apart.
func (s *sample) grid(step float64) []float64 {
	n := min(int(math.Ceil((s.fastest-s.slowest)/step)), 64)
	logs := make([]float64, n+1)
	for i := range logs {
		logs[i] = s.slowest + (s.fastest-s.slowest)*float64(i)/float64(n)
	}
	return logs
}

// probe is the best point at one log decay, and what it gains over having no such term.
type probe struct {
	peak
	at, gain float64
}

// scan profiles the likelihood in the decay of the last term, coarsely everywhere
// and more finely where it is high, and returns the points to climb from.
func (s *search) scan(o *objective, fewer peak, floor float64) (tops, ends []peak, err error) {
	var (
		probes []probe
		known  []float64
		best   float64
	)
	if fewer.Result != nil {
		known = fewer.Shared
	}
	try := func(y float64) error {
		logs := append(slices.Clone(known), y)
		o.decays = s.decaysAt(logs)
		found, err := s.climb(o, o.startFrom(fewer), func(value, gain float64) bool {
			return gain < 0.1+0.05*(value-floor) || value+1.5*gain < floor+0.3*best
		})
		if err == nil {
			best = max(best, found.Value-floor)
			found.Shared = logs
			found.Release()
			probes = append(probes, probe{found, y, found.Value - floor})
		}
		return err
	}
	byDecay := func(a, b probe) int { return cmp.Compare(a.at, b.at) }

	// Scales near the mean gap come first: a high best lets the others stop early.
	logs := s.grid(coarseStep)
	slices.SortStableFunc(logs, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	for _, y := range logs {
		if err := try(y); err != nil {
			return nil, nil, err
		}
	}
	slices.SortFunc(probes, byDecay)
	for i := range len(logs) - 1 {
		if a, b := probes[i], probes[i+1]; max(a.gain, b.gain) >= 0.4*best {
			if err := try((a.at + b.at) / 2); err != nil {
				return nil, nil, err
			}
		}
	}
	slices.SortFunc(probes, byDecay)

	tops, ends = promising(probes, best)
	return tops, ends, nil
}

// promising returns where to climb from: the highest local maxima, and both ends
// of a plateau, which can hide two peaks too close for the probes to separate.
func promising(probes []probe, best float64) (starts, ends []peak) {
	var tops, plateau []probe
	for i, p := range probes {
		if p.gain >= probes[max(i-1, 0)].gain && p.gain >= probes[min(i+1, len(probes)-1)].gain {
			tops = append(tops, p)
		}
		if p.gain > plateauShare*best {
			plateau = append(plateau, p)
		}
	}
	slices.SortStableFunc(tops, func(a, b probe) int { return cmp.Compare(b.gain, a.gain) })
	for i, top := range tops[:min(len(tops), mostRivals)] {
		if i == 0 || top.gain > 0.5*best {
			starts = append(starts, top.peak)
		}
	}
	if len(plateau) >= 3 {
		ends = []peak{plateau[0].peak, plateau[len(plateau)-1].peak}
	}
	return starts, ends
}
