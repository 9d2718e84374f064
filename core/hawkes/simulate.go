package hawkes

import (
	"fmt"
	"math"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// The Parent of an event that has none in its own Path.
const (
	Background = -1
	// FromHistory - row stands for that row of the history.
	FromHistory = -2
)

// Method is a way to simulate. All are exact; they give different events for one seed.
type Method int

// The methods.
const (
	// Fastest is Cluster for a linear model, and otherwise LocalGraph.
	Fastest Method = iota
	Cluster
	LocalGraph
	FullScan
)

// Resolve returns the method that will run for the model.
func (method Method) Resolve(m *Model) Method {
	switch {
	case method != Fastest:
		return method
	case m.Linear():
		return Cluster
	}
	return LocalGraph
}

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
	// Parents needs the cluster method.
	Parents bool
	Method  Method

	// longest is the longest window of the simulation of which this is a share.
	longest float64
}

// birth is an event as the simulators hold it: Key is its time and Label its
// node. Row is its parent, until the cluster method puts its own number there.
type birth = order.Item

// run is one sequence to be drawn.
type run struct {
	*sampler
	Simulation
	// circuit is set for the local-graph method.
	circuit *circuit
	job     job.Job
	window  events.Window
	past    events.Sequence
	legacy  *legacy
	key     rng.Key
	// expected is a generous estimate of the number of events of a linear model.
	expected, familySize float64
	supercritical        bool
	// limit stops a path that proves far longer than expected.
	limit int
}

// A drawer makes one sequence a part at a time.
type drawer interface {
	// draw does a moment's work, and appends the events that it finds to the path. Those
	// beyond the number wanted are not needed. It reports whether more may follow.
	draw(p *Path, wanted int) (more bool, err error)
}

// Simulate draws the sequences exactly. Sequence i depends on the seed and i alone.
func (m *Model) Simulate(j job.Job, sim Simulation) ([]Path, error) {
	paths := make([]Path, len(sim.Windows))
	return paths, m.EachPath(j, sim, true, func(i int, p Path) { paths[i] = p })
}

// EachPath is a PathSource.
func (m *Model) EachPath(j job.Job, sim Simulation, kept bool, visit func(i int, p Path)) error {
	if !kept || len(sim.Windows) > 1 {
		j.Outputs = nil // the paths are dropped or joined
	}
	runs, err := m.plan(j, sim)
	if err != nil {
		return err
	}
	if err := sim.checkSize(j, runs, kept); err != nil {
		return err
	}
	scratch := par.NewScratch[forest](j)
	return par.For(j, len(runs), func(worker, i int) error {
		d, err := runs[i].start(scratch.Of(worker))
		if err != nil {
			return err
		}
		path, err := runs[i].collect(d)
		if err == nil {
			visit(i, path)
		}
		return err
	})
}

// whole reports that MaxEvents is unlikely to cut the sequence well short.
func (r *run) whole() bool {
	return !r.supercritical && (r.MaxEvents == 0 || r.expected+r.familySize*r.familySize < 4*float64(r.MaxEvents))
}

func (r *run) start(scratch *forest) (drawer, error) {
	switch {
	case r.Method == LocalGraph:
		return r.byLocalGraph()
	case r.Method == FullScan:
		return r.byFullScan()
	case r.whole() && r.model.Marks == nil:
		return r.byFamilies(scratch), nil
	}
	// Whole families are faster to draw, but wasteful if most would be cut off.
	return r.inOrder()
}

// step draws on from a number of events, and applies MaxEvents.
func (r *run) step(d drawer, p *Path, drawn int) (more bool, err error) {
	if r.MaxEvents == 0 {
		return d.draw(p, math.MaxInt)
	}
	last := len(p.T) + r.MaxEvents - drawn
	if more, err = d.draw(p, r.MaxEvents-drawn+1); len(p.T) > last {
		p.truncate(last)
		p.Stopped, more = true, false
	}
	return more, err
}

func (r *run) collect(d drawer) (p Path, err error) {
	if r.linear && r.whole() {
		// A large graph's family size is a sampled estimate, and room that is never touched is free.
		room := int(min(1.03*r.expected+3*r.familySize*math.Sqrt(r.expected), 1.1*r.expected))
		p = Path{T: job.Output[float64](r.job, room), Node: job.Output[int32](r.job, room)}
	}
	for more := true; more; {
		drawn, room := len(p.T), cap(p.T)
		if more, err = r.step(d, &p, drawn); err != nil {
			return Path{}, err
		}
		if r.job.Advance(len(p.T) - drawn); len(p.T) > r.limit {
			return Path{}, r.tooMany()
		}
		if err = r.checkPace(p.T); err == nil && cap(p.T) > room {
			err = job.Reserve(bytesPerEvent*float64(len(p.T)), "the simulated events")
		}
		if err != nil {
			return Path{}, err
		}
	}
	return p, nil
}

func (r *run) tooMany() error {
	return fmt.Errorf("%w: a sequence passed %d events, as the model is critical or nearly so; set max_events to stop it",
		job.ErrLimit, r.limit)
}
