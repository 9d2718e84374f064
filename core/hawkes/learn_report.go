package hawkes

import (
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/kernel"
)

// report completes the outcome from the lessons, which are in order of their targets.
func (l *learning) report(out *Learnt, lessons []lesson, found foundForm) {
	nodes, pieces, edges := l.events.Nodes, l.calendar.Pieces(), 0
	for _, sources := range l.sources {
		edges += l.Terms * len(sources)
	}
	e := &Estimate{Model: &Model{Baseline: Baseline{make([]float64, nodes*pieces), l.Breaks, l.Period}}, Stop: found.stop}
	e.Parameters = make([]Parameter, nodes*pieces, nodes*pieces+edges+len(found.parameters))
	e.Decays = slices.Repeat([]float64{math.NaN()}, l.countDecays(nodes))
	var value, penalty float64
	for number, s := range lessons {
		e.LogLikelihood, value, penalty = e.LogLikelihood+s.logLikelihood, value+s.value, penalty+s.penalty
		e.Stop, e.Evaluations = max(e.Stop, s.stop), max(e.Evaluations, s.evaluations)
		e.covariances = append(e.covariances, s.covariance)
		l.addLesson(e, number, s, &found.form)
	}
	for _, p := range found.parameters {
		if !l.Inferential() {
			p.solution = 0 // which has no covariance
		}
		e.Parameters = append(e.Parameters, p)
	}
	switch m := e.Model; {
	case l.PowerLaw != nil:
		m.Kernel, m.Decay = found.law, nil
		e.Decays[0] = math.NaN()
	case l.Sharing == Shared && l.Terms == 1 && edges > 0:
		m.Kernel, m.Decay = kernel.Exponential{Decay: e.Decays[0]}, nil
	}
	if l.Marks {
		e.Model.Marks = &Marks{l.marks, found.sizing.power}
	}
	observed := l.whole.observed
	e.LogLikelihood += observed * math.Log(l.pace)
	if e.AIC, e.BIC = math.NaN(), math.NaN(); l.Inferential() {
		e.setCriteria(observed)
	}
	if l.Penalty.Kind != NoPenalty {
		e.Evaluations += found.evaluations
	}
	out.Estimate, out.Objective = e, (penalty-value)/observed
}

func (l *learning) addLesson(e *Estimate, number int, s lesson, f *form) {
	pieces, terms := l.calendar.Pieces(), l.termOrder(f)
	for b, target := range s.targets {
		x, sources := s.Local[b], l.sources[target]
		parameter := func(role Role, source, term, position int, scale float64) Parameter {
			return Parameter{
				Role: role, Target: int(target), Source: source, Term: term, Value: x[position] * scale, AtBound: x[position] == 0,
				solution: number, index: optim.Index{Block: b, Position: position}, scale: scale,
			}
		}
		for piece := range pieces {
			place := int(target)*pieces + piece
			if e.Parameters[place] = parameter(BaselineRole, None, piece, piece, l.pace); pieces == 1 {
				e.Parameters[place].Term = None
			}
			e.Model.Baseline.Rates[place] = e.Parameters[place].Value
		}
		for i, source := range sources {
			for rank, term := range terms {
				position := pieces + int(term)*len(sources) + i
				e.Parameters = append(e.Parameters, parameter(WeightRole, int(source), rank, position, 1))
				decay, place := l.decayOf(f, target, source, int(term))
				if l.Sharing == Shared {
					place = rank
				}
				e.Model.Edges.Add(int(source), int(target), x[position])
				e.Model.Decay, e.Decays[place] = append(e.Model.Decay, decay), decay
			}
		}
	}
}
