package sspsf

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
)

// class counts the trials of one exposure. The classes are sufficient for Ps and Pt.
type class struct {
	exposure
	stars, failures float64
}

type tally map[exposure]*class

func (t tally) of(e exposure) *class {
	c := t[e]
	if c == nil {
		c = &class{exposure: e}
		t[e] = c
	}
	return c
}

func (t tally) sorted() []*class {
	return slices.SortedFunc(maps.Values(t), func(a, b *class) int {
		return cmp.Or(cmp.Compare(a.supernovae, b.supernovae), cmp.Compare(a.age, b.age))
	})
}

// classify returns the classes of each sequence of a Record.
func (l Lattice) classify(j job.Job, r *events.Table) ([][]*class, error) {
	all, walkers := make([][]*class, len(r.Sequences)), par.NewScratch[walker](j)
	return all, par.For(j, len(all), func(worker, s int) error {
		counts, quiet := tally{}, float64(l.Cells())*r.Sequences[s].Duration()
		err := walkers.Of(worker).walk(j, l, r, r.Sequences[s], func(_ int, trials []trial) error {
			for _, t := range trials {
				if c := counts.of(t.exposure); t.formed {
					c.stars++
				} else {
					c.failures++
				}
			}
			quiet -= float64(len(trials))
			return nil
		})
		counts.of(exposure{}).failures += quiet
		all[s] = counts.sorted()
		return err
	})
}

// Score is a Bernoulli log-likelihood, and the sum of its probabilities.
type Score struct{ LogLikelihood, Expected float64 }

func (m *Model) score(classes []*class) (s Score) {
	for _, c := range classes {
		intensity := m.intensity(c.exposure)
		if c.stars > 0 {
			s.LogLikelihood += c.stars * math.Log(Probability(intensity))
		}
		if c.failures > 0 {
			s.LogLikelihood -= c.failures * intensity
		}
		s.Expected += (c.stars + c.failures) * Probability(intensity)
	}
	return s
}

// Scores returns the score of each sequence of a Record, given its stars up to the start.
func (m *Model) Scores(j job.Job, r *events.Table) ([]Score, error) {
	all, err := m.classify(j, r)
	scores := make([]Score, len(all))
	for s, classes := range all {
		scores[s] = m.score(classes)
	}
	return scores, err
}

// Rescaling is a gof.Rescaler of a Record, as one node.
//
// The trials are laid end to end, by step and site. One that fails lasts for its Intensity, and
// one that forms a star ends at a time drawn from the exponential law cut off there. Each is
// thus a Poisson process of rate 1 up to its first event, and so is the whole, however large
// the probabilities are.
type Rescaling struct {
	Model  *Model
	Record *events.Table
	Seed   uint64
}

// Rescale implements gof.Rescaler.
func (g Rescaling) Rescale(j job.Job, _ *events.Table) (atEvents, atEnds []float64, err error) {
	m, r, walkers := g.Model, g.Record, par.NewScratch[walker](j)
	atEvents, atEnds = make([]float64, len(r.T)), make([]float64, len(r.Sequences))
	return atEvents, atEnds, par.For(j, len(atEnds), func(worker, s int) error {
		// The stream is apart from the simulator's, which may have had the same seed.
		seq, random := r.Sequences[s], rng.Key(g.Seed).Child(s).Child(1).Stream()
		row, done, clock := seq.First, 0, 0.0
		failUpTo := func(step int, site int32) {
			place := (step-int(seq.Start)-1)*m.Cells() + int(site)
			if place > done {
				clock += float64(place-done) * Intensity(m.Spontaneous)
			}
			done = place + 1
		}
		err := walkers.Of(worker).walk(j, m.Lattice, r, seq, func(step int, trials []trial) error {
			for _, t := range trials {
				failUpTo(step, t.site)
				switch intensity := m.intensity(t.exposure); {
				case !t.formed:
					clock += intensity
				case intensity == 0:
					return fmt.Errorf("the model cannot form the star in row %d (counting from 0), so it is rejected outright", r.InputRow(row))
				default:
					clock += Intensity(random.Uniform() * Probability(intensity))
					atEvents[row] = clock
					row++
				}
			}
			return nil
		})
		failUpTo(int(seq.End)+1, 0)
		if atEnds[s] = clock; err == nil && math.IsInf(clock, 0) {
			err = fmt.Errorf("a star that the model makes certain is missing from sequence %d, so it is rejected outright", s)
		}
		return err
	})
}
