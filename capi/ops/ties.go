package ops

import (
	"errors"
	"math"

	"punctum/core/events"
)

// resolution returns the width of the jitter, or 0 without jitter.
func (r *reading) resolution(c *Call) (float64, error) {
	if c.Has("resolution") {
		if !c.Bool("jitter") || c.Number("resolution") <= 0 {
			return 0, errors.New("resolution must be positive, and goes with jitter")
		}
		return c.Number("resolution"), nil
	}
	if !c.Bool("jitter") {
		return 0, nil
	}
	if step, err := r.clock.Resolution(c.Job, r.times); step > 0 || err != nil {
		return step, err
	}
	all := events.Columns{T: r.columns.T, Nodes: 1, Windows: []events.Window{{Start: -math.MaxFloat64 / 2, End: math.MaxFloat64 / 2}}}
	sorted, _, err := events.Build(c.Job, all)
	if err != nil {
		return 0, err
	}
	// Subtracting a trial's onset leaves equal stamps differing by rounding errors.
	if n := len(sorted.T); n > 0 {
		if step, _ := sorted.GapRange(1e-7 * (sorted.T[n-1] - sorted.T[0]) / float64(n)); !math.IsInf(step, 0) {
			return step, nil
		}
	}
	return 0, errors.New("all times are equal, so jitter needs a resolution")
}

// Ties on more than this share of the events bias a fit noticeably.
const heavyTies = 0.01

func (o *observation) warnOfTies(c *Call) {
	if ties := o.Ties(); ties.Count > 1 && float64(ties.Count) > heavyTies*float64(o.Observed()) {
		remedy := "set jitter to spread them within the clock's resolution"
		if c.Bool("jitter") {
			remedy = "the jitter is too fine for these times, so give a larger resolution"
		}
		c.Warnf("%d of %d events tie with an earlier one (%s; up to %d on one stamp, the first in row %d, counting "+
			"from 0). Tied events do not excite each other, which hides fast excitation; %s",
			ties.Count, o.Observed(), o.source, ties.Largest, ties.FirstRow, remedy)
	}
}
