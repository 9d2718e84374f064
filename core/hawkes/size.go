package hawkes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"punctum/core/graph"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// DefaultEventLimit is the most events that one call simulates unless MaxEvents is set.
const DefaultEventLimit = 200_000_000

// bytesPerEvent covers a path, its working copies and the exported table.
const bytesPerEvent = 40

// checkSize refuses an oversized call, and announces the size of any other.
func (sim *Simulation) checkSize(j job.Job, runs []run, kept bool) error {
	total, held := 0.0, 0.0
	for i := range runs {
		n := runs[i].expected
		if sim.MaxEvents > 0 && (runs[i].supercritical || !(n < float64(sim.MaxEvents))) {
			n = float64(sim.MaxEvents)
		}
		total, held = total+n, max(held, n*float64(min(j.Workers(), len(runs))))
	}
	if kept {
		held = total
	}
	if sim.MaxEvents == 0 && !(total <= DefaultEventLimit) {
		return fmt.Errorf("%w: the simulation would have about %.3g events, above the default limit of %.3g; "+
			"shorten it, stream it, or set max_events", job.ErrLimit, total, float64(DefaultEventLimit))
	}
	j.Begin(int(total))
	return job.Reserve(bytesPerEvent*held, fmt.Sprintf("%.3g events", held))
}

// backgroundMass returns the background events expected in the run's window. A node
// has at most one for each refractory period.
func (r *run) backgroundMass() (mass float64) {
	if len(r.model.Refractory) == 0 {
		return r.background.integral(r.window.Start, r.window.End)
	}
	for node, rest := range r.model.Refractory {
		own := r.model.Baseline.of(node).integral(r.window.Start, r.window.End)
		if most := 1 + r.window.Duration()/rest; own > most {
			own = most
		}
		mass += own
	}
	return mass
}

// The events of a model that is not linear cannot be counted in advance. So its pace
// is watched, over this many events at a time.
const paceEvents = 1 << 18

// checkPace stops a path that is on course to pass the limit many times over.
func (r *run) checkPace(times []float64) error {
	if n := len(times); n > paceEvents && r.MaxEvents == 0 && !r.linear {
		last, span := times[n-1], times[n-1]-times[n-1-paceEvents]
		// A stimulus may end with its piece of the baseline.
		until := min(r.window.End, r.model.Baseline.end(r.model.Baseline.phaseAt(last)))
		if paceEvents*(until-last) > 10*float64(r.limit)*span {
			return fmt.Errorf("%w: by time %.6g the rate has reached %.3g, at which a sequence would far exceed its limit of %.3g events; "+
				"weaken the excitation, shorten it, or set max_events", job.ErrLimit, last, paceEvents/span, float64(r.limit))
		}
	}
	return nil
}

// familySize estimates the events that each background event, or offspring of the
// history, leads to within duration. It errs on the high side.
func (s *sampler) familySize(j job.Job, duration float64) (float64, error) {
	const generations = 40
	current := make([]float64, s.model.Nodes())
	for i, rate := range s.model.Baseline.Rates {
		current[i/s.model.Baseline.Pieces()] += rate
	}
	size := sum(s.model.Baseline.Rates)
	if size == 0 || !s.linear {
		return 1, nil
	}
	next := s.exactGenerations(j, current, duration)
	if s.edges.starts[len(current)] > mostCountedEdges {
		next = s.sampledGenerations(current, size, duration)
	}
	founders, total, ratio := size, size, 0.0
	for generation := 0; generation < generations && size > 0; generation++ {
		previous, previousRatio := size, ratio
		size = next()
		if total, ratio = total+size, size/previous; ratio < 1 && math.Abs(ratio-previousRatio) < 0.01*(1-ratio) || j.Err() != nil {
			break
		}
	}
	if ratio < 1 {
		total += size * ratio / (1 - ratio)
	}
	return total / founders, j.Err()
}

// sum adds in order, so that it is the same on every processor.
func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// exactGenerations returns a function that gives the size of each generation in turn.
func (s *sampler) exactGenerations(j job.Job, current []float64, duration float64) func() float64 {
	children, born := s.children, 1.0
	if s.uneven() {
		discounted := *s.stored
		children, discounted.Weight = &discounted, slices.Clone(s.stored.Weight)
		for entry := range discounted.Weight {
			discounted.Weight[entry] -= s.unspent(entry, duration)
		}
	} else {
		born -= s.survival(0, duration)
	}
	next := make([]float64, len(current))
	return func() float64 {
		clear(next)
		_ = graph.Spread(j, children, next, current) // the caller looks at the job
		floats.Scale(born, next)
		current, next = next, current
		return sum(current)
	}
}

// The generations of a larger graph are estimated from a few lines of descent.
const mostCountedEdges = 1 << 21

func (s *sampler) sampledGenerations(founders []float64, size, duration float64) func() float64 {
	const lines = 1 << 14
	nodes, masses := make([]int32, lines), slices.Repeat([]float64{size / lines}, lines)
	for line, node, passed := 0, 0, 0.0; line < lines; line++ {
		for ; node+1 < len(founders) && passed+founders[node] < (float64(line)+0.5)*size/lines; node++ {
			passed += founders[node]
		}
		nodes[line] = int32(node)
	}
	stream := rng.Key(0).Stream()
	return func() float64 {
		for line, node := range nodes {
			if masses[line] *= s.fertility[node]; masses[line] > 0 {
				entry := s.edges.pick(node, stream.Uint64())
				nodes[line], masses[line] = s.target(node, entry), masses[line]*(1-s.survival(entry, duration))
			}
		}
		return sum(masses)
	}
}
