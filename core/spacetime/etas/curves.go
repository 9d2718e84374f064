package etas

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/internal/vec"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// Curves returns the intensity of the whole region and its integral, by sequence and then at
// each of its times. Outside the window they are NaN.
func (e *Evaluator) Curves(at [][]float64) (intensities, compensators []float64, err error) {
	terms, background := e.exponentials(e.longestLag()), e.Parameters[Mu]*e.area()
	for s, seq := range e.events.Sequences {
		times, first := at[s], len(intensities)
		var inside []int
		for i, t := range times {
			if intensities, compensators = append(intensities, math.NaN()), append(compensators, math.NaN()); t >= seq.Start && t <= seq.End {
				inside = append(inside, i)
			}
		}
		slices.SortFunc(inside, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
		sweep := e.newSweep(seq, e.masses, terms)
		sweep.integrating = true
		for _, i := range inside {
			if err := sweep.moveTo(times[i]); err != nil {
				return nil, nil, err
			}
			intensities[first+i] = background + e.Parameters[K]*sweep.sums[vec.SumPlain]
			compensators[first+i] = background*(times[i]-seq.Start) + e.Parameters[K]*sweep.integral
		}
		if !(sweep.integral < math.Inf(1)) {
			err = errOverflow
		}
		if err := cmp.Or(err, e.job.Err()); err != nil {
			return nil, nil, err
		}
	}
	return intensities, compensators, nil
}

// Rescale implements gof.Rescaler for the table Reported.
func (e *Evaluator) Rescale(job.Job, *events.Table) (atEvents, atEnds []float64, err error) {
	at := make([][]float64, len(e.scored))
	for s, rows := range e.scored {
		at[s] = append(order.Take(e.events.T, rows), e.events.Sequences[s].End)
	}
	_, values, err := e.Curves(at)
	if err != nil {
		return nil, nil, err
	}
	atEvents = make([]float64, len(e.events.T))
	for _, seq := range e.Reported.Sequences {
		n := copy(atEvents[seq.First:seq.Hi], values)
		atEnds, values = append(atEnds, values[n]), values[n+1:]
	}
	return atEvents, atEnds, nil
}

// Intensities returns the two parts of the intensity in a sequence, by time and place. They are
// NaN outside its window of time.
func (e *Evaluator) Intensities(sequence int, times, x, y []float64) (background, triggered []float64, err error) {
	places := make([]place, len(x))
	for i := range places {
		if e.Region.Degrees && math.Abs(y[i]) > 90 || max(math.Abs(x[i]), math.Abs(y[i])) > largest {
			return nil, nil, fmt.Errorf("places: row %d (counting from 0) is at x %v, y %v, which is out of range", i, x[i], y[i])
		}
		places[i] = e.Region.place(x[i], y[i])
	}
	p, seq := e.newPairs(sequence, places), e.events.Sequences[sequence]
	background, triggered = make([]float64, len(times)*len(x)), make([]float64, len(times)*len(x))
	return background, triggered, par.For(e.job, len(triggered), func(worker, i int) error {
		t := times[i/len(x)]
		if background[i], triggered[i] = math.NaN(), math.NaN(); t >= seq.Start && t <= seq.End {
			sources := p.before(seq.Lo + sort.SearchFloat64s(e.events.T[seq.Lo:seq.Hi], t))
			background[i], triggered[i] = e.Parameters[Mu], e.Parameters[K]*p.aim(worker, t, places[i%len(x)]).Sum(sources)[vec.SumPlain]
		}
		return nil
	})
}

// Decluster draws each scored event's parent. Rows are those of Reported.
func (e *Evaluator) Decluster(seed uint64) (*spacetime.Ancestry, error) {
	ancestry, scratch := spacetime.NewAncestry(len(e.events.T)), par.NewScratch[[]float64](e.job)
	for s, rows := range e.scored {
		p := e.newPairs(s, nil)
		err := par.For(e.job, len(rows), func(worker, i int) error {
			row, buffer := int(rows[i]), scratch.Of(worker)
			*buffer = par.Resize(*buffer, row-p.lo+3)
			p.aimAt(worker, rows[i]).Each(*buffer, p.before(row))
			rates := (*buffer)[:row-p.lo]
			for k := range rates {
				rates[k] *= e.Parameters[K]
			}
			ancestry.Set(int(e.reported[row]), seed, e.Parameters[Mu], e.reported[p.lo:row], rates)
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return ancestry, nil
}
