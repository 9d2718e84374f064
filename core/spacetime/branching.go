package spacetime

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/sched"
)

// Event is one that is being simulated.
type Event struct {
	T, X, Y, Magnitude float64
	Site               geom.Site
	// Parent is as in hawkes.Path.
	Node, Parent int32
}

// Breeder draws the events of one sequence for a Branching.
type Breeder interface {
	// Inherit passes the children that a sequence of the history has after the start to Born.
	Inherit(b *Birthplace, history *events.Table, past events.Sequence) error
	// Immigrant returns the first background event after a time; its T is past the end if there is none.
	Immigrant(b *Birthplace, after float64) (Event, error)
	// Breed passes an event's children to Born.
	Breed(b *Birthplace, parent *Event) error
}

// Birthplace is what a Breeder draws with.
type Birthplace struct {
	Job job.Job
	events.Window
	// Random reads from Stream.
	Stream rng.Stream
	Random *rand.Rand
	// Parent is given to the events that are born. Inherit must set it.
	Parent int32

	queue      sched.Agenda[Event]
	born, work int
}

const bytesPerEvent = 120

// Born queues a child a lag after its parent's time, unless that is outside the window.
func (b *Birthplace) Born(e Event, parent, lag float64) error {
	if e.T, e.Parent = max(parent+lag, math.Nextafter(parent, math.Inf(1))), b.Parent; e.T > b.Start && e.T <= b.End {
		b.queue.Push(sched.Entry[Event]{Time: e.T, Order: int64(b.born), Value: e})
	}
	if b.born++; b.born%(1<<16) == 0 {
		return cmp.Or(job.Reserve(bytesPerEvent*float64(b.queue.Len()), "the offspring that are yet to come"), b.Job.Err())
	}
	return nil
}

// Count draws a Poisson number of children.
func (b *Birthplace) Count(mean float64) (int, error) {
	if mean > 1e6 {
		if err := job.Reserve(bytesPerEvent*mean, fmt.Sprintf("%.3g offspring of one event", mean)); err != nil {
			return 0, err
		}
	}
	return b.Stream.Poisson(mean), nil
}

// Poll looks at the job once in many calls.
func (b *Birthplace) Poll() error {
	if b.work++; b.work%1024 == 0 {
		return b.Job.Err()
	}
	return nil
}

// Branching simulates a branching process exactly and in order of time, so that it can stop at any count.
type Branching struct {
	// NewBreeder is called once for each worker.
	NewBreeder func() Breeder
	// Located and Sized say that events have a place and a magnitude.
	Located, Sized bool
	// Expected returns a rough number of events in a window, or +Inf.
	Expected func(w events.Window) float64
}

// Simulate draws the sequences. Sequence i depends on the seed and i alone.
func (p Branching) Simulate(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
	paths := make([]hawkes.Path, len(sim.Windows))
	return paths, p.EachPath(j, sim, true, func(i int, path hawkes.Path) { paths[i] = path })
}

// EachPath is a hawkes.PathSource.
func (p Branching) EachPath(j job.Job, sim hawkes.Simulation, kept bool, visit func(i int, path hawkes.Path)) error {
	if err := p.CheckSize(j, sim, kept); err != nil {
		return err
	}
	breeders := make([]Breeder, j.Workers())
	var held atomic.Int64
	return par.For(j, len(sim.Windows), func(worker, i int) error {
		if breeders[worker] == nil {
			breeders[worker] = p.NewBreeder()
		}
		b := &Birthplace{Job: j, Window: sim.Windows[i], Stream: rng.Key(sim.Seed).Child(i).Stream()}
		if b.Random = rand.New(&b.Stream); sim.History != nil {
			past := sim.History.Sequences[i/(len(sim.Windows)/len(sim.History.Sequences))]
			if err := breeders[worker].Inherit(b, sim.History, past); err != nil {
				return err
			}
		}
		path, err := p.draw(b, breeders[worker], sim)
		if err != nil {
			return err
		}
		if visit(i, path); kept {
			return job.Reserve(bytesPerEvent*float64(held.Add(int64(len(path.T)))), "the simulated events")
		}
		return nil
	})
}

// CheckSize refuses a malformed or oversized simulation, and announces the size of any other. It needs only Expected.
func (p Branching) CheckSize(j job.Job, sim hawkes.Simulation, kept bool) error {
	if sim.MaxEvents < 0 || sim.MaxEvents > events.MaxRows {
		return fmt.Errorf("max_events must be from 1 to %d, not %d", events.MaxRows, sim.MaxEvents)
	}
	if h := sim.History; h != nil && (len(h.Sequences) == 0 || len(sim.Windows)%len(h.Sequences) != 0) {
		return errors.New("the history must have as many windows for each of its sequences")
	}
	total, longest, expected := 0.0, 0.0, 0.0
	for i, w := range sim.Windows {
		if err := cmp.Or(w.Check(), j.Poll(i)); err != nil {
			return err
		}
		if i == 0 || w != sim.Windows[i-1] {
			if expected = p.Expected(w); sim.MaxEvents > 0 && !(expected < float64(sim.MaxEvents)) {
				expected = float64(sim.MaxEvents)
			}
		}
		total, longest = total+expected, max(longest, expected)
	}
	if sim.MaxEvents == 0 && !(total <= hawkes.DefaultEventLimit) {
		return fmt.Errorf("%w: the simulation would have about %.3g events, above the default limit of %.3g; shorten it, or set max_events",
			job.ErrLimit, total, float64(hawkes.DefaultEventLimit))
	}
	if j.Begin(int(total)); !kept {
		total = longest * float64(j.Workers())
	}
	return job.Reserve(bytesPerEvent*total, fmt.Sprintf("%.3g events", total))
}

func (p Branching) draw(b *Birthplace, breeder Breeder, sim hawkes.Simulation) (path hawkes.Path, err error) {
	const report = 1 << 12
	immigrant, err := breeder.Immigrant(b, b.Start)
	for err == nil && (immigrant.T <= b.End || b.queue.Len() > 0) {
		if len(path.T) == sim.MaxEvents && sim.MaxEvents > 0 {
			path.Stopped = true
			break
		}
		e := immigrant
		if e.Parent = hawkes.Background; b.queue.Next() < e.T {
			e = b.queue.Pop().Value
		} else if immigrant, err = breeder.Immigrant(b, e.T); err != nil {
			break
		}
		b.Parent = int32(len(path.T))
		p.record(&path, &e, sim.Parents)
		if err = breeder.Breed(b, &e); err == nil && len(path.T)%report == 0 {
			b.Job.Advance(report)
			err = cmp.Or(b.Job.Err(), job.Reserve(bytesPerEvent*float64(len(path.T)), "the simulated events"))
		}
		if len(path.T) > max(hawkes.DefaultEventLimit, sim.MaxEvents) {
			err = fmt.Errorf("%w: a sequence passed %d events; set max_events to stop it", job.ErrLimit, hawkes.DefaultEventLimit)
		}
	}
	b.Job.Advance(len(path.T) % report)
	return path, err
}

func (p Branching) record(path *hawkes.Path, e *Event, parents bool) {
	if path.T, path.Node = append(path.T, e.T), append(path.Node, e.Node); parents {
		path.Parent = append(path.Parent, e.Parent)
	}
	if p.Located {
		path.X, path.Y = append(path.X, e.X), append(path.Y, e.Y)
	}
	if p.Sized {
		path.Magnitude = append(path.Magnitude, e.Magnitude)
	}
}
