package sspsf

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"punctum/core/events"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

const (
	bytesPerStar = 80
	// Memory is checked after this many stars, and the pace of a path over this many.
	reserveStars = 1 << 16
	paceStars    = 1 << 23
)

// Simulate draws the sequences, with sites as nodes. Any History is a Record; without one the
// Initial stars come first, at the start. MaxEvents keeps whole steps only, so a path may stop
// short of it. Sequence i depends on the seed and i alone.
func (m *Model) Simulate(j job.Job, sim hawkes.Simulation) ([]hawkes.Path, error) {
	paths := make([]hawkes.Path, len(sim.Windows))
	return paths, m.eachPath(j, sim, true, func(i int, p hawkes.Path) { paths[i] = p })
}

// Continuations returns the source of a forecast that follows a Record. Its nodes are the rings.
func (m *Model) Continuations(r *events.Table) hawkes.PathSource {
	return func(j job.Job, sim hawkes.Simulation, kept bool, visit func(int, hawkes.Path)) error {
		sites := *r
		sites.Sequences, sim.History = sim.History.Sequences, &sites
		err := m.eachPath(j, sim, kept, func(i int, p hawkes.Path) {
			if kept {
				p.X, p.Y, _ = m.Places(j, p) // the job is looked at again below
			}
			// A time of the forecast may round to just below a step, whose stars must still count.
			for k, site := range p.Node {
				ring, _ := Split(site)
				p.Node[k], p.T[k] = int32(ring), p.T[k]-1e-6
			}
			visit(i, p)
			for k, t := range p.T {
				p.T[k] = math.Floor(t + 0.5)
			}
		})
		return cmp.Or(err, j.Err())
	}
}

// Places returns where the stars of a path were when they formed.
func (l Lattice) Places(j job.Job, p hawkes.Path) (x, y []float64, err error) {
	x, y = make([]float64, len(p.T)), make([]float64, len(p.T))
	for i, site := range p.Node {
		if x[i], y[i] = l.Centre(site, int(p.T[i])); j.Poll(i) != nil {
			break
		}
	}
	return x, y, j.Err()
}

func (m *Model) checkSimulation(j job.Job, sim hawkes.Simulation, kept bool) error {
	if sim.MaxEvents < 0 || sim.MaxEvents > events.MaxRows {
		return fmt.Errorf("max_events must be from 1 to %d, not %d", events.MaxRows, sim.MaxEvents)
	}
	initial := m.Initial
	if h := sim.History; h != nil {
		if initial = 0; len(h.Sequences) == 0 || len(sim.Windows)%len(h.Sequences) != 0 {
			return errors.New("the history must have as many windows for each of its sequences")
		}
	}
	if sim.MaxEvents > 0 && sim.MaxEvents < initial {
		return fmt.Errorf("max_events is %d, which leaves no room for the %d initial stars", sim.MaxEvents, initial)
	}
	least := 0.0
	for i, w := range sim.Windows {
		if err := cmp.Or(checkWindow(w), j.Poll(i)); err != nil {
			return err
		}
		stars := float64(initial) + m.Spontaneous*float64(m.Cells())*w.Duration()
		if sim.MaxEvents > 0 {
			stars = min(stars, float64(sim.MaxEvents))
		}
		least += stars
	}
	if sim.MaxEvents == 0 && least > hawkes.DefaultEventLimit {
		return tooMany(least)
	}
	if !kept {
		return nil
	}
	return job.Reserve(bytesPerStar*least, "the simulated stars")
}

func tooMany(stars float64) error {
	return fmt.Errorf("%w: the simulation would have %.3g stars or more, above the default limit of %.3g; shorten it, or set max_events",
		job.ErrLimit, stars, float64(hawkes.DefaultEventLimit))
}

func (m *Model) eachPath(j job.Job, sim hawkes.Simulation, kept bool, visit func(int, hawkes.Path)) error {
	if err := cmp.Or(m.Check(), m.checkSimulation(j, sim, kept)); err != nil {
		return err
	}
	j.Begin(len(sim.Windows))
	scratch := make([]births, j.Workers())
	var held atomic.Int64
	return par.For(j, len(sim.Windows), func(worker, i int) error {
		if scratch[worker] == nil {
			scratch[worker] = make(births, m.Cells())
		}
		w := sim.Windows[i]
		r := run{Model: m, born: scratch[worker], random: rng.Key(sim.Seed).Child(i).Stream(), maxEvents: sim.MaxEvents, held: &held}
		var supernovae, recent []int32
		if h := sim.History; h != nil {
			recent, supernovae = m.recall(r.born, h, h.Sequences[i/(len(sim.Windows)/len(h.Sequences))], w.Start)
		} else {
			supernovae = r.scatter(int(w.Start))
		}
		if err := r.evolve(j, supernovae, int(w.Start), int(w.End)); err != nil {
			return err
		}
		r.born.forget(recent)
		r.born.forget(r.path.Node)
		visit(i, r.path)
		if j.Advance(1); !kept {
			held.Add(-int64(r.counted))
			return nil
		}
		return r.account()
	})
}

// run is one sequence being drawn.
type run struct {
	*Model
	born      births
	random    rng.Stream
	path      hawkes.Path
	maxEvents int
	// held counts the stars of all paths in memory, of which counted are this one's.
	held    *atomic.Int64
	counted int
}

// form gives a site a star, unless it has one from this step.
func (r *run) form(site int32, step int) {
	if r.born.age(site, step) > 0 {
		r.born[site] = stamp(step)
		r.path.T, r.path.Node = append(r.path.T, float64(step)), append(r.path.Node, site)
	}
}

// scatter draws the initial stars by Floyd's method, which takes one number for each.
func (r *run) scatter(step int) []int32 {
	for top := r.Cells() - r.Initial; top < r.Cells(); top++ {
		site := int32(min(int(r.random.Uniform()*float64(top+1)), top))
		if r.born.age(site, step) == 0 {
			site = int32(top)
		}
		r.form(site, step)
	}
	slices.Sort(r.path.Node)
	return r.path.Node
}

// skip returns the number of trials before the next spontaneous star, or more than any window has.
func (r *run) skip() int {
	const never = 1 << 60
	if trials := -math.Log(r.random.Uniform()) / Intensity(r.Spontaneous); r.Spontaneous > 0 && trials < never {
		return int(trials)
	}
	return never
}

// evolve visits only the steps and the cells in which something can happen.
func (r *run) evolve(j job.Job, supernovae []int32, start, end int) error {
	cells, near := r.Cells(), make([]int32, 0, 8)
	next := r.skip() // counts the trials since the start
	for step := start + 1; ; step++ {
		if len(supernovae) == 0 {
			step = start + 1 + next/cells
		}
		if step > end {
			return nil
		}
		first := len(r.path.T)
		for ; next < (step-start)*cells; next += 1 + r.skip() {
			r.form(int32(next%cells), step)
		}
		for _, source := range supernovae {
			near = r.neighbours(near[:0], source, step-1)
			for _, site := range near {
				// The age is -1 if the cell has formed its star already.
				if age := r.born.age(site, step-1); age >= 0 && r.random.Uniform() < r.Triggered*r.ramp(age) {
					r.form(site, step)
				}
			}
		}
		supernovae = r.path.Node[first:]
		if r.maxEvents > 0 && len(r.path.T) > r.maxEvents {
			r.born.forget(supernovae)
			r.path = hawkes.Path{T: r.path.T[:first], Node: r.path.Node[:first], Stopped: true}
			return nil
		}
		slices.Sort(supernovae)
		if err := cmp.Or(j.Err(), r.checkSize(end)); err != nil {
			return err
		}
	}
}

// checkSize watches the pace, since triggered stars cannot be counted in advance.
func (r *run) checkSize(end int) error {
	n := len(r.path.T)
	if n < r.counted+reserveStars {
		return nil
	}
	if n > paceStars && r.maxEvents == 0 {
		now := r.path.T[n-1]
		if ahead := paceStars * (float64(end) - now) / (now - r.path.T[n-1-paceStars] + 1); ahead > 2*hawkes.DefaultEventLimit {
			return tooMany(ahead)
		}
	}
	return r.account()
}

func (r *run) account() error {
	held := float64(r.held.Add(int64(len(r.path.T) - r.counted)))
	if r.counted = len(r.path.T); r.maxEvents == 0 && held > hawkes.DefaultEventLimit {
		return tooMany(held)
	}
	return job.Reserve(bytesPerStar*held, "the simulated stars")
}
