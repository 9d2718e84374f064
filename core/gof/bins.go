package gof

import (
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Law says how a bin's count varies about its mean, given the past.
type Law int

// The laws.
const (
	// Poisson counts have the mean that was known when the bin began.
	Poisson Law = iota
	// Bernoulli bins hold at most one event, and the mean is its probability.
	Bernoulli
)

// Bins are the counts of every node in consecutive bins of time, beside a model's means.
type Bins struct {
	Law   Law
	Nodes int
	Width float64
	// Count and Mean are ordered by bin, then node.
	Count, Mean []float64
	Trials      []Trial
}

// Trial is one independent record: the bins from Lo up to Hi. The window may cut the last short.
type Trial struct {
	events.Window
	Lo, Hi int
}

// Len returns the number of bins in all trials.
func (b *Bins) Len() int { return len(b.Count) / b.Nodes }

// Span returns the times of a trial's bin, counted from its first.
func (b *Bins) Span(t Trial, k int) events.Window {
	if k == t.Hi-t.Lo-1 {
		return events.Window{Start: t.Start + float64(k)*b.Width, End: t.End}
	}
	return events.Window{Start: t.Start + float64(k)*b.Width, End: t.Start + float64(k+1)*b.Width}
}

func (b *Bins) variance(cell int) float64 {
	if b.Law == Bernoulli {
		return b.Mean[cell] * (1 - b.Mean[cell])
	}
	return b.Mean[cell]
}

// CheckCell reports a count or a mean that the law does not allow.
func (l Law) CheckCell(count, mean float64) error {
	switch {
	case !(count >= 0 && count <= events.MaxRows) || count != math.Trunc(count):
		return fmt.Errorf("a count must be a whole number from 0 to %d, not %v", events.MaxRows, count)
	case l == Bernoulli && count > 1:
		return fmt.Errorf("a probability allows one spike in a bin, not %v; use narrower bins, or give expected counts", count)
	case l == Bernoulli && !(mean >= 0 && mean <= 1):
		return fmt.Errorf("a probability must be from 0 to 1, not %v", mean)
	case !(mean >= 0 && mean <= 1e15):
		return fmt.Errorf("an expected count must be from 0 to 1e15, not %v", mean)
	}
	return nil
}

// Impossible reports a count to which the model gives probability 0.
func (l Law) Impossible(count, mean float64) bool {
	return count > 0 && mean == 0 || l == Bernoulli && count == 0 && mean == 1
}

// Integrator gives a model's compensator between the events too: since the start of the
// window, at the times at[s] of each sequence s, by sequence, node and time.
type Integrator func(at [][]float64) ([]float64, error)

// Discretise counts the events in bins of a width, and gives each bin the growth of the
// compensator as its mean. That can depend on the bin's own events, so the counts are not
// Poisson. But count less mean is a martingale difference whose variance the mean
// estimates, and Couple and Smooth need no more. A bin includes its right end.
func Discretise(j job.Job, compensators Integrator, ev *events.Table, width float64) (*Bins, error) {
	if err := valid.Positive("the width of a bin", width); err != nil {
		return nil, err
	}
	most := ev.Duration()/width + float64(len(ev.Sequences))
	if err := job.Reserve(24*most*float64(ev.Nodes), fmt.Sprintf("bins of width %.3g", width)); err != nil {
		return nil, err
	}
	b, total := &Bins{Nodes: ev.Nodes, Width: width}, 0
	for _, s := range ev.Sequences {
		if s.Start+width/1024 == s.Start || s.End+width/1024 == s.End {
			return nil, fmt.Errorf("bins of width %.3g are too narrow for times as large as %.6g; count time from a nearer origin", width, s.End)
		}
		n := int(math.Ceil(s.Duration() / width * (1 - 1e-12))) // rounding must not add an empty bin
		b.Trials, total = append(b.Trials, Trial{s.Window, total, total + n}), total+n
	}
	b.Count, b.Mean = make([]float64, total*b.Nodes), make([]float64, total*b.Nodes)
	for s, t := range b.Trials {
		k := 0
		for i := ev.Sequences[s].First; i < ev.Sequences[s].Hi && t.Hi > t.Lo; i++ {
			for ev.T[i] > b.Span(t, k).End {
				k++
			}
			b.Count[(t.Lo+k)*b.Nodes+int(ev.Node[i])]++
		}
	}
	return b, b.integrate(j, compensators)
}

// integrate asks for a stretch of bins at a time, as a model needs several times their memory.
func (b *Bins) integrate(j job.Job, compensators Integrator) error {
	stretch := max((1<<21)/b.Nodes, b.Len()/16, 1)
	before := make([]float64, b.Nodes*len(b.Trials))
	for lo := 0; lo < b.Len(); lo += stretch {
		at := make([][]float64, len(b.Trials))
		for s, t := range b.Trials {
			for bin := max(lo, t.Lo); bin < min(lo+stretch, t.Hi); bin++ {
				at[s] = append(at[s], b.Span(t, bin-t.Lo).End)
			}
		}
		values, err := compensators(at)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(values, func(v float64) bool { return !(v <= 1e15) }); i >= 0 {
			return fmt.Errorf("the model expects %v events, so it cannot be checked", values[i])
		}
		for s, t := range b.Trials {
			for node := range b.Nodes {
				last := &before[s*b.Nodes+node]
				for k, value := range values[:len(at[s])] {
					b.Mean[(max(lo, t.Lo)+k)*b.Nodes+node], *last = max(value-*last, 0), value
				}
				values = values[len(at[s]):]
			}
		}
	}
	return j.Err()
}
