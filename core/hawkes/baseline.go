package hawkes

import (
	"errors"
	"fmt"
	"math"
	"sort"

	"punctum/core/events"
	"punctum/core/job"
)

// Baseline is each node's background rate, constant or piecewise constant.
type Baseline struct {
	// Rates holds each node's pieces in turn.
	Rates []float64
	// Breaks are the times at which the rates change. The first piece reaches
	// back without limit and the last one forward, unless there is a Period.
	Breaks []float64
	// Period, if positive, repeats the pieces of [0, Period).
	Period float64
}

// Pieces returns the number of rates of each node.
func (b *Baseline) Pieces() int { return len(b.Breaks) + 1 }

// Nodes returns the number of nodes.
func (b *Baseline) Nodes() int { return len(b.Rates) / b.Pieces() }

// Check reports what makes the baseline invalid.
func (b *Baseline) Check() error {
	if len(b.Rates) == 0 {
		return errors.New("the baseline is empty")
	}
	if len(b.Rates)%b.Pieces() != 0 {
		return fmt.Errorf("%d breaks need %d baseline rates for each node", len(b.Breaks), b.Pieces())
	}
	for i, rate := range b.Rates {
		if !(rate >= 0) || math.IsInf(rate, 0) {
			return fmt.Errorf("the baseline must be finite and not negative, but node %d has %v", i/b.Pieces(), rate)
		}
	}
	if !(b.Period >= 0) || math.IsInf(b.Period, 0) {
		return fmt.Errorf("the period must be positive and finite, not %v", b.Period)
	}
	previous, limit := math.Inf(-1), math.Inf(1)
	if b.Period > 0 {
		previous, limit = 0, b.Period
	}
	for _, at := range b.Breaks {
		if !(at > previous && at < limit) {
			return fmt.Errorf("the breaks are the times at which the baseline changes: they must increase, "+
				"and lie strictly between 0 and the period if there is one, but %v does not", at)
		}
		previous = at
	}
	return nil
}

// Phase is a piece of the baseline in one of its periods.
type Phase struct {
	Cycle float64
	Piece int
}

func (b *Baseline) phaseAt(t float64) Phase {
	cycle, _, piece := (&schedule{breaks: b.Breaks, period: b.Period}).locate(t)
	return Phase{cycle, piece}
}

// end returns when a phase gives way to the next, or +Inf.
func (b *Baseline) end(p Phase) float64 {
	switch {
	case p.Piece < len(b.Breaks):
		return p.Cycle*b.Period + b.Breaks[p.Piece]
	case b.Period > 0 && len(b.Breaks) > 0:
		return (p.Cycle + 1) * b.Period
	}
	return math.Inf(1)
}

func (b *Baseline) next(p Phase) Phase {
	if p.Piece < len(b.Breaks) {
		return Phase{p.Cycle, p.Piece + 1}
	}
	return Phase{p.Cycle + 1, 0}
}

func (b *Baseline) rate(node int32, p Phase) float64 { return b.Rates[int(node)*b.Pieces()+p.Piece] }

const mostBaselineChanges = 1e10

// checkChanges refuses a window whose periods are too many, or too far out, to go
// through one by one.
func (b *Baseline) checkChanges(w events.Window) error {
	if b.Period == 0 || len(b.Breaks) == 0 {
		return nil
	}
	if !(w.Duration()/b.Period*float64(len(b.Rates)) <= mostBaselineChanges && math.Abs(w.Start)/b.Period < 0x1p50) {
		return fmt.Errorf("%w: the baseline's period of %v is too short for times from %v to %v; its rates may change %.0g times in all",
			job.ErrLimit, b.Period, w.Start, w.End, mostBaselineChanges)
	}
	return nil
}

// schedule is one piecewise-constant rate with its integral.
type schedule struct {
	rates, breaks []float64
	period        float64
	// Piece k's integral is mass[k] at time knots[k].
	knots, mass []float64
	cycleMass   float64
}

func (b *Baseline) schedule(rates []float64) *schedule {
	s := &schedule{rates: rates, breaks: b.Breaks, period: b.Period, mass: make([]float64, len(rates))}
	s.knots = append([]float64{0}, b.Breaks...)
	if len(b.Breaks) == 0 {
		s.period = 0
	} else if b.Period == 0 {
		s.knots[0] = b.Breaks[0]
	}
	last := len(rates) - 1
	for k := range last {
		s.mass[k+1] = s.mass[k] + rates[k]*(s.knots[k+1]-s.knots[k])
	}
	s.cycleMass = s.mass[last] + rates[last]*(s.period-s.knots[last])
	return s
}

func (b *Baseline) of(node int) *schedule {
	return b.schedule(b.Rates[node*b.Pieces():][:b.Pieces()])
}

// locate splits a time into whole periods, the rest, and the piece that holds it.
func (s *schedule) locate(t float64) (cycles, phase float64, piece int) {
	if phase = t; s.period > 0 {
		cycles = math.Floor(t / s.period)
		phase = t - cycles*s.period
	}
	return cycles, phase, sort.Search(len(s.breaks), func(k int) bool { return s.breaks[k] > phase })
}

func (s *schedule) rate(t float64) float64 {
	if len(s.breaks) == 0 {
		return s.rates[0]
	}
	_, _, piece := s.locate(t)
	return s.rates[piece]
}

// primitive is an antiderivative of the rate.
func (s *schedule) primitive(t float64) float64 {
	cycles, phase, k := s.locate(t)
	return cycles*s.cycleMass + s.mass[k] + s.rates[k]*(phase-s.knots[k])
}

func (s *schedule) integral(from, to float64) float64 {
	if len(s.breaks) == 0 {
		return s.rates[0] * (to - from)
	}
	return s.primitive(to) - s.primitive(from)
}

// reach returns the time at which the integral from a given time reaches mass,
// and a piece of positive rate that holds it.
func (s *schedule) reach(from, mass float64) (t float64, piece int) {
	if len(s.breaks) == 0 {
		return from + mass/s.rates[0], 0
	}
	level, cycles := s.primitive(from)+mass, 0.0
	if s.period > 0 {
		cycles = math.Floor(level / s.cycleMass)
		level -= cycles * s.cycleMass
	}
	k := sort.Search(len(s.breaks), func(k int) bool { return s.mass[k+1] > level })
	// Rounding can leave the level just outside the range of the primitive.
	for k > 0 && s.rates[k] == 0 {
		k--
	}
	for k < len(s.breaks) && s.rates[k] == 0 {
		k++
	}
	return cycles*s.period + s.knots[k] + (level-s.mass[k])/s.rates[k], k
}
