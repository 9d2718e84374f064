package deepkernel

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
	"punctum/core/sched"
	"punctum/core/spacetime"
)

// The simulator thins. An input a phi(lag) is at most |a| times an envelope: the curve through the
// positive parts of the knots of phi if a > 0, and of -phi if not. That holds at the knots, and so
// between them, where both sides are linear. So the baseline plus all the envelopes bounds the
// intensity. Each event proposes a Poisson process with its envelopes as the rate; together with the
// background these proposals have the bound as their intensity, and each is kept with the probability
// intensity / bound.

type envelope struct {
	Curve
	mass float64 // in units of time
	// knots chooses one of the triangles, each about a knot, of which the curve is the sum.
	knots rng.Alias
}

func newEnvelope(phi Curve, sign, step float64) envelope {
	e, areas := envelope{Curve: make(Curve, len(phi))}, make([]float64, len(phi))
	for k, v := range phi {
		e.Curve[k] = max(sign*v, 0)
		if areas[k] = e.Curve[k]; k == 0 || k == len(phi)-1 {
			areas[k] /= 2
		}
	}
	if e.mass = step * vec.Sum(areas); e.mass > 0 {
		e.knots = make(rng.Alias, len(phi))
		e.knots.Set(areas)
	}
	return e
}

// draw returns a place on the curve, with the curve as its density.
func (e *envelope) draw(s *rng.Stream) float64 {
	x, last := math.Abs(float64(e.knots.Pick(s.Uint64()))+s.Uniform()-s.Uniform()), float64(len(e.Curve)-1)
	return min(x, 2*last-x)
}

type sampler struct {
	*evaluator
	hawkes.Simulation
	rate  float64
	nodes rng.Alias
}

// run draws one sequence at a time.
type run struct {
	*sampler
	tracks tracks
	window events.Window
	random rng.Stream
	queue  sched.Agenda[int32]
	serial int64
	// crowd is the number of waiting proposals that shows an explosion.
	crowd float64
}

const (
	bytesPerEvent = 60
	// A path has exploded when its waiting proposals are this many times the background's and the
	// history's events in TauMax, with some to spare.
	explosion, spareProposals = 200, 5000
)

// Simulate draws the sequences exactly. Sequence i depends on the seed and i alone.
func (m *Model) Simulate(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
	paths := make([]hawkes.Path, len(sim.Windows))
	return paths, m.EachPath(j, sim, true, func(i int, p hawkes.Path) { paths[i] = p })
}

// EachPath is a hawkes.PathSource.
func (m *Model) EachPath(j job.Job, sim hawkes.Simulation, kept bool, visit func(i int, p hawkes.Path)) error {
	if err := m.checkOn(sim.History); err != nil {
		return err
	}
	s := &sampler{evaluator: m.evaluator(j), Simulation: sim, rate: vec.Sum(m.Baseline)}
	background := func(w events.Window) float64 { return s.rate * w.Duration() }
	if err := (spacetime.Branching{Expected: background}).CheckSize(j, sim, kept); err != nil {
		return err
	}
	if sim.Parents {
		return errors.New("parents does not apply to graph_kernel, whose influence is signed")
	}
	for l, phi := range m.Lag {
		s.shapes[l].above, s.shapes[l].below = newEnvelope(phi, 1, s.step), newEnvelope(phi, -1, s.step)
	}
	if s.nodes = make(rng.Alias, m.Nodes()); s.rate > 0 {
		s.nodes.Set(m.Baseline)
	}
	var held atomic.Int64
	scratch := par.NewScratch[run](j)
	return par.For(j, len(sim.Windows), func(worker, i int) error {
		r := scratch.Of(worker)
		*r = run{sampler: s, tracks: r.tracks, window: sim.Windows[i], random: rng.Key(sim.Seed).Child(i).Stream()}
		path, err := r.draw(i)
		if err != nil {
			return err
		}
		j.Advance(len(path.T))
		if visit(i, path); kept {
			return job.Reserve(bytesPerEvent*float64(held.Add(int64(len(path.T)))), "the simulated events")
		}
		return nil
	})
}

func (r *run) wait() float64 { return -math.Log(r.random.Uniform()) }

func (r *run) inherit(i int) (err error) {
	r.tracks.reset(r.evaluator, r.window.Start)
	r.crowd = spareProposals + explosion*r.rate*r.TauMax
	if h := r.History; h != nil {
		past := h.Sequences[i/(len(r.Windows)/len(h.Sequences))]
		for row := recent(h, past, r.window.Start, r.TauMax); row < past.Hi && err == nil; row++ {
			r.crowd += explosion
			err = r.fire(h.T[row], h.Node[row])
		}
	}
	return err
}

func (r *run) draw(i int) (path hawkes.Path, err error) {
	err = r.inherit(i)
	for background := r.window.Start + r.wait()/r.rate; err == nil && (background <= r.window.End || r.queue.Len() > 0); {
		var node int32
		t := background
		if r.queue.Next() < t {
			entry := r.queue.Pop()
			t, node = entry.Time, entry.Value
		} else {
			node, background = int32(r.nodes.Pick(r.random.Uint64())), t+r.wait()/r.rate
		}
		var kept bool
		if kept, err = r.keep(t, node); !kept {
			continue
		}
		if path.Stopped = r.MaxEvents > 0 && len(path.T) == r.MaxEvents; path.Stopped {
			break
		}
		path.T, path.Node = append(path.T, t), append(path.Node, node)
		if err = r.fire(t, node); len(path.T)%(1<<16) == 0 {
			err = cmp.Or(err, job.Reserve(bytesPerEvent*float64(len(path.T)), "the simulated events"))
		}
		if len(path.T) > max(hawkes.DefaultEventLimit, r.MaxEvents) {
			err = fmt.Errorf("%w: a sequence passed %d events; set max_events to stop it", job.ErrLimit, hawkes.DefaultEventLimit)
		}
	}
	return path, err
}

func (s *shape) envelope(size float64) *envelope {
	if size < 0 {
		return &s.below
	}
	return &s.above
}

func (r *run) keep(t float64, node int32) (bool, error) {
	k := &r.tracks.nodes[node]
	if k.advance(t, false); k.negative == 0 { // every input is its own envelope
		return true, nil
	}
	intensity, bound := k.rate, k.rate
	for _, in := range k.live() {
		x := k.place(in.t, t)
		intensity += in.size * in.shape.at(x)
		bound += math.Abs(in.size) * in.shape.envelope(in.size).at(x)
	}
	if intensity > bound*(1+1e-9) {
		return false, fmt.Errorf("%w: the intensity %v is above its bound %v", job.ErrInternal, intensity, bound)
	}
	err := r.tracks.poll()
	return err == nil && r.random.Uniform()*bound < intensity, err
}

// fire passes an event to its targets, and queues its proposals.
func (r *run) fire(t float64, source int32) error {
	// The proposals are a Poisson process of rate 1 along the masses of the envelopes, laid end to end.
	next := r.wait()
	for l := range r.shapes {
		height := r.height(l, t)
		for e := r.Start[source]; e < r.Start[source+1]; e++ {
			size := height * r.Weight[l][e]
			envelope := r.shapes[l].envelope(size)
			mass := math.Abs(size) * envelope.mass
			if mass > 1e6 {
				if err := job.Reserve(bytesPerEvent*mass, fmt.Sprintf("%.3g offspring of one event", mass)); err != nil {
					return err
				}
			}
			for next -= mass; next < 0; next += r.wait() {
				if err := r.propose(max(t+r.step*envelope.draw(&r.random), math.Nextafter(t, math.Inf(1))), r.Target[e]); err != nil {
					return err
				}
			}
		}
	}
	return r.tracks.fire(t, source, false)
}

func (r *run) propose(t float64, node int32) error {
	if t > r.window.Start && t <= r.window.End {
		r.queue.Push(sched.Entry[int32]{Time: t, Order: r.serial, Value: node})
	}
	waiting := float64(r.queue.Len())
	if r.MaxEvents == 0 && waiting > r.crowd {
		return fmt.Errorf("%w: the process seems to explode: by time %.6g, %.0f offspring are waiting; weaken the excitation, or set max_events",
			job.ErrLimit, r.queue.Next(), waiting)
	}
	if r.serial++; r.serial%(1<<16) == 0 {
		return cmp.Or(job.Reserve(bytesPerEvent*waiting, "the offspring that are yet to come"), r.job.Err())
	}
	return nil
}
