package hawkes

import (
	"math"

	"punctum/core/internal/em"
	"punctum/core/internal/optim"
	"punctum/core/job"
)

// exponentialStep is the EM step of an objective. The sweep's sums of x/λ are the E-step, so no
// event's probabilities are ever held. The weights are the objective's blocks, end to end.
type exponentialStep struct {
	*objective
	// families has, for each decay, the sources that use it. family is each part's place
	// among those, by column. Both are nil if the decays are given.
	families [][]em.Family
	family   [][]int
}

func (s *emSearch) newStep(terms int, perSource bool) (*exponentialStep, error) {
	o, err := s.objective(terms, perSource, 1)
	if err != nil {
		return nil, err
	}
	step, places, widest := &exponentialStep{objective: o}, map[column]int{}, 0
	for g, p := range o.parts {
		p.firstOrder, widest = true, max(widest, p.batch()*p.strips()*min(len(p.spans), s.job.Workers()))
		if s.ages == nil {
			continue
		}
		step.family = append(step.family, make([]int, len(p.columns)))
		for c, own := range p.columns[1:] {
			key := column{source: int(s.neighbourhoods[g].members[own.source]), decay: own.decay}
			for len(step.families) <= key.decay {
				step.families = append(step.families, nil)
			}
			if _, known := places[key]; !known {
				places[key] = len(step.families[key.decay])
				step.families[key.decay] = append(step.families[key.decay], em.Family{Sources: []*em.Source{&s.ages[key.source]}})
			}
			step.family[g][c+1] = places[key]
		}
	}
	return step, job.Reserve(128*float64(widest), "the traces of so many sources")
}

func (e *exponentialStep) point(x []float64) optim.Point {
	at := optim.Point{Local: make([][]float64, len(e.nodes))}
	for b, where := range e.places {
		n := len(e.parts[where.group].targets[where.class].columns)
		at.Local[b], x = x[:n:n], x[n:]
	}
	at.Shared = x
	return at
}

// start returns neutral weights, or ones near a peak that may lack the last term. None is 0
// that could be more, as EM would keep it there.
func (e *exponentialStep) start(from emPeak) (x []float64) {
	var known [][]float64
	if from.Result != nil {
		known = from.step.point(from.X).Local
	}
	for b := range e.nodes {
		own := e.neutral(b)
		for i := 0; known != nil && i < len(own); i++ {
			if own[i] *= 0.3; i < len(known[b]) {
				own[i] += 0.7 * known[b][i]
			}
		}
		x = append(x, own...)
	}
	return x
}

func (e *exponentialStep) sweepAll(at optim.Point, decays []float64) error {
	j := e.job
	if len(e.events.T) < 20_000 {
		j.Threads = 1
	}
	if err := e.sweepSpans(j, at, decays); err != nil {
		return err
	}
	for _, p := range e.parts {
		for class := range p.ignored() {
			p.gatherTotals(class)
		}
	}
	return nil
}

// eachWeight visits the weights in order, with their part, class and column.
func (e *exponentialStep) eachWeight(visit func(i, g, class, c int)) {
	i := 0
	for _, where := range e.places {
		for _, c := range e.parts[where.group].targets[where.class].columns {
			visit(i, where.group, where.class, c)
			i++
		}
	}
}

// fill is an em.Step.
func (e *exponentialStep) fill(s *em.State) error {
	at, decays := e.point(s.X), e.decays
	free := len(at.Shared) > 0
	if free {
		decays = e.decaysAt(at.Shared)
	}
	if err := e.sweepAll(at, decays); err != nil {
		return err
	}
	s.Value = 0
	clear(s.Slope)
	lags := make([]float64, len(at.Shared)) // times their decays
	for k := range at.Shared {
		for f := range e.families[k] {
			e.families[k][f].Offspring = 0
		}
	}
	e.eachWeight(func(i, g, class, c int) {
		p, x := e.parts[g], s.X[i]
		height, exposure := p.height(c, decays, e.unit), p.exposure(c)
		s.Evidence[i], s.Exposure[i] = height*p.total(&p.sums[0], class, 0)[c/4][c%4], exposure[0]
		s.Value -= x * exposure[0]
		if s.Next[i] = em.Share(x*s.Evidence[i], exposure[0]); c == 0 {
			for span := range p.sums {
				s.Value += p.sums[span].logs[class]
			}
			if !(s.Evidence[i] <= math.MaxFloat64) { // an event has no intensity
				s.Value = math.NaN()
			}
		} else if k := p.columns[c].decay; free {
			slope := height * p.total(&p.sums[0], class, 1)[c/4][c%4]
			s.Slope[k] += x * (slope - exposure[1])
			lags[k] += x * (s.Evidence[i] - slope)
			e.families[k][e.family[g][c]].Offspring += x * s.Evidence[i]
		}
	})
	if !free || math.IsNaN(s.Value) {
		return nil
	}
	for k, y := range at.Shared {
		s.Next[e.parameters+k] = em.BestDecay(e.families[k], lags[k]*math.Exp(-y), y, e.slowest-decayMargin, e.fastest+decayMargin)
	}
	e.eachWeight(func(i, g, _, c int) {
		if c > 0 {
			s.Next[i] = em.Share(s.X[i]*s.Evidence[i], e.families[e.parts[g].columns[c].decay][e.family[g][c]].Exposure)
		}
	})
	return nil
}
