package hawkes

import (
	"fmt"
	"slices"

	"punctum/core/events"
	"punctum/core/job"
)

// Path is one simulated sequence, in order of time.
type Path struct {
	T    []float64
	Node []int32
	// Parent is the index of each event's parent, if asked for.
	Parent []int32
	// X, Y, Magnitude and Mark are nil unless the model has them.
	X, Y, Magnitude, Mark []float64
	// Stopped says that MaxEvents ended the path before the window did.
	Stopped bool
}

func (p *Path) truncate(n int) {
	p.T, p.Node, p.Parent = p.T[:n], p.Node[:n], p.Parent[:min(n, len(p.Parent))]
	p.Mark = p.Mark[:min(n, len(p.Mark))]
}

// Join concatenates paths. Parents become indices of the whole, and seq numbers
// each event's path.
func Join(j job.Job, paths []Path) (whole Path, seq []int32, err error) {
	n := 0
	for _, p := range paths {
		n, whole.Stopped = n+len(p.T), whole.Stopped || p.Stopped
	}
	if len(paths) == 1 {
		return paths[0], nil, nil
	}
	if n > events.MaxRows {
		return Path{}, nil, fmt.Errorf("%w: a table holds at most %d events", job.ErrLimit, events.MaxRows)
	}
	whole.T, whole.Node, seq = job.Output[float64](j, n), job.Output[int32](j, n), job.Output[int32](j, n)
	for i, p := range paths {
		whole.Parent = slices.Grow(whole.Parent, len(p.Parent))
		for _, parent := range p.Parent {
			if parent >= 0 {
				parent += int32(len(whole.T))
			}
			whole.Parent = append(whole.Parent, parent)
		}
		whole.T, whole.Node = append(whole.T, p.T...), append(whole.Node, p.Node...)
		whole.X, whole.Y, whole.Magnitude = append(whole.X, p.X...), append(whole.Y, p.Y...), append(whole.Magnitude, p.Magnitude...)
		whole.Mark = append(whole.Mark, p.Mark...)
		for range p.T {
			seq = append(seq, int32(i))
		}
		if err := j.Err(); err != nil {
			return Path{}, nil, err
		}
	}
	return whole, seq, nil
}
