package etas

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"sort"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// Branching returns the model's simulator. Children outside the region are lost.
func (m *Model) Branching() spacetime.Branching {
	return spacetime.Branching{
		Located: m.Region != nil, Sized: true,
		NewBreeder: func() spacetime.Breeder { return &breeder{Model: m} },
		Expected: func(w events.Window) float64 {
			return m.Parameters[Mu] * m.area() * w.Duration() / max(1-m.BranchingRatio(min(w.Duration(), largest)), 0)
		},
	}
}

// CheckSubcritical reports a model whose events have one child or more within a duration.
func (m *Model) CheckSubcritical(duration float64) error {
	if ratio := m.BranchingRatio(min(duration, largest)); !(ratio < 1) {
		return fmt.Errorf("the model is supercritical: an event has %.4g direct offspring on average within the time simulated; "+
			"bound the magnitudes with m_max, or set max_events to simulate it anyway", ratio)
	}
	return nil
}

// breeder proposes children from the kernel without its taper, which has a closed inverse, and thins them.
type breeder struct {
	*Model
	// A forecast continues one history many times, so its running total of proposals is kept.
	past    events.Sequence
	window  events.Window
	parents []spacetime.Event
	totals  []float64
}

// lags returns the range of a parent's lags in the window, and the mean number of proposals.
func (w *breeder) lags(b *spacetime.Birthplace, parent *spacetime.Event) (from, to, mean float64) {
	from = max(b.Start-parent.T, 0)
	to = min(b.End-parent.T, from+taperReach/w.taper())
	return from, to, w.Parameters[K] * w.productivity(parent.Magnitude) * math.Exp(-from*w.taper()) * w.untapered(from, to)
}

func count(b *spacetime.Birthplace, mean float64) (int, error) {
	if !(mean < math.Inf(1)) {
		return 0, errOverflow
	}
	return b.Count(mean)
}

func (w *breeder) Inherit(b *spacetime.Birthplace, history *events.Table, past events.Sequence) error {
	if w.totals == nil || past != w.past || b.Window != w.window {
		w.past, w.window, w.parents, w.totals = past, b.Window, nil, []float64{0}
		for row := past.Lo; row < past.Hi; row++ {
			e, err := w.admit(history, row)
			if err := cmp.Or(err, b.Poll()); err != nil {
				w.totals = nil
				return err
			}
			if !e.source {
				continue
			}
			parent := spacetime.Event{T: history.T[row], X: e.x, Magnitude: e.magnitude, Parent: hawkes.FromHistory - int32(row)}
			if w.Region != nil {
				parent.Y = history.Y[row]
			}
			_, _, mean := w.lags(b, &parent)
			w.parents, w.totals = append(w.parents, parent), append(w.totals, w.totals[len(w.parents)]+mean)
		}
	}
	total := w.totals[len(w.parents)]
	n, err := count(b, total)
	for ; n > 0 && err == nil; n-- {
		parent := &w.parents[sort.SearchFloat64s(w.totals[1:], total*b.Stream.Uniform())]
		from, to, _ := w.lags(b, parent)
		b.Parent = parent.Parent
		err = w.propose(b, parent, from, to)
	}
	return err
}

func (w *breeder) Breed(b *spacetime.Birthplace, parent *spacetime.Event) error {
	from, to, mean := w.lags(b, parent)
	n, err := count(b, mean)
	for ; n > 0 && err == nil; n-- {
		err = w.propose(b, parent, from, to)
	}
	return err
}

func (w *breeder) propose(b *spacetime.Birthplace, parent *spacetime.Event, from, to float64) error {
	base, power, uniform := from+w.Parameters[C], 1-w.Parameters[P], b.Stream.Uniform()
	whole := math.Log1p((to - from) / base)
	part := uniform * whole
	if power != 0 {
		part = math.Log1p(uniform*math.Expm1(power*whole)) / power
	}
	wait := base * math.Expm1(part)
	child := spacetime.Event{Magnitude: w.draw(b.Stream.Uniform())}
	if b.Stream.Uniform() > math.Exp(-wait*w.taper()) || w.Region != nil && !w.displace(b, parent, &child) {
		return b.Poll()
	}
	return b.Born(child, parent.T, from+wait)
}

// displace places a child, and reports whether it is in the region.
func (w *breeder) displace(b *spacetime.Birthplace, parent, child *spacetime.Event) bool {
	r := math.Sqrt(w.spread(parent.Magnitude) * math.Expm1(-math.Log(b.Stream.Uniform())/w.Parameters[Rho]))
	sin, cos := math.Sincos(2 * math.Pi * b.Stream.Uniform())
	if child.X, child.Y = parent.X+r*cos, parent.Y+r*sin; w.Region.Degrees {
		// A circle on the sphere is shorter than one of the same radius in the plane.
		angle := r / EarthRadius
		if !(angle < math.Pi) || b.Stream.Uniform() > sinc(angle) {
			return false
		}
		up := w.Region.place(parent.X, parent.Y)
		east, north := axes(parent.X, parent.Y)
		across, along := math.Sincos(angle)
		mix := func(up, east, north float64) float64 { return along*up/EarthRadius + across*(cos*east+sin*north) }
		x, y, z := mix(up.x, east.x, north.x), mix(up.y, east.y, north.y), mix(up.z, east.z, north.z)
		child.X, child.Y = w.Region.wrap(math.Atan2(y, x)/radian), math.Atan2(z, geom.Distance(x, y))/radian
	}
	return r < largest && w.Region.Window.Contains(child.X, child.Y)
}

func (w *breeder) Immigrant(b *spacetime.Birthplace, after float64) (spacetime.Event, error) {
	e := spacetime.Event{T: after - math.Log(b.Stream.Uniform())/(w.Parameters[Mu]*w.area()), Magnitude: w.draw(b.Stream.Uniform())}
	if w.Region == nil || e.T > b.End {
		return e, nil
	}
	box := w.Region.Window.Bounds()
	for range 1 << 26 {
		u, v := b.Stream.Uniform(), b.Stream.Uniform()
		if e.X, e.Y = box.Left+u*box.Width(), box.Bottom+v*box.Height(); w.Region.Degrees {
			e.Y = math.Asin((1-v)*math.Sin(box.Bottom*radian)+v*math.Sin(box.Top*radian)) / radian
		}
		if err := b.Poll(); err != nil || w.Region.Window.Contains(e.X, e.Y) {
			return e, err
		}
	}
	return e, errors.Join(job.ErrLimit, errors.New("the window fills next to none of its bounds, so an event cannot be placed"))
}

// Above returns a source of the events that reach a magnitude, without their parents.
func Above(threshold float64, source hawkes.PathSource) hawkes.PathSource {
	return func(j job.Job, sim hawkes.Simulation, kept bool, visit func(int, hawkes.Path)) error {
		return source(j, sim, kept, func(i int, p hawkes.Path) {
			large := hawkes.Path{Stopped: p.Stopped}
			for row, magnitude := range p.Magnitude {
				if !Reaches(magnitude, threshold) {
					continue
				}
				if large.T, large.Node, large.Magnitude = append(large.T, p.T[row]), append(large.Node, 0), append(large.Magnitude, magnitude); p.X != nil {
					large.X, large.Y = append(large.X, p.X[row]), append(large.Y, p.Y[row])
				}
			}
			visit(i, large)
		})
	}
}
