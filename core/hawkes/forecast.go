package hawkes

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
	"sync/atomic"

	"gonum.org/v1/gonum/stat"

	"punctum/core/events"
	"punctum/core/internal/par"
	"punctum/core/internal/valid"
	"punctum/core/job"
)

// ForecastSettings describe a forecast from the end of each sequence.
type ForecastSettings struct {
	// Counts run from the end of the data to each of Steps evenly spaced times, the
	// last of which is Horizon later.
	Horizon            float64
	Steps, Simulations int
	Quantiles          []float64
	Seed               uint64
	MaxEvents          int
	KeepPaths          bool
	// Divider, if not nil, is given the continuations.
	Divider job.Divider
}

// Spread summarises simulated counts. Quantiles has a slice for each level; a
// quantile is the least count whose cumulative share reaches the level.
type Spread struct {
	Mean, Deviation []float64
	Quantiles       [][]float64
}

// Forecast is the distribution of future counts.
type Forecast struct {
	// Times and Total are ordered by sequence and step, and ByNode by sequence,
	// node and step.
	Times         []float64
	Total, ByNode Spread
	// Paths, if kept, are ordered by sequence and simulation.
	Paths []Path
	// Stopped counts the simulations that MaxEvents cut short, and Exploded those that ran away.
	Stopped, Exploded int
}

func (s *ForecastSettings) check(history *events.Table) error {
	if err := valid.Positive("horizon", s.Horizon); err != nil {
		return err
	}
	if s.Steps < 1 || s.Simulations < 1 {
		return fmt.Errorf("steps and simulations must be at least 1, not %d and %d", s.Steps, s.Simulations)
	}
	for _, level := range s.Quantiles {
		if !(level >= 0 && level <= 1) {
			return fmt.Errorf("quantiles must lie between 0 and 1, not %v", level)
		}
	}
	sequences, simulations := float64(len(history.Sequences)), float64(s.Simulations)
	cells := sequences * float64(history.Nodes+1) * float64(s.Steps)
	return job.Reserve(cells*(4*simulations+24*float64(len(s.Quantiles)+4))+400*sequences*simulations, "the forecast")
}

// PathSource hands each path of a simulation to visit, from several goroutines. Unless the paths
// are kept, the limits on size apply to each one and not to their total.
type PathSource func(j job.Job, sim Simulation, kept bool, visit func(i int, p Path)) error

// Forecast simulates continuations of each sequence and summarises their counts.
func (m *Model) Forecast(j job.Job, history *events.Table, s ForecastSettings) (*Forecast, error) {
	return PathSource(m.EachPath).Forecast(j, history, s)
}

// Forecast is Model.Forecast for any model.
func (eachPath PathSource) Forecast(j job.Job, history *events.Table, s ForecastSettings) (*Forecast, error) {
	if err := s.check(history); err != nil {
		return nil, err
	}
	f := &Forecast{}
	sim := Simulation{History: history, Seed: s.Seed, MaxEvents: s.MaxEvents}
	for _, seq := range history.Sequences {
		for step := range s.Steps {
			f.Times = append(f.Times, seq.End+s.Horizon*(float64(step+1)/float64(s.Steps)))
		}
		window := events.Window{Start: seq.End, End: seq.End + s.Horizon}
		sim.Windows = append(sim.Windows, slices.Repeat([]events.Window{window}, s.Simulations)...)
	}
	if s.KeepPaths {
		f.Paths = make([]Path, len(sim.Windows))
	}
	// A cell's counts over the simulations are adjacent.
	total := make([]int32, len(f.Times)*s.Simulations)
	byNode, stopped := make([]int32, len(total)*history.Nodes), make([]bool, len(sim.Windows))
	var exploded atomic.Int64
	add := func(i, node, step int, count int32) {
		seq, simulation := i/s.Simulations, i%s.Simulations
		total[(seq*s.Steps+step)*s.Simulations+simulation] += count
		byNode[((seq*history.Nodes+node)*s.Steps+step)*s.Simulations+simulation] += count
	}
	err := eachPath.count(j, sim, s, f.Times, add, func(i int, p Path) {
		if p.Exploded {
			exploded.Add(1)
		}
		if stopped[i] = p.Stopped && !p.Exploded; s.KeepPaths {
			f.Paths[i] = p
		}
	})
	if err != nil {
		return nil, err
	}
	f.Exploded = int(exploded.Load())
	for _, cutShort := range stopped {
		if cutShort {
			f.Stopped++
		}
	}
	return f, cmp.Or(f.Total.summarise(j, total, s), f.ByNode.summarise(j, byNode, s))
}

// count gives add the events of each continuation, by node and step, and then gives the path to end.
func (eachPath PathSource) count(j job.Job, sim Simulation, s ForecastSettings, times []float64, add func(i, node, step int, count int32), end func(i int, p Path)) error {
	timesOf := func(i int) []float64 { return times[i/s.Simulations*s.Steps:][:s.Steps] }
	if s.Divider == nil {
		return eachPath(j, sim, s.KeepPaths, func(i int, p Path) {
			times := timesOf(i)
			for e, t := range p.T {
				add(i, int(p.Node[e]), sort.SearchFloat64s(times, t), 1)
			}
			end(i, p)
		})
	}
	all, err := eachPath.outcomes(j, sim, s, func(i int, p *Path, e int) int {
		return int(p.Node[e])*s.Steps + sort.SearchFloat64s(timesOf(i), p.T[e])
	})
	for i := 0; i < len(all) && err == nil; i++ {
		for k, cell := range all[i].Cells {
			add(i, int(cell)/s.Steps, int(cell)%s.Steps, all[i].Counts[k])
		}
		end(i, all[i].Path)
		err = j.Err()
	}
	return err
}

// summarise accumulates each run of steps and describes every cell.
func (out *Spread) summarise(j job.Job, counts []int32, s ForecastSettings) error {
	n, cells := s.Simulations, len(counts)/s.Simulations
	out.Mean, out.Deviation = make([]float64, cells), make([]float64, cells)
	for range s.Quantiles {
		out.Quantiles = append(out.Quantiles, make([]float64, cells))
	}
	return par.For(j, cells/s.Steps, func(_, series int) error {
		running, sorted := make([]float64, n), make([]float64, n)
		for cell := series * s.Steps; cell < (series+1)*s.Steps && j.Err() == nil; cell++ {
			for i, count := range counts[cell*n:][:n] {
				running[i] += float64(count)
			}
			copy(sorted, running)
			slices.Sort(sorted)
			out.Mean[cell], out.Deviation[cell] = stat.MeanStdDev(sorted, nil)
			for q, level := range s.Quantiles {
				out.Quantiles[q][cell] = stat.Quantile(level, stat.Empirical, sorted, nil)
			}
		}
		return j.Err()
	})
}
