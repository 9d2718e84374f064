package complexity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// Sweep is every combination of the Grids' values, several times over.
type Sweep struct {
	// Cell has the settings that all share.
	Cell       Cell
	Grids      [Axes][]float64
	Replicates int
	// A replicate's graph and events have this seed plus its number.
	Seed   int64
	BurnIn float64
	// IndicesOnly draws no events.
	IndicesOnly bool
	// Visit, unless nil, is given each row's events, on any thread.
	Visit func(row int, p hawkes.Path) error
	// Divider, if not nil, is given the runs. Visit then waits until all are in.
	Divider job.Divider
}

// Row is one run of a Sweep.
type Row struct {
	Theta     [Axes]float64
	Replicate int
	Seed      int64
	Indices
	Events, TypesSeen int
	// Triggered is the share of events with a parent, and Entropy that of their types, in nats.
	Triggered, Entropy float64
}

func (r *Row) summarise(p hawkes.Path, types int) {
	counts, children := make([]int, types), 0
	for i, node := range p.Node {
		if counts[node]++; p.Parent[i] != hawkes.Background {
			children++
		}
	}
	r.Events, r.Triggered = len(p.T), float64(children)/float64(len(p.T))
	for _, count := range counts {
		r.TypesSeen, r.Entropy = r.TypesSeen+min(count, 1), r.Entropy-pLogP(float64(count)/float64(r.Events))
	}
	if r.Events == 0 {
		r.Entropy = math.NaN()
	}
}

func (s *Sweep) check() (cells int, err error) {
	size := 1.0
	for axis, grid := range s.Grids {
		if len(grid) == 0 || len(slices.Compact(slices.Sorted(slices.Values(grid)))) < len(grid) {
			return 0, fmt.Errorf("%s must have at least one value, and none twice", KnobNames[axis])
		}
		for _, theta := range grid {
			cell := s.Cell
			cell.Theta[axis] = theta
			err = cmp.Or(err, cell.check())
		}
		size *= float64(len(grid))
	}
	switch {
	case err != nil:
	case s.Replicates < 1:
		err = fmt.Errorf("replicates must be at least 1, not %d", s.Replicates)
	case !(s.BurnIn >= 0):
		err = fmt.Errorf("burn_in must not be negative, but is %v", s.BurnIn)
	case size*float64(s.Replicates) > 1e7:
		err = fmt.Errorf("%w: a sweep has at most 1e7 runs", job.ErrLimit)
	}
	return int(size), cmp.Or(err, job.Reserve(1000*size*float64(s.Replicates), "so many runs"))
}

// steps returns a cell's place along each axis. The last varies fastest.
func steps(cell int, grids [Axes][]float64) (at [Axes]int) {
	for axis := Axes - 1; axis >= 0; axis-- {
		cell, at[axis] = cell/len(grids[axis]), cell%len(grids[axis])
	}
	return at
}

// alone returns what each value of one knob gives, with the others at 0.
func alone[T any](j job.Job, s *Sweep, axis int, seed int64, measure func(j job.Job, c *Config) (T, error)) ([]T, error) {
	values := make([]T, len(s.Grids[axis]))
	return values, par.For(j, len(values), func(_, step int) error {
		cell := s.Cell
		cell.Theta[axis], cell.GraphSeed = s.Grids[axis][step], seed
		config, err := cell.Config()
		if err == nil {
			values[step], err = measure(j.Within(len(values)), config)
		}
		return err
	})
}

// terrain is what the runs on one domain share.
type terrain struct {
	*ground
	detour, heterogeneity float64
}

func (s *Sweep) survey(j job.Job, c *Config) (t terrain, err error) {
	if t.ground, err = c.ground(j); err != nil {
		return t, err
	}
	if slices.Max(s.Grids[Heterogeneity]) > 0 {
		m, err := t.momentsOf(j, c.Backgrounds[0].Field, s.Cell.Horizon)
		if err != nil {
			return t, err
		}
		t.heterogeneity = m.heterogeneity()
	}
	t.detour, err = detour(j, t.Network)
	return t, err
}

// sweeper does the runs, which it numbers by replicate and then cell, so that neighbours share terrains.
type sweeper struct {
	*Sweep
	cells     int
	tangles   [][2]float64
	couplings []Coupling
	// terrains are those of the replicate.
	terrains  []terrain
	replicate int
	// held counts the events that wait to be visited.
	held atomic.Int64
}

// outcome has a run's events only if they are to be visited after a division.
type outcome struct {
	Row
	Path hawkes.Path
}

// Run returns the rows by cell and then replicate.
func (s *Sweep) Run(j job.Job) ([]Row, error) {
	cells, err := s.check()
	if err != nil {
		return nil, err
	}
	w, outcomes := &sweeper{Sweep: s, cells: cells}, make([]outcome, cells*s.Replicates)
	counted := 0
	j.Begin(len(outcomes))
	if err := job.Fill(s.Divider, outcomes, func(lo, hi int) (err error) {
		j.Advance(max(lo-counted, 0)) // those were done before
		for counted = hi; lo < hi && err == nil; lo += cells - lo%cells {
			err = w.run(j, lo, outcomes[lo:min(hi, lo+cells-lo%cells)])
		}
		return err
	}); err != nil {
		return nil, err
	}
	rows := make([]Row, len(outcomes))
	return rows, par.Each(j, len(rows), 16, func(_, run int) error {
		if rows[w.number(run)] = outcomes[run].Row; s.Divider == nil || s.Visit == nil {
			return nil
		}
		return s.Visit(w.number(run), outcomes[run].Path)
	})
}

// number returns a run's row.
func (w *sweeper) number(run int) int { return run%w.cells*w.Replicates + run/w.cells }

func (w *sweeper) prepare(j job.Job, replicate int) (err error) {
	if w.tangles == nil {
		var couplingErr error
		w.tangles, err = alone(j, w.Sweep, Entanglement, 0, func(j job.Job, c *Config) ([2]float64, error) {
			index, information, err := c.entanglement(j, ThetaMax)
			return [2]float64{index, information}, err
		})
		w.couplings, couplingErr = alone(j, w.Sweep, Interaction, 0, func(j job.Job, c *Config) (Coupling, error) { return CouplingOf(j, c.Branching, c.Types()) })
		err = cmp.Or(err, couplingErr)
	}
	if err == nil && (w.terrains == nil || w.replicate != replicate) {
		w.terrains, err = alone(j, w.Sweep, Topology, w.Seed+int64(replicate), w.survey)
		w.replicate = replicate
	}
	return err
}

// run does consecutive runs of one replicate.
func (w *sweeper) run(j job.Job, first int, into []outcome) error {
	if err := w.prepare(j, first/w.cells); err != nil {
		return err
	}
	return par.For(j, len(into), func(_, i int) error {
		defer j.Advance(1)
		at := steps((first+i)%w.cells, w.Grids)
		r, t := &into[i].Row, w.terrains[at[Topology]]
		for axis, step := range at {
			r.Theta[axis] = w.Grids[axis][step]
		}
		r.Replicate, r.Seed, r.Information = w.replicate, w.Seed+int64(w.replicate), w.tangles[at[Entanglement]][1]
		r.Alpha = [Axes]float64{Entanglement: w.tangles[at[Entanglement]][0], Topology: t.detour, Interaction: w.couplings[at[Interaction]].Index()}
		if r.setHeterogeneity(r.Theta[Heterogeneity] * r.Theta[Heterogeneity] * t.heterogeneity); w.IndicesOnly {
			return nil
		}
		p, err := w.draw(j.Within(len(into)), t.ground, r)
		switch {
		case err != nil || w.Visit == nil:
			return err
		case w.Divider == nil:
			return w.Visit(w.number(first+i), p)
		}
		into[i].Path = p
		return job.Reserve(120*float64(w.held.Add(int64(len(p.T)))), "the events of a sweep that is divided or can resume")
	})
}

func (s *Sweep) draw(j job.Job, g *ground, r *Row) (p hawkes.Path, err error) {
	j.Quiet = true // a simulation's own progress would hide the sweep's
	cell := s.Cell
	cell.Theta = r.Theta
	config, err := cell.Config()
	if err != nil {
		return p, err
	}
	m, err := config.modelOn(j, g)
	if err != nil {
		return p, err
	}
	if p, err = Generate(j, m, Run{End: cell.Horizon, Seed: uint64(r.Seed), BurnIn: s.BurnIn}); err == nil {
		r.summarise(p, cell.Types)
	}
	return p, err
}
