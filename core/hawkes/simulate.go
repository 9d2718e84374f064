package hawkes

import (
	"errors"
	"fmt"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// DefaultEventLimit is the most events that one call simulates unless MaxEvents is set.
const DefaultEventLimit = 200_000_000

// The Parent of an event that has none in its own Path.
const (
	Background = -1
	// FromHistory - row stands for that row of the history.
	FromHistory = -2
)

// Simulation describes the sequences to draw.
type Simulation struct {
	// Windows has one entry for each sequence.
	Windows []events.Window
	// History, if not nil, is continued: its sequences share out the windows in
	// equal runs. A window must start where its history ends.
	History *events.Table
	Seed    uint64
	// MaxEvents, if positive, stops each sequence at that many events.
	MaxEvents int
	Parents   bool
}

// Path is one simulated sequence, in order of time.
type Path struct {
	T    []float64
	Node []int32
	// Parent is the index of each event's parent, if asked for.
	Parent []int32
	// Stopped says that MaxEvents ended the path before the window did.
	Stopped bool
}

// birth is an event as the simulators hold it: Key is its time and Label its
// node. Row is its parent, until the cluster method puts its own number there.
type birth = order.Item

// run is one sequence to be drawn.
type run struct {
	*sampler
	Simulation
	job    job.Job
	window events.Window
	legacy *legacy
	key    rng.Key
	// expected is a generous estimate of the number of events.
	expected, familySize float64
}

// Simulate draws the sequences exactly. Sequence i depends on the seed and i alone.
func (m *Model) Simulate(j job.Job, sim Simulation) ([]Path, error) {
	paths := make([]Path, len(sim.Windows))
	return paths, m.eachPath(j, sim, true, func(i int, p Path) { paths[i] = p })
}

// eachPath hands each path to visit, from several goroutines. Unless the paths
// are kept, the limits on size apply to each one and not to their total.
func (m *Model) eachPath(j job.Job, sim Simulation, kept bool, visit func(i int, p Path)) error {
	if err := sim.check(m); err != nil {
		return err
	}
	s, err := newSampler(j, m)
	if err != nil {
		return err
	}
	subcritical, err := s.children.RadiusBelow(j, 1)
	if err != nil {
		return err
	}
	if !subcritical && sim.MaxEvents == 0 {
		radius, err := s.children.SpectralRadius(j)
		if err != nil {
			return err
		}
		return fmt.Errorf("the model is supercritical: its spectral radius is %.6g, and at 1 or above the rate "+
			"grows without bound; set max_events to simulate it anyway", radius.Upper)
	}
	if !kept || len(sim.Windows) > 1 {
		j.Outputs = nil // the paths are dropped or joined
	}
	runs, err := s.plan(j, sim)
	if err != nil {
		return err
	}
	if err := sim.checkSize(j, runs, kept, subcritical); err != nil {
		return err
	}
	scratch := par.NewScratch[forest](j)
	return par.For(j, len(runs), func(worker, i int) (err error) {
		var path Path
		// Whole families are faster to draw, but wasteful if most would be cut off.
		if r := &runs[i]; subcritical && (sim.MaxEvents == 0 || r.expected+r.familySize*r.familySize < 4*float64(sim.MaxEvents)) {
			path, err = r.byFamilies(scratch.Of(worker))
		} else {
			path, err = r.inOrder()
		}
		if err == nil {
			visit(i, path)
		}
		return err
	})
}

func (sim *Simulation) check(m *Model) error {
	if sim.MaxEvents < 0 || sim.MaxEvents > events.MaxRows {
		return fmt.Errorf("max_events must be from 1 to %d, not %d", events.MaxRows, sim.MaxEvents)
	}
	if h := sim.History; h != nil && (h.Nodes != m.Nodes() || len(h.Sequences) == 0 || len(sim.Windows)%len(h.Sequences) != 0) {
		return errors.New("the history must have the model's nodes, and as many windows for each of its sequences")
	}
	for _, w := range sim.Windows {
		if err := w.Check(); err != nil {
			return err
		}
	}
	if err := job.Reserve(400*float64(len(sim.Windows)), "so many sequences"); err != nil {
		return err
	}
	return m.Check()
}

func (s *sampler) plan(j job.Job, sim Simulation) ([]run, error) {
	longest := 0.0
	for _, w := range sim.Windows {
		longest = max(longest, w.Duration())
	}
	familySize, err := s.familySize(j, longest)
	if err != nil {
		return nil, err
	}
	runs := make([]run, len(sim.Windows))
	for i, w := range sim.Windows {
		r := &runs[i]
		*r = run{sampler: s, Simulation: sim, job: j.Within(len(runs)), window: w, key: rng.Key(sim.Seed).Child(i), familySize: familySize}
		if h := sim.History; h != nil {
			if each := len(runs) / len(h.Sequences); i%each > 0 {
				r.legacy = runs[i-1].legacy
			} else if r.legacy, err = s.newLegacy(j, h, h.Sequences[i/each]); err != nil {
				return nil, err
			}
			if r.legacy.start != w.Start {
				return nil, fmt.Errorf("sequence %d starts at %v but its history ends at %v", i, w.Start, r.legacy.start)
			}
		}
		r.expected = (s.background.integral(w.Start, w.End) + r.legacy.mass()) * familySize
		if err := j.Poll(i); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// bytesPerEvent covers a path, its working copies and the exported table.
const bytesPerEvent = 40

// checkSize refuses an oversized call, and announces the size of any other.
func (sim *Simulation) checkSize(j job.Job, runs []run, kept, subcritical bool) error {
	total, held := 0.0, 0.0
	for i := range runs {
		n := runs[i].expected
		if sim.MaxEvents > 0 && !(subcritical && n < float64(sim.MaxEvents)) {
			n = float64(sim.MaxEvents)
		}
		total, held = total+n, max(held, n*float64(min(j.Workers(), len(runs))))
	}
	if kept {
		held = total
	}
	if sim.MaxEvents == 0 && !(total <= DefaultEventLimit) {
		return fmt.Errorf("%w: the simulation would have about %.3g events, above the default limit of %.3g; "+
			"shorten it, or set max_events", job.ErrLimit, total, float64(DefaultEventLimit))
	}
	j.Begin(int(total))
	return job.Reserve(bytesPerEvent*held, fmt.Sprintf("%.3g events", held))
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
		for range p.T {
			seq = append(seq, int32(i))
		}
		if err := j.Err(); err != nil {
			return Path{}, nil, err
		}
	}
	return whole, seq, nil
}
