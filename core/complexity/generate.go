package complexity

import (
	"errors"
	"fmt"
	"sort"

	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// Run says when a sequence stops: at the End or at the Count, whichever comes first. 0 stands for no limit.
type Run struct {
	End   float64
	Count int
	Seed  uint64
	// BurnIn is simulated before time 0 and dropped. Its children have the parent hawkes.FromHistory.
	BurnIn float64
}

// Generate draws one sequence, with its parents.
func Generate(j job.Job, m *spacetime.Model, run Run) (p hawkes.Path, err error) {
	const never = 1e300
	window := events.Window{Start: -run.BurnIn, End: run.End}
	switch {
	case run.End == 0 && run.Count == 0 || run.BurnIn != 0 && run.Count != 0:
		return p, errors.New("a sequence needs an end, or without a burn-in a count")
	case run.End == 0:
		window.End = never
	}
	paths, err := m.Simulate(j, hawkes.Simulation{Windows: []events.Window{window}, Seed: run.Seed, MaxEvents: run.Count, Parents: true})
	if err != nil {
		return p, err
	}
	if p = paths[0]; run.End == 0 && len(p.T) < run.Count {
		return p, fmt.Errorf("the background is too weak ever to give %d event(s)", run.Count)
	}
	if first := sort.SearchFloat64s(p.T, 0); first > 0 {
		p.T, p.X, p.Y, p.Node, p.Parent = p.T[first:], p.X[first:], p.Y[first:], p.Node[first:], p.Parent[first:]
		for i, parent := range p.Parent {
			if parent >= int32(first) {
				p.Parent[i] -= int32(first)
			} else if parent >= 0 {
				p.Parent[i] = hawkes.FromHistory
			}
		}
	}
	return p, nil
}

// Cuts are where training and validation end, as shares of the last event's time.
type Cuts [2]float64

// StandardCuts are the benchmark's.
var StandardCuts = Cuts{0.7, 0.8}

// Split returns the times at which the three parts of a sorted sequence end, and the rows at
// which they start, followed by the number of rows. An event on a cut goes to the earlier part.
func (c Cuts) Split(t []float64) (ends [3]float64, rows [4]int) {
	if len(t) == 0 {
		return ends, rows
	}
	last := t[len(t)-1]
	ends = [3]float64{c[0] * last, c[1] * last, last}
	for part, end := range ends {
		rows[part+1] = sort.Search(len(t), func(i int) bool { return t[i] > end })
	}
	return ends, rows
}
