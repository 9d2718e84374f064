package gof

import (
	"errors"
	"fmt"
	"math"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// Smoothed is a node's rate near one time, as observed and as the model expects it.
type Smoothed struct {
	Trial, Node           int32
	T, Observed, Expected float64
	// Under the model the two differ by less than Band, with probability 95% at each time.
	Band float64
}

// reach is how many deviations of a Gaussian leave out 1e-10 of its mass.
const reach = 6.5

// Smooth averages the counts and the means with Gaussian weights of a deviation in time, scaled
// to sum to 1 inside each trial. The result is by trial, node and time: at the middle of every
// bin, or of one in each quarter of the bandwidth, which keeps the work linear. With pool, the
// trials are laid over each other from their starts and count as the first.
func Smooth(j job.Job, b *Bins, bandwidth float64, pool bool) ([]Smoothed, error) {
	deviation := bandwidth / b.Width
	if !(deviation >= 1e-100 && deviation <= 1e100) {
		return nil, fmt.Errorf("bandwidth must be positive and comparable with the bins, not %v", bandwidth)
	}
	var groups [][]Trial
	longest := 0
	for s, t := range b.Trials {
		if longest = max(longest, t.Hi-t.Lo); !pool {
			groups = append(groups, b.Trials[s:s+1])
		}
	}
	if longest == 0 {
		return nil, errors.New("no time was observed")
	}
	if pool {
		groups = [][]Trial{b.Trials}
	}
	stride := max(int(min(deviation/4, float64(longest))), 1)
	if err := job.Reserve(160*float64(b.Nodes)*float64(b.Len()/stride+len(groups)), "the smoothed residuals"); err != nil {
		return nil, err
	}
	weights := make([]float64, int(min(reach*deviation, float64(longest)))+1)
	for d := range weights {
		weights[d] = math.Exp(-float64(d) * float64(d) / (2 * deviation * deviation))
	}
	parts := make([][]Smoothed, len(groups)*b.Nodes)
	err := par.For(j, len(parts), func(_, i int) error {
		sums, exposure := b.overlay(groups[i/b.Nodes], i%b.Nodes)
		for k := (min(stride, len(sums)) - 1) / 2; k < len(sums); k += stride {
			var near tally
			time := 0.0
			for m := max(k-len(weights)+1, 0); m < min(k+len(weights), len(sums)); m++ {
				w, s := weights[max(m-k, k-m)], sums[m]
				near, time = tally{near.count + w*s.count, near.mean + w*s.mean, near.variance + w*w*s.variance}, time+w*exposure[m]
			}
			parts[i] = append(parts[i], Smoothed{
				int32(i / b.Nodes), int32(i % b.Nodes), groups[i/b.Nodes][0].Start + float64(k)*b.Width + min(exposure[k], b.Width)/2,
				near.count / time, near.mean / time, z975 * math.Sqrt(near.variance) / time,
			})
			if err := j.Err(); err != nil {
				return err
			}
		}
		return nil
	})
	var all []Smoothed
	for _, part := range parts {
		all = append(all, part...)
	}
	return all, err
}

// overlay adds up a node's bins over some trials, and the time that they cover.
func (b *Bins) overlay(trials []Trial, node int) (sums []tally, exposure []float64) {
	for _, t := range trials {
		for k := range t.Hi - t.Lo {
			if k == len(sums) {
				sums, exposure = append(sums, tally{}), append(exposure, 0)
			}
			s, cell := &sums[k], (t.Lo+k)*b.Nodes+node
			s.count, s.mean, s.variance = s.count+b.Count[cell], s.mean+b.Mean[cell], s.variance+b.variance(cell)
			exposure[k] += b.Span(t, k).Duration()
		}
	}
	return sums, exposure
}
