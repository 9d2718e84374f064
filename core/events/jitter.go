package events

import (
	"math"

	"punctum/core/internal/order"
	"punctum/core/internal/rng"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// Jitter returns the table with each event moved forward by a uniform fraction
// of resolution, undoing a clock that truncates. No event crosses the start or
// the end of its window, but a window that ends on an event gains that last tick.
func (t *Table) Jitter(j job.Job, resolution float64, seed uint64) (*Table, error) {
	if err := valid.Positive("the resolution", resolution); err != nil {
		return nil, err
	}
	c := Columns{T: make([]float64, len(t.T)), Node: t.Node, Seq: make([]int32, len(t.T)), Nodes: t.Nodes}
	for s, seq := range t.Sequences {
		if seq.Hi > seq.First && t.T[seq.Hi-1] == seq.End {
			seq.End += resolution
		}
		c.Windows = append(c.Windows, seq.Window)
		stream := rng.Key(seed).Child(jitterStream).Child(s).Stream()
		for i := seq.Lo; i < seq.Hi; i++ {
			limit := seq.End
			if i < seq.First {
				limit = math.Nextafter(seq.Start, math.Inf(-1))
			}
			c.T[i], c.Seq[i] = min(t.T[i]+stream.Uniform()*min(resolution, limit-t.T[i]), limit), int32(s)
		}
	}
	moved, _, err := Build(j, c)
	if err != nil {
		return nil, err
	}
	if moved.Row == nil {
		moved.Row = t.Row
	} else if t.Row != nil {
		moved.Row = order.Take(t.Row, moved.Row)
	}
	return moved, nil
}

// jitterStream keeps jitter independent of a simulation with the same seed.
const jitterStream = -1
