package signed

import (
	"cmp"
	"fmt"
	"math"
	"sync/atomic"

	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

const (
	// Without MaxEvents, an exciting process has exploded once it has SpareEvents more than MostGrowth
	// times the events that its base can be expected to give.
	SpareEvents, MostGrowth = 100_000, 20
	// It has in any case once the time between events within the kernel's area is below this share of the time.
	tick = 0x1p-46

	mostExpected, mostSites, mostMisses = 2e8, 2e10, 1 << 26
)

// Simulate draws sequences by Poisson embedding. Each has the Given field, or else one of its own.
// Sequence i depends on the seed and i alone.
func (m *Model) Simulate(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
	paths := make([]hawkes.Path, len(sim.Windows))
	return paths, m.EachPath(j, sim, true, func(i int, p hawkes.Path) { paths[i] = p })
}

// EachPath is a hawkes.PathSource.
func (m *Model) EachPath(j job.Job, sim hawkes.Simulation, kept bool, visit func(i int, p hawkes.Path)) error {
	s := &simulation{Model: m, Simulation: sim, job: j.Within(len(sim.Windows)), shape: m.cut(exactDepth)}
	if err := s.plan(j, kept); err != nil {
		return err
	}
	var all atomic.Int64
	j.Begin(len(sim.Windows))
	return par.For(j, len(sim.Windows), func(_, i int) error {
		r := run{simulation: s, span: sim.Windows[i], held: &all}
		if !kept {
			r.held = new(atomic.Int64)
		}
		err := r.draw(i)
		if j.Advance(1); err == nil {
			r.path.Node = make([]int32, len(r.path.T))
			visit(i, r.path)
		}
		return err
	})
}

// simulation is what its sequences share.
type simulation struct {
	*Model
	hawkes.Simulation
	job   job.Job
	shape shape
	// rate is a rough one for the whole window.
	rate float64
	// outside says of each tile whether it misses the window.
	tiles   field.Grid
	outside []bool
}

func (s *simulation) draws() bool { return s.Field != nil && s.Given == nil }

// roughRate is for refusals and the size of tiles. It ignores excitation.
func (s *simulation) roughRate() float64 {
	rate := math.Exp(s.Level)
	for _, f := range s.base().layers {
		sum, count := 0.0, 1e-9
		for _, value := range f.Values {
			if !math.IsNaN(value) {
				sum, count = sum+math.Exp(value), count+1
			}
		}
		rate *= sum / count
	}
	if s.draws() {
		rate *= math.Exp(min(s.Field.Variance/2, 5))
	}
	// Inhibition holds the rate near the root of r = rate exp(-load r).
	if load := -s.shape.jump * s.area() / s.Decay; load*rate > math.E {
		rate = math.Log(load*rate) / load
	}
	return min(rate*s.Window.Area(), 1e300)
}

func (s *simulation) plan(j job.Job, kept bool) error {
	s.rate = s.roughRate()
	expected, total, lasting := 0.0, 0.0, 0.0
	for _, w := range s.Windows {
		if err := w.Check(); err != nil {
			return err
		}
		count, step := s.rate*w.Duration(), w.Duration()
		if s.MaxEvents > 0 {
			count = min(count, float64(s.MaxEvents))
		}
		if expected = max(expected, count); kept {
			total += count
		}
		if s.draws() {
			l, err := s.Field.Shape(s.Window.Bounds(), w)
			if err != nil {
				return err
			}
			if step = l.Spacing()[2]; s.MaxEvents == 0 && float64(l.Cells())*float64(l.Steps) > mostSites {
				return fmt.Errorf("%w: the field would have %d steps of %d cells; give it a coarser grid, or an earlier end", job.ErrLimit, l.Steps, l.Cells())
			}
		}
		lasting = max(lasting, step)
	}
	if expected = max(expected, total); expected > mostExpected && s.MaxEvents == 0 {
		return fmt.Errorf("%w: about %.3g events are expected; mean is the logarithm of a rate, so check it, or set max_events", job.ErrLimit, expected)
	}
	for _, l := range s.base().lattices() {
		if l.Steps > 1 {
			lasting = min(lasting, l.Spacing()[2])
		}
	}
	// Every tile is visited when the base changes, so there are no more than the events can pay for.
	s.tiles = squares(s.Window.Bounds(), 1.5*s.Scale, max(min(s.rate*min(lasting, 100/s.Decay), expected), 16))
	s.outside = make([]bool, s.tiles.Cells())
	return cmp.Or(reserve(expected), par.Each(j, len(s.outside), 64, func(_, k int) error {
		s.outside[k] = misses(s.Window, s.tiles.Cell(k))
		return nil
	}))
}

func reserve(events float64) error {
	return job.Reserve(150*events, fmt.Sprintf("%.3g events", events))
}

// run is one sequence.
type run struct {
	*simulation
	e    *envelope
	span events.Window
	path hawkes.Path
	// waiting has the sources that are yet to act.
	waiting []source
	// changed is the time of the last event, source or step.
	changed float64
	// allowed is the count that stands for an explosion.
	allowed      float64
	held         *atomic.Int64
	work, misses int
}

// ceiling returns the log intensity at which events are too close for times of some size.
func (r *run) ceiling(t float64) float64 {
	size := max(math.Abs(t), min(1/r.Decay, r.span.Duration()), 1e-50)
	return -math.Log(tick * size * min(r.area(), r.Window.Area()))
}

func (r *run) draw(i int) error {
	ofField, ofEvents := cox.Streams(rng.Key(r.Seed).Child(i))
	crowd := r.rate * min(r.shape.depth/r.Decay, r.span.Duration())
	if r.History != nil && r.shape.jump != 0 {
		seq := &r.History.Sequences[i/(len(r.Windows)/len(r.History.Sequences))]
		for row := r.shape.acting(r.History, seq, r.span.Start); row < seq.Hi; row++ {
			r.waiting = append(r.waiting, r.shape.source(r.History, row))
		}
	}
	r.e = newEnvelope(newMemory(r.shape, r.tiles.Box, crowd+float64(len(r.waiting))), r.Window, r.tiles, r.outside, r.span.Start, ofEvents)
	r.e.base, r.e.ceiling, r.allowed = r.base(), r.ceiling(0), SpareEvents
	if !r.draws() {
		return r.cover(r.span.End)
	}
	l, err := r.Field.Shape(r.Window.Bounds(), r.span)
	if err != nil {
		return err
	}
	sampler, err := r.Field.Sampler(r.job, l.Grid)
	if err != nil {
		return err
	}
	walk, frame := sampler.Walk(r.job, ofField, l.Spacing()[2]), &field.Frames{Lattice: field.Lattice{Grid: l.Grid, Steps: 1}}
	r.e.base.layers = append(r.e.base.layers, frame)
	for step := 1; step <= l.Steps && err == nil && !r.path.Stopped; step++ {
		end := r.span.End
		if step < l.Steps {
			end = min(l.Time(float64(step)), end)
		}
		if frame.Values, err = walk.Next(); err == nil {
			err = cmp.Or(r.job.Err(), r.cover(end))
		}
	}
	return err
}

// cover goes on to a time, through any steps of the base.
func (r *run) cover(end float64) error {
	times := changes(r.e.base.lattices(), events.Window{Start: r.e.now, End: end})
	for k := 1; k < len(times) && !r.path.Stopped; k++ {
		r.changed = times[k-1]
		r.allowed += MostGrowth * r.e.rebase((times[k-1]+times[k])/2) * (times[k] - times[k-1])
		if err := r.thin(times[k]); err != nil {
			return err
		}
	}
	return nil
}

// thin goes on to a time, under one base.
func (r *run) thin(end float64) error {
	for e := r.e; !r.path.Stopped; r.work++ {
		if r.work%64 == 0 && r.job.Err() != nil {
			return r.job.Err()
		}
		k := int(e.first[1])
		switch t := e.due[k]; {
		case len(r.waiting) > 0 && r.waiting[0].t <= min(t, end):
			if s := r.waiting[0]; s.t > e.now {
				e.advance(s.t)
			}
			e.activate(r.waiting[0])
			r.waiting, r.changed = r.waiting[1:], e.now
		case t >= end:
			e.advance(end)
			r.work++
			return nil
		case t >= e.tiles[k].expiry:
			e.advance(t)
			e.schedule(k)
		default:
			e.advance(t)
			if err := r.try(k); err != nil {
				return err
			}
		}
	}
	return nil
}

// try keeps a tile's candidate if it lies under the intensity.
func (r *run) try(k int) error {
	e := r.e
	p, x, y := e.propose(k)
	bound, value := p.base+p.level, math.Inf(-1)
	if r.Window.Contains(x, y) {
		value = e.base.at(x, y, e.during)
	}
	height := min(bound, e.ceiling) + math.Log(e.stream.Uniform())
	if value+p.level <= height { // the bound on the history rules it out
		value = math.Inf(-1)
	} else if e.jump != 0 {
		value += e.jump * e.sum(x, y, e.now)
	}
	// The margin is for rounding, and for the sources that have been cut off since the bound was made.
	if value > bound+1e-7*(1+math.Abs(p.level)) {
		return fmt.Errorf("%w: the log intensity %v exceeds its bound %v at the time %v", job.ErrInternal, value, bound, e.now)
	}
	if e.learn(k, p, value > height, e.jump < 0 && value > math.Inf(-1)); value > height {
		return r.keep(x, y, value)
	}
	if r.misses++; r.misses > mostMisses {
		return fmt.Errorf("%w: %d candidates in a row gave no event, at the time %v", job.ErrLimit, mostMisses, e.now)
	}
	return nil
}

func (r *run) keep(x, y, logIntensity float64) error {
	p, t, excites := &r.path, r.e.now, r.shape.jump > 0
	switch outruns := logIntensity > r.ceiling(t); {
	case outruns && !excites:
		return fmt.Errorf("%w: at the time %v the log intensity is %.4g, so the times of events cannot be told apart; mean is the logarithm of a rate",
			job.ErrLimit, t, logIntensity)
	case outruns, excites && r.MaxEvents == 0 && float64(len(p.T)) >= r.allowed:
		p.Stopped, p.Exploded, p.Explosion = true, true, r.changed
		return nil
	case r.MaxEvents > 0 && len(p.T) == r.MaxEvents:
		p.Stopped = true
		return nil
	}
	p.T, p.X, p.Y, r.changed, r.misses = append(p.T, t), append(p.X, x), append(p.Y, y), t, 0
	if r.shape.jump != 0 {
		r.waiting = append(r.waiting, source{t + r.Recovery, x, y})
	}
	const batch = 1 << 12
	if len(p.T)%batch == 0 {
		return reserve(float64(r.held.Add(batch)))
	}
	return nil
}
