package sspsf

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/job"
)

// CheckStep reports a time that is not a step.
func CheckStep(what string, t float64) error {
	if t != math.Floor(t) || math.Abs(t) > MaxStep {
		return fmt.Errorf("%s counts steps, so it must be a whole number within ±%d, not %v", what, MaxStep, t)
	}
	return nil
}

func checkWindow(w events.Window) error {
	return cmp.Or(CheckStep("start", w.Start), CheckStep("end", w.End), w.Check())
}

// SiteOf is Site for numbers that have not been checked.
func (l Lattice) SiteOf(ring, cell float64) (int32, error) {
	if ring != math.Floor(ring) || ring < 0 || ring >= float64(l.Rings()) {
		return 0, fmt.Errorf("ring must be a whole number from 0 to %d, not %v", l.Rings()-1, ring)
	}
	if n := CellsIn(int(ring)); cell != math.Floor(cell) || cell < 0 || cell >= float64(n) {
		return 0, fmt.Errorf("in ring %v, cell must be a whole number from 0 to %d, not %v", ring, n-1, cell)
	}
	return Site(int(ring), int(cell)), nil
}

// Record returns events as the rest of the package reads them: the node is the site, each
// step is in order of site, and stars at the start of a window are history. find gives the
// site of a row of the input.
func (l Lattice) Record(j job.Job, ev *events.Table, find func(row, step int) (int32, error)) (*events.Table, error) {
	n := len(ev.T)
	r := &events.Table{T: ev.T, Node: make([]int32, n), Nodes: l.Cells(), Row: make([]int32, n), Sequences: slices.Clone(ev.Sequences)}
	var keys []int64 // a site above its row
	for s, seq := range r.Sequences {
		if err := cmp.Or(CheckStep("start", seq.Start), j.Poll(s)); err != nil {
			return nil, err
		}
		for lo := seq.Lo; lo < seq.Hi; lo += len(keys) {
			keys = keys[:0]
			for i := lo; i < seq.Hi && ev.T[i] == ev.T[lo]; i++ {
				site, err := int32(0), CheckStep("t", ev.T[i])
				if err == nil {
					site, err = find(ev.InputRow(i), int(ev.T[i]))
				}
				if err := cmp.Or(err, j.Poll(i)); err != nil {
					return nil, fmt.Errorf("row %d (counting from 0): %w", ev.InputRow(i), err)
				}
				keys = append(keys, int64(site)<<32|int64(ev.InputRow(i)))
			}
			slices.Sort(keys)
			for k, key := range keys {
				i := lo + k
				if r.Node[i], r.Row[i] = int32(key>>32), int32(key); k > 0 && r.Node[i] == r.Node[i-1] {
					return nil, fmt.Errorf("rows %d and %d (counting from 0) are in one cell in step %v, but a cell forms at most one star a step; keep one",
						r.Row[i-1], r.Row[i], r.T[i])
				}
			}
		}
		if err := checkWindow(seq.Window); err != nil {
			return nil, err
		}
		r.Sequences[s].First = after(r, seq, seq.Start)
	}
	return r, nil
}

// after returns the first row of a sequence that is later than t.
func after(r *events.Table, seq events.Sequence, t float64) int {
	return seq.Lo + sort.SearchFloat64s(r.T[seq.Lo:seq.Hi], t+0.5)
}

// recall notes the stars up to a step that still matter then. It returns their sites, and
// those of the step itself.
func (l Lattice) recall(b births, r *events.Table, seq events.Sequence, step float64) (recent, newest []int32) {
	lo, hi := after(r, seq, step-float64(l.Refractory)-1), after(r, seq, step)
	for i := lo; i < hi; i++ {
		b[r.Node[i]] = stamp(int(r.T[i]))
	}
	return r.Node[lo:hi], r.Node[after(r, seq, step-1):hi]
}

// exposure is all that a cell's chance in a step depends on. The age stops at Refractory, and
// is 0 without supernovae.
type exposure struct{ supernovae, age int32 }

// trial is one cell in one step.
type trial struct {
	exposure
	site   int32
	formed bool
}

// walker replays records, and keeps its memory between them.
type walker struct {
	born    births
	hits    []uint8
	touched []int32
	near    []int32
	trials  []trial
}

// walk visits the observed steps that have a star or follow one, with the cells that formed a
// star or lay beside a supernova, in order of site. All other trials are failures without exposure.
func (w *walker) walk(j job.Job, l Lattice, r *events.Table, seq events.Sequence, visit func(step int, trials []trial) error) error {
	if w.born == nil {
		w.born, w.hits = make(births, l.Cells()), make([]uint8, l.Cells())
	}
	recent, supernovae := l.recall(w.born, r, seq, seq.Start)
	defer w.born.forget(recent)
	defer w.born.forget(r.Node[seq.First:seq.Hi])
	for step, next := int(seq.Start)+1, seq.First; step <= int(seq.End); step++ {
		if len(supernovae) == 0 {
			if next == seq.Hi {
				break
			}
			step = int(r.T[next])
		}
		first := next
		for next < seq.Hi && int(r.T[next]) == step {
			next++
		}
		stars := r.Node[first:next]
		if err := cmp.Or(visit(step, w.expose(l, supernovae, stars, step)), j.Err()); err != nil {
			return err
		}
		w.born.record(stars, step)
		supernovae = stars
	}
	return nil
}

func (w *walker) expose(l Lattice, supernovae, stars []int32, step int) []trial {
	w.touched, w.trials = w.touched[:0], w.trials[:0]
	for _, source := range supernovae {
		w.near = l.neighbours(w.near[:0], source, step-1)
		for _, site := range w.near {
			if w.hits[site]++; w.hits[site] == 1 {
				w.touched = append(w.touched, site)
			}
		}
	}
	for _, site := range stars {
		if w.hits[site] == 0 {
			w.touched = append(w.touched, site)
		}
	}
	slices.Sort(w.touched)
	for _, site := range w.touched {
		t := trial{site: site, formed: len(stars) > 0 && stars[0] == site}
		if t.formed {
			stars = stars[1:]
		}
		if w.hits[site] > 0 {
			t.exposure = exposure{int32(w.hits[site]), int32(min(w.born.age(site, step-1), l.Refractory))}
		}
		w.hits[site], w.trials = 0, append(w.trials, t)
	}
	return w.trials
}
