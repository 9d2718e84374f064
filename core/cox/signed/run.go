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
	"punctum/core/internal/rng"
	"punctum/core/job"
)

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

// begin readies the envelope, for a base that also has a field on a lattice, if that has steps.
func (r *run) begin(i int, drawn field.Lattice, key rng.Key) error {
	if r.History != nil && r.shape.jump != 0 {
		seq := &r.History.Sequences[i/(len(r.Windows)/len(r.History.Sequences))]
		for row := r.shape.acting(r.History, seq, r.span.Start); row < seq.Hi; row++ {
			r.waiting = append(r.waiting, r.shape.source(r.History, row))
		}
	}
	// Every tile is visited now and then, so there are no more than the events in that time can pay for.
	lasting := 100 / r.Decay
	for _, l := range append(r.base().lattices(), drawn) {
		if l.Steps > 1 {
			lasting = min(lasting, l.Spacing()[2])
		}
	}
	tiles := squares(r.Window.Bounds(), 1.5*r.Scale, max(min(r.rate*lasting, r.expected(r.span)), 16))
	outside, err := r.missing(tiles)
	crowd := min(r.rate*r.shape.depth/r.Decay, r.expected(r.span)) + float64(len(r.waiting))
	r.e = newEnvelope(newMemory(r.shape, tiles.Box, crowd), r.Window, tiles, outside, r.span.Start, key)
	r.e.base, r.e.ceiling, r.allowed = r.base(), r.ceiling(0), spareEvents
	return err
}

func (r *run) draw(i int) (err error) {
	var l field.Lattice
	if r.draws() {
		l, err = r.Field.Shape(r.Window.Bounds(), r.span)
	}
	if err == nil && r.MaxEvents == 0 && float64(l.Cells())*float64(l.Steps) > mostSites {
		err = fmt.Errorf("%w: the field would have %d steps of %d cells; give it a coarser grid, or an earlier end", job.ErrLimit, l.Steps, l.Cells())
	}
	ofField, ofEvents := cox.Streams(rng.Key(r.Seed).Child(i))
	if err := cmp.Or(err, r.begin(i, l, ofEvents)); err != nil {
		return err
	}
	if !r.draws() {
		return r.cover(r.span.End)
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
		r.allowed += mostGrowth * r.e.rebase((times[k-1]+times[k])/2) * (times[k] - times[k-1])
		if err := cmp.Or(r.thin(times[k]), r.job.Err()); err != nil {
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
