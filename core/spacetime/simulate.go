package spacetime

import (
	"cmp"
	"fmt"
	"math"
	"sort"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// sampler is a model arranged for simulation. Workers share it.
type sampler struct {
	*Model
	*Immigrants
	densities []*Density
	kernelOf  []int
	// For each node: the number of its children, and the choice of their nodes.
	fertility []float64
	counts    []rng.Counts
	targets   []rng.Alias
	horizon   float64
	// On a network: the widest of the densities' envelopes, and the lift of each.
	sigma float64
	lifts map[*Density]float64
}

// Branching returns the model's simulator. A supercritical model needs MaxEvents.
func (m *Model) Branching(j job.Job, limited bool) (p Branching, err error) {
	s, n := &sampler{Model: m, lifts: map[*Density]float64{}}, m.Nodes()
	if s.densities, s.kernelOf, err = m.densities(j); err != nil {
		return p, err
	}
	radius, err := m.SpectralRadius(j)
	if err == nil && radius >= 1 && !limited {
		err = fmt.Errorf("the model is supercritical: its spectral radius is %.6g; set max_events to simulate it anyway", radius)
	}
	if err != nil {
		return p, err
	}
	if s.Immigrants, err = NewImmigrants(j, m.Domain, m.Backgrounds); err != nil {
		return p, err
	}
	for source := range n {
		weights, total, targets := make([]float64, n), 0.0, make(rng.Alias, n)
		for target := range weights {
			weights[target] = m.Adjacency[target*n+source]
			total += weights[target]
		}
		if total > 0 {
			targets.Set(weights)
		}
		s.fertility, s.counts, s.targets = append(s.fertility, total), append(s.counts, rng.NewCounts(min(total, 1))), append(s.targets, targets)
	}
	for _, d := range s.densities {
		if s.horizon = max(s.horizon, d.Horizon); m.Network != nil {
			sigma, lift := d.envelope()
			s.sigma, s.lifts[d] = max(s.sigma, sigma), lift
		}
		if err := j.Err(); err != nil {
			return p, err
		}
	}
	return Branching{
		Located:    true,
		NewBreeder: func() Breeder { return &breeder{sampler: s} },
		Expected:   func(w events.Window) float64 { return s.Expected(w.Start, w.End) / max(1-radius, 0) },
	}, nil
}

// Simulate draws sequences exactly. Sequence i depends on the seed and i alone.
func (m *Model) Simulate(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
	p, err := m.Branching(j, sim.MaxEvents > 0)
	if err != nil {
		return nil, err
	}
	return p.Simulate(j, sim)
}

// breeder is one worker's state.
type breeder struct {
	*sampler
	view      *geom.View
	scatter   *geom.Scatter
	stretches []geom.Stretch
	// lengths accumulates those of the stretches.
	lengths []float64
}

func (w *breeder) Inherit(b *Birthplace, history *events.Table, past events.Sequence) error {
	for row := past.Hi - 1; row >= past.Lo && b.Start-history.T[row] <= w.horizon; row-- {
		e := Event{T: history.T[row], X: history.X[row], Y: history.Y[row], Node: history.Node[row]}
		if b.Parent = hawkes.FromHistory - int32(row); w.Model.Network != nil {
			e.Site, _ = w.Model.Network.Snap(geom.Point{X: e.X, Y: e.Y})
		}
		if err := cmp.Or(w.Breed(b, &e), b.Poll()); err != nil {
			return err
		}
	}
	return nil
}

func (w *breeder) Breed(b *Birthplace, parent *Event) (err error) {
	var count int
	if mean := w.fertility[parent.Node]; mean <= 1 {
		count = w.counts[parent.Node].Draw(&b.Stream)
	} else if count, err = b.Count(mean); err != nil {
		return err
	}
	for range count {
		var child Event
		if w.Nodes() > 1 {
			child.Node = int32(w.targets[parent.Node].Pick(b.Stream.Uint64()))
		}
		place := w.inWindow
		if w.Model.Network != nil {
			place = w.onNetwork
		}
		tau, kept, err := place(b, w.densities[w.kernelOf[int(child.Node)*w.Nodes()+int(parent.Node)]], parent, &child)
		if err == nil && kept {
			err = b.Born(child, parent.T, tau)
		}
		if err := cmp.Or(err, b.Poll()); err != nil {
			return err
		}
	}
	return nil
}

var errNoRoom = fmt.Errorf("%w: a kernel has next to no mass in the domain, so a child cannot be placed", job.ErrLimit)

func (w *breeder) inWindow(b *Birthplace, d *Density, parent, child *Event) (tau float64, kept bool, err error) {
	if w.Conserve && d.footprint() > w.Model.Bounds().Area() {
		return w.fromWideKernel(b, d, parent, child)
	}
	for range mostRejections {
		tau, dx, dy, accepted, err := d.draw(b.Random)
		if child.X, child.Y = parent.X+dx, parent.Y+dy; err != nil {
			return 0, false, err
		}
		if inside := accepted && w.Model.Window.Contains(child.X, child.Y); inside || accepted && !w.Conserve {
			return tau, inside, nil
		}
		if err := b.Poll(); err != nil {
			return 0, false, err
		}
	}
	return 0, false, errNoRoom
}

// fromWideKernel proposes even places, since nearly all draws of such a kernel would miss the window.
func (w *breeder) fromWideKernel(b *Birthplace, d *Density, parent, child *Event) (tau float64, kept bool, err error) {
	box := w.Model.Bounds()
	for try := 0; try < mostRejections && err == nil; try++ {
		child.X, child.Y = box.Left+box.Width()*b.Random.Float64(), box.Bottom+box.Height()*b.Random.Float64()
		if w.Model.Window.Contains(child.X, child.Y) {
			if tau, kept, err = d.drawAtOffset(child.X-parent.X, child.Y-parent.Y, b.Random); kept {
				return tau, true, err
			}
		}
		err = cmp.Or(err, b.Poll())
	}
	return 0, false, cmp.Or(err, errNoRoom)
}

// onNetwork proposes sites. Where paths are tabled it starts with those that need no list: even
// ones or, if edges are longer than the kernel is wide, mostly ones near the parent. Then it takes the
// stretches within reach. Whichever is accepted has the kernel's law.
func (w *breeder) onNetwork(b *Birthplace, d *Density, parent, child *Event) (tau float64, kept bool, err error) {
	if w.view == nil {
		if w.view = w.Model.Network.NewView(); w.view.Tabled() && w.view.Length() > w.sigma*float64(len(w.view.Lengths)) {
			w.scatter = w.view.NewScatter(w.sigma)
		}
	}
	w.view.From(parent.Site, d.Reach)
	blind, lift := 0, w.lifts[d]
	if w.view.Tabled() {
		blind = len(w.view.Lengths)
	} else {
		err = b.Job.Err() // a search can take too long to wait for Poll
	}
	for try := 0; try < mostRejections && err == nil; try++ {
		var r, fall float64
		switch {
		case try < blind && w.scatter != nil && try%32 < 31:
			child.Site, r, fall = w.scatter.Propose(b.Random)
			fall -= lift
		case try < blind:
			child.Site = w.site(b.Random)
			r = w.view.To(child.Site)
		default:
			if try == blind {
				w.listStretches()
			}
			at := b.Random.Float64() * w.lengths[len(w.lengths)-1]
			k := sort.SearchFloat64s(w.lengths, at)
			s := w.stretches[k]
			r = max(s.Far-(w.lengths[k]-at), s.Near)
			child.Site = geom.Site{Edge: s.Edge, Along: math.Min(math.Max(s.Along+s.Direction*(r-s.Near), 0), w.view.Lengths[s.Edge])}
		}
		if tau, kept, err = d.drawAt(r, fall, b.Random); kept {
			p := w.view.Place(child.Site)
			child.X, child.Y = p.X, p.Y
			return tau, true, err
		}
		err = cmp.Or(err, b.Poll())
	}
	return 0, false, cmp.Or(err, errNoRoom)
}

func (w *breeder) listStretches() {
	total := 0.0
	w.stretches, w.lengths = w.stretches[:0], w.lengths[:0]
	w.view.Stretches(func(s geom.Stretch) {
		total += s.Far - s.Near
		w.stretches, w.lengths = append(w.stretches, s), append(w.lengths, total)
	})
}
