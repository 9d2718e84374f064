package complexity

import (
	"cmp"
	"fmt"
	"math"
	"slices"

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

// Run returns the rows by cell and then replicate.
func (s *Sweep) Run(j job.Job) ([]Row, error) {
	cells, err := s.check()
	if err != nil {
		return nil, err
	}
	tangles, err := alone(j, s, Entanglement, 0, func(j job.Job, c *Config) ([2]float64, error) {
		index, information, err := c.entanglement(j, ThetaMax)
		return [2]float64{index, information}, err
	})
	couplings, couplingErr := alone(j, s, Interaction, 0, func(j job.Job, c *Config) (Coupling, error) { return CouplingOf(j, c.Branching, c.Types()) })
	if err := cmp.Or(err, couplingErr); err != nil {
		return nil, err
	}
	rows := make([]Row, cells*s.Replicates)
	j.Begin(len(rows))
	for replicate := range s.Replicates {
		seed := s.Seed + int64(replicate)
		terrains, err := alone(j, s, Topology, seed, s.survey)
		if err != nil {
			return nil, err
		}
		if err := par.For(j, cells, func(_, cell int) error {
			defer j.Advance(1)
			number, at := cell*s.Replicates+replicate, steps(cell, s.Grids)
			r, t := &rows[number], terrains[at[Topology]]
			for axis, step := range at {
				r.Theta[axis] = s.Grids[axis][step]
			}
			r.Replicate, r.Seed, r.Information = replicate, seed, tangles[at[Entanglement]][1]
			r.Alpha = [Axes]float64{Entanglement: tangles[at[Entanglement]][0], Topology: t.detour, Interaction: couplings[at[Interaction]].Index()}
			if r.setHeterogeneity(r.Theta[Heterogeneity] * r.Theta[Heterogeneity] * t.heterogeneity); s.IndicesOnly {
				return nil
			}
			return s.draw(j.Within(cells), t.ground, number, r)
		}); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

func (s *Sweep) draw(j job.Job, g *ground, number int, r *Row) error {
	// A simulation reports progress of its own, which would hide the sweep's. Only a long one needs to hear of a cancel.
	const brief = 10_000
	if s.Cell.Rate*(s.Cell.Horizon+s.BurnIn) <= brief {
		j.Signals = nil
	}
	cell := s.Cell
	cell.Theta = r.Theta
	config, err := cell.Config()
	if err != nil {
		return err
	}
	m, err := config.modelOn(j, g)
	if err != nil {
		return err
	}
	p, err := Generate(j, m, Run{End: cell.Horizon, Seed: uint64(r.Seed), BurnIn: s.BurnIn})
	if err != nil {
		return err
	}
	if r.summarise(p, cell.Types); s.Visit == nil {
		return nil
	}
	return s.Visit(number, p)
}
