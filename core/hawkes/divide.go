package hawkes

import (
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// EachShare cuts the sequences from lo up to hi into at most three simulations, which draw
// them as the whole would. It holds for any simulator that gives sequence i the child i of the seed.
func (sim Simulation) EachShare(lo, hi int, draw func(first int, share Simulation) error) error {
	for _, w := range sim.Windows {
		sim.longest = max(sim.longest, w.Duration())
	}
	for lo < hi {
		share, end := sim, hi
		if sim.History != nil {
			// Each sequence of a history must have equally many windows.
			past, each := *sim.History, len(sim.Windows)/len(sim.History.Sequences)
			if end = hi - hi%each; lo%each > 0 || end == lo {
				end = min(hi, lo-lo%each+each)
			}
			past.Sequences, share.History = past.Sequences[lo/each:(end-1)/each+1], &past
		}
		share.Windows, share.Seed = sim.Windows[lo:end], uint64(rng.Key(sim.Seed).Skip(lo))
		if err := draw(lo, share); err != nil {
			return err
		}
		lo = end
	}
	return nil
}

// Divided is draw(j, sim), with the sequences as the items of a Divider.
func (sim Simulation) Divided(j job.Job, d job.Divider, draw func(job.Job, Simulation) ([]Path, error)) ([]Path, error) {
	if d == nil {
		return draw(j, sim)
	}
	paths := make([]Path, len(sim.Windows))
	return paths, d(paths, func(lo, hi int) error {
		return sim.EachShare(lo, hi, func(first int, share Simulation) error {
			drawn, err := draw(j, share)
			copy(paths[first:], drawn)
			return err
		})
	})
}

// outcome is what a forecast needs of one continuation.
type outcome struct {
	// Counts has the events in each of the Cells that have any. A cell is a node and a step.
	Cells, Counts []int32
	// Path has no events unless they are kept.
	Path Path
}

// outcomes has the continuations drawn through s.Divider.
func (eachPath PathSource) outcomes(j job.Job, sim Simulation, s ForecastSettings, cellOf func(i int, p *Path, event int) int) ([]outcome, error) {
	all := make([]outcome, len(sim.Windows))
	return all, s.Divider(all, func(lo, hi int) error {
		return sim.EachShare(lo, hi, func(first int, share Simulation) error {
			return eachPath(j, share, s.KeepPaths, func(i int, p Path) {
				o, counts := &all[first+i], make([]int32, sim.History.Nodes*s.Steps)
				for e := range p.T {
					counts[cellOf(first+i, &p, e)]++
				}
				for cell, count := range counts {
					if count > 0 {
						o.Cells, o.Counts = append(o.Cells, int32(cell)), append(o.Counts, count)
					}
				}
				if o.Path.Stopped, o.Path.Exploded = p.Stopped, p.Exploded; s.KeepPaths {
					o.Path = p
				}
			})
		})
	})
}
