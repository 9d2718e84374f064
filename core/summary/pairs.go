package summary

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"punctum/core/geom"
	"punctum/core/internal/order"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// cloud is points in the order of their index, each with a value unless those are nil.
type cloud struct {
	geom.Pattern
	index  *geom.Index
	values []float64
}

func newCloud(j job.Job, p geom.Pattern, values []float64, reach float64) (*cloud, error) {
	index, err := geom.NewIndex(j, p.X, p.Y, reach)
	if err != nil {
		return nil, err
	}
	c := &cloud{Pattern: geom.Pattern{X: index.X, Y: index.Y, Window: p.Window}, index: index}
	if p.Z != nil {
		c.Z = order.Take(p.Z, index.ID)
	}
	if values != nil {
		c.values = order.Take(values, index.ID)
	}
	return c, nil
}

// term is a symmetric function of the values of two points.
type term int

const (
	unit term = iota
	product
	halfSquaredDifference
)

// pairs is the one sum over pairs behind every second-order function: for each term,
// Σ edge weight × term × kernel(r - distance), from each point of one cloud to the others of
// a second, which may be the same. Nothing is kept for each pair.
type pairs struct {
	*smoother
	job        job.Job
	from, to   *cloud
	terms      []term
	byDistance bool
	progress   bool
}

// inParts runs a task on consecutive parts of the centres, and adds up the sums that it
// returns. The parts depend on the data alone.
func (p *pairs) inParts(size int, task func(w *walker, lo, hi int32, sums []float64) error) ([]float64, error) {
	const pointsEach = 512
	parts := par.Parts(p.from.Len(), pointsEach, size)
	if p.progress {
		p.job.Begin(parts)
	}
	return par.Sum(p.job, p.from.Len(), parts, size, func(worker, lo, hi int, sums []float64) error {
		w := idleWalkers.Get().(*walker)
		defer w.retire()
		if w.pairs, w.number, w.effort = p, worker, 64*geom.Effort(p.from.Window); p.progress {
			defer p.job.Advance(1)
		}
		return task(w, int32(lo), int32(hi), sums)
	})
}

// weighted returns the sums by term and then r, for those of the corrections that weigh pairs.
func (p *pairs) weighted(corrections []Correction) (map[Correction][]float64, error) {
	size := len(p.terms) * p.size()
	wanted := func(c Correction) bool { return slices.Contains(corrections, c) }
	isotropic, translation, plain := wanted(Isotropic), wanted(Translation), wanted(Isotropic) || wanted(None)
	if !plain && !translation {
		return map[Correction][]float64{}, nil
	}
	// In one cloud a pair is met once. The isotropic weight is not symmetric, but it is 1 unless
	// the circle leaves the window, so only the excess needs a second look.
	moments, err := p.inParts(3*size, func(w *walker, lo, hi int32, moments []float64) error {
		for i := lo; i < hi && w.proceed(); i++ {
			if w.findOnce(i); plain {
				w.tally(moments[:size], i, nil)
			}
			if translation {
				w.tally(moments[size:2*size], i, w.translationWeights(i))
			}
			if !isotropic {
				continue
			}
			if clearance := p.from.Clearance(int(i)); clearance < p.reach {
				w.find(i, clearance, p.reach, 0)
				w.tally(moments[2*size:], i, w.isotropicExcess(i))
			}
		}
		return p.job.Err()
	})
	if err != nil {
		return nil, err
	}
	if p.from == p.to {
		floats.Scale(2, moments[:2*size])
	}
	floats.Add(moments[2*size:], moments[:size])
	sums := map[Correction][]float64{}
	for slot, c := range []Correction{None, Translation, Isotropic} {
		if wanted(c) {
			sums[c] = make([]float64, len(p.terms)*len(p.r))
			p.readTerms(sums[c], moments[slot*size:], 0, len(p.r))
		}
	}
	return sums, nil
}

func (p *pairs) readTerms(sums, moments []float64, from, to int) {
	for t := range p.terms {
		p.read(sums[t*len(p.r):], moments[t*p.size():], from, to)
	}
}

// bordered returns the sums over the centres that are further than r from the boundary, and
// the total of those centres' values. Centres join as r falls, so nothing is subtracted.
func (p *pairs) bordered() (sums, totals []float64, err error) {
	m := len(p.r)
	all, err := p.inParts((len(p.terms)+1)*m, func(w *walker, lo, hi int32, sums []float64) error {
		// A centre's stage is the number of r at which it counts.
		stages := make([]int32, hi-lo)
		for i := range stages {
			if !w.proceed() {
				return p.job.Err()
			}
			stages[i] = int32(sort.SearchFloat64s(p.r, p.from.Clearance(int(lo)+i)))
		}
		starts, members, err := order.Group(p.job, stages, m+1)
		moments, total := make([]float64, len(p.terms)*p.size()), 0.0
		for stage := m; stage > 0 && err == nil; {
			for _, member := range members[starts[stage]:starts[stage+1]] {
				if !w.proceed() {
					break
				}
				w.find(lo+member, -1, min(p.r[stage-1]+p.support, p.reach), 0)
				if w.tally(moments, lo+member, nil); p.from.values == nil {
					total++
				} else {
					total += p.from.values[lo+member]
				}
			}
			next := stage - 1
			for next > 0 && starts[next] == starts[next+1] {
				next--
			}
			for k := next; k < stage; k++ {
				sums[len(p.terms)*m+k] = total
			}
			p.readTerms(sums, moments, next, stage)
			stage, err = next, p.job.Err()
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return all[:len(p.terms)*m], all[len(p.terms)*m:], nil
}

// sums returns the sums for each correction, and the totals of bordered if that is one.
func (p *pairs) sums(corrections []Correction) (sums map[Correction][]float64, totals []float64, err error) {
	if sums, err = p.weighted(corrections); err == nil && slices.Contains(corrections, Border) {
		sums[Border], totals, err = p.bordered()
	}
	return sums, totals, err
}
