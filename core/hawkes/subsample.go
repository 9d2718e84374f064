package hawkes

import (
	"math"

	"punctum/core/internal/par"
)

// firstFraction returns the share of the events to start on.
func (s *search) firstFraction(terms int) float64 {
	parameters, events := 0, 0
	for _, n := range s.neighbourhoods {
		for _, target := range n.targets {
			parameters += 1 + terms*len(s.sources[target])
		}
		events += len(n.events.T) * len(n.targets) / len(n.members)
	}
	return worthwhile(float64(12000+100*parameters) / float64(events+1))
}

func worthwhile(fraction float64) float64 {
	if fraction > 0.25 {
		return 1
	}
	return fraction
}

// gapCounts counts the gaps of about 2^-k mean gaps, for each k.
type gapCounts [64]int32

func (o *objective) countGaps() (gapCounts, error) {
	counts, perUnit := make([]gapCounts, len(o.tasks)), 1/o.unit
	err := par.For(o.job, len(o.tasks), func(_, i int) error {
		t, own := o.tasks[i], &counts[i]
		for _, p := range t.spans[t.span] {
			times := t.events.T[p.First:p.Hi]
			for e := 1; e < len(times); e++ {
				// Ties and long gaps fall outside the range and are not counted.
				if k := 1023 + 4 - math.Float64bits((times[e]-times[e-1])*perUnit)>>52; k < uint64(len(own)) {
					own[k]++
				}
			}
		}
		return nil
	})
	var total gapCounts
	for _, own := range counts {
		for k := 4; k < len(own); k++ {
			total[k-4] += own[k]
		}
	}
	return total, err
}

// misjudged estimates how much log-likelihood lies in what a subsample has far too
// little or too much of: the events of a rare node, or very short gaps. A few such
// bursts can outweigh everything else, at a time scale of their own.
func (o *objective) misjudged(whole *objective) (float64, error) {
	fraction := o.fraction
	off := func(seen, all float64) bool { return seen/fraction < all/2 || seen/fraction > all*2 }
	events, byNode := float64(len(o.events.T)), 0.0
	for b, all := range whole.observed {
		if all > 0 && off(o.observed[b], all) {
			byNode += math.Abs(all-o.observed[b]/fraction) * math.Log(2*events/all)
		}
	}
	seenGaps, err := o.countGaps()
	if err != nil {
		return 0, err
	}
	allGaps, err := whole.countGaps()
	var seen, all, worth, byGap float64
	for k := len(allGaps) - 1; k > 0; k-- {
		seen, all = seen+float64(seenGaps[k]), all+float64(allGaps[k])
		if worth += (float64(allGaps[k]) - float64(seenGaps[k])/fraction) * float64(k) * math.Ln2; off(seen, all) {
			byGap = max(byGap, math.Abs(worth))
		}
	}
	return byNode + byGap, err
}
