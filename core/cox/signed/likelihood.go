package signed

import (
	"errors"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// Evaluator is a model on some events in its window, given its field.
type Evaluator struct {
	*Model
	job job.Job
	ev  *events.Table
	// Error estimates that of the last compensators, summed over the sequences: the most by which the next
	// coarser quadrature differs. Doubtful says that the finest did not reach a thousandth of their total.
	Error    float64
	Doubtful bool
}

// ErrUnknownField is that of a likelihood without the values of the field.
var ErrUnknownField = errors.New("the field's values are not known")

// On returns the model on some events.
func (m *Model) On(j job.Job, ev *events.Table) (*Evaluator, error) {
	if m.Field != nil && m.Given == nil {
		return nil, ErrUnknownField
	}
	return &Evaluator{Model: m, job: j, ev: ev}, nil
}

// eachEvent visits the observed events in parts, each with the time at which to read the base, and the memory as it is just before.
func eachEvent(j job.Job, s shape, w geom.Window, ev *events.Table, visit func(row int, during float64, m *memory)) error {
	const rowsEach = 2048
	var parts [][2]int
	for q, seq := range ev.Sequences {
		for row := seq.First; row < seq.Hi; row += rowsEach {
			parts = append(parts, [2]int{q, row})
		}
	}
	return par.For(j, len(parts), func(_, k int) error {
		seq, first := &ev.Sequences[parts[k][0]], parts[k][1]
		r := newReplay(s, w.Bounds(), ev, seq, ev.T[first])
		for row := first; row < min(first+rowsEach, seq.Hi); row++ {
			r.seek(ev.T[row])
			if visit(row, justInside(ev.T[row], seq.Window), r.memory); row%16 == 0 && j.Err() != nil {
				return j.Err()
			}
		}
		return nil
	})
}

// The relative errors that are sought for a likelihood, and for a test.
const likelihoodTolerance, testTolerance = 1e-6, 1e-4

// Scores returns each sequence's log-likelihood.
func (e *Evaluator) Scores() ([]hawkes.Score, error) {
	logs, base, s := make([]float64, len(e.ev.T)), e.base(), e.cut(exactDepth)
	err := eachEvent(e.job, s, e.Window, e.ev, func(row int, during float64, m *memory) {
		if logs[row] = base.at(e.ev.X[row], e.ev.Y[row], during); s.jump != 0 {
			logs[row] += s.jump * m.sum(e.ev.X[row], e.ev.Y[row], e.ev.T[row])
		}
	})
	if err != nil {
		return nil, err
	}
	_, totals, err := e.integrate(make([][]float64, len(e.ev.Sequences)), likelihoodTolerance)
	scores := make([]hawkes.Score, len(totals))
	for q, sums := range totals {
		scores[q] = hawkes.Score{LogIntensity: vec.Sum(logs[e.ev.Sequences[q].First:e.ev.Sequences[q].Hi]), Compensator: sums[len(sums)-1]}
	}
	return scores, err
}

// Compensators returns the integral of the intensity up to each of each sequence's times, or NaN outside its window.
func (e *Evaluator) Compensators(at [][]float64) ([]float64, error) {
	return e.compensators(at, likelihoodTolerance)
}

func (e *Evaluator) compensators(at [][]float64, tolerance float64) (values []float64, err error) {
	cuts, totals, err := e.integrate(at, tolerance)
	for q := range totals {
		for _, t := range at[q] {
			if k, found := slices.BinarySearch(cuts[q], t); found {
				values = append(values, totals[q][k])
			} else {
				values = append(values, math.NaN())
			}
		}
	}
	return values, err
}

// Rescale implements gof.Rescaler, for the Evaluator's own events.
func (e *Evaluator) Rescale(job.Job, *events.Table) (atEvents, atEnds []float64, err error) {
	var at [][]float64
	for _, seq := range e.ev.Sequences {
		at = append(at, append(slices.Clone(e.ev.T[seq.First:seq.Hi]), seq.End))
	}
	values, err := e.compensators(at, testTolerance)
	if err != nil {
		return nil, nil, err
	}
	if slices.ContainsFunc(values, func(v float64) bool { return math.IsInf(v, 0) }) {
		return nil, nil, errors.New("the intensity overflows, so the model cannot have given these events")
	}
	atEvents = make([]float64, len(e.ev.T))
	for _, seq := range e.ev.Sequences {
		n := copy(atEvents[seq.First:seq.Hi], values)
		atEnds, values = append(atEnds, values[n]), values[n+1:]
	}
	return atEvents, atEnds, nil
}

// integrate returns each sequence's cuts, which include the times in its window, and the compensators at them.
func (e *Evaluator) integrate(at [][]float64, tolerance float64) (cuts, totals [][]float64, err error) {
	base, offsets := e.base(), []int{0}
	for q, seq := range e.ev.Sequences {
		own := slices.DeleteFunc(slices.Clone(at[q]), func(t float64) bool { return !(t > seq.Start && t < seq.End) })
		// With some more, errors are less likely to cancel in the estimate.
		for k, parts := 1, min((seq.Hi-seq.First)/16, 8); k < parts; k++ {
			own = append(own, seq.Start+seq.Duration()*float64(k)/float64(parts))
		}
		own = append(own, changes(base.lattices(), seq.Window)...)
		slices.Sort(own)
		cuts = append(cuts, slices.Compact(own))
		offsets = append(offsets, offsets[q]+len(cuts[q]))
		if err := job.Reserve(80*float64(offsets[q+1]), "the steps of all sequences"); err != nil {
			return nil, nil, err
		}
	}
	p, err := newPatches(e.job, e.Window, base.lattices())
	if err != nil {
		return nil, nil, err
	}
	plain, err := e.withoutHistory(p, cuts)
	s := sweep{ev: e.ev, cuts: cuts, add: func(sums []float64, q, k int, x, y float64, part *excess) {
		sums[offsets[q]+k+1] += part[0] * math.Exp(base.at(x, y, (cuts[q][k]+cuts[q][k+1])/2))
	}}
	const finest = 6
	for level := 0; err == nil; level++ {
		sums := make([]float64, len(plain))
		if s.shape = e.cut(depthAt(level)); s.jump != 0 {
			if s.rule, err = p.newRule(e.narrowest(), level); err == nil {
				sums, err = s.run(e.job, len(plain))
			}
		}
		if err != nil {
			break
		}
		coarse, total := totals, 0.0
		totals, e.Error = nil, 0
		for q := range cuts {
			totals = append(totals, accumulate(sums[offsets[q]:offsets[q+1]], plain[offsets[q]:]))
			if total += totals[q][len(cuts[q])-1]; level > 0 {
				e.Error += floats.Distance(totals[q], coarse[q], math.Inf(1))
			}
		}
		if math.IsInf(total, 1) {
			e.Error = math.NaN()
			break
		}
		// A boundary that cuts the panels slows the convergence, so less is asked of the later levels.
		if s.jump == 0 || level > 0 && e.Error <= tolerance*total || level > 2 && e.Error <= testTolerance*total || level == finest {
			e.Doubtful = e.Error > 1e-3*total
			break
		}
	}
	return cuts, totals, err
}

// accumulate replaces the excess of each interval by the integral up to its end.
func accumulate(sums, plain []float64) []float64 {
	for k := 1; k < len(sums); k++ {
		if sums[k] = sums[k-1] + max(sums[k]+plain[k], 0); math.IsNaN(sums[k]) { // from an overflow
			sums[k] = math.Inf(1)
		}
	}
	return sums
}

// withoutHistory returns, for each cut, the integral of exp(base) since the one before.
func (e *Evaluator) withoutHistory(p *patches, cuts [][]float64) (sums []float64, err error) {
	base := e.base()
	steps := changes(base.lattices(), e.ev.Span())
	rates := make([]float64, len(steps))
	err = par.For(e.job, len(steps)-1, func(_, k int) error {
		for _, patch := range p.all {
			rates[k] += patch.area * math.Exp(base.at(patch.x, patch.y, (steps[k]+steps[k+1])/2))
		}
		return nil
	})
	for _, own := range cuts {
		sums = append(sums, 0)
		for k, t := range own[1:] {
			sums = append(sums, rates[sort.SearchFloat64s(steps, t)-1]*(t-own[k]))
		}
	}
	return sums, err
}

// Intensities returns, by time and place, the intensity without the history, and what the history adds to it.
// They are NaN outside the sequence's window.
func (e *Evaluator) Intensities(sequence int, times, x, y []float64) (background, added []float64, err error) {
	if err := (spacetime.Domain{Window: e.Window}).CheckPlaces(e.job, x, y); err != nil {
		return nil, nil, err
	}
	seq, base, s := &e.ev.Sequences[sequence], e.base(), e.cut(exactDepth)
	background, added = make([]float64, len(times)*len(x)), make([]float64, len(times)*len(x))
	return background, added, par.For(e.job, len(times), func(_, k int) error {
		t := times[k]
		r := newReplay(s, e.Window.Bounds(), e.ev, seq, t)
		r.seek(t)
		for i := range x {
			if at := k*len(x) + i; !(t >= seq.Start && t <= seq.End) {
				background[at], added[at] = math.NaN(), math.NaN()
			} else {
				level := base.at(x[i], y[i], justInside(t, seq.Window))
				background[at] = math.Exp(level)
				added[at] = math.Exp(level+s.jump*r.sum(x[i], y[i], t)) - background[at]
			}
			if i%64 == 0 && e.job.Err() != nil {
				return e.job.Err()
			}
		}
		return nil
	})
}
