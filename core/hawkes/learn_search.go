package hawkes

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/internal/order"
	"punctum/core/job"
)

// foundForm is a form with the account of its search.
type foundForm struct {
	form
	parameters  []Parameter
	stop        optim.Stop
	evaluations int
}

// findForm returns the form that minimises the loss on a portion, with no penalty.
func (l *learning) findForm(on *portion) (foundForm, error) {
	found := foundForm{form: l.formAt(nil, nil)}
	switch {
	case len(l.dials(l.Terms)) == 0:
		return found, nil
	case !l.Classical():
		lessons, err := l.withFreeForm(on, false)
		if err != nil {
			return found, err
		}
		return l.formOf(lessons), nil
	}
	e, err := Fit(l.job, on.table(l.events), l.FitSettings)
	if err != nil {
		return found, err
	}
	found.decays, found.stop, found.evaluations = e.Decays, e.Stop, e.Evaluations
	for _, p := range e.Parameters {
		if p.Role == DecayRole {
			found.parameters = append(found.parameters, p)
		}
	}
	return found, nil
}

// withFreeForm fits the dials too. Unless the lessons are final, they have only those.
func (l *learning) withFreeForm(on *portion, final bool) ([]lesson, error) {
	together := l.Sharing == Shared || l.Decays != nil
	lessons := make([]lesson, l.problems(together))
	return lessons, l.eachProblem(together, func(j job.Job, i int, cohorts []*cohort) error {
		p, err := l.newProblem(j, cohorts, on)
		if err != nil {
			return err
		}
		var dials []dial
		if together || len(cohorts[0].sources) > 0 {
			dials = l.dials(l.Terms)
		}
		r, err := p.search(cohorts, dials)
		if err != nil {
			return err
		}
		p.hold(l.formAt(dials, r.Shared))
		lessons[i] = lesson{targets: cohorts[0].targets, Point: optim.Point{Shared: r.Shared}, form: *p.held, stop: r.Stop, evaluations: p.evaluations}
		if final {
			lessons[i], err = p.conclude(r, p.freeObjective(dials, 0), 0)
		}
		lessons[i].dials, lessons[i].idle = dials, p.idle(dials, r.Local)
		return err
	})
}

// idle reports, for each dial, whether all the weights that it acts through are 0.
func (p *problem) idle(dials []dial, x [][]float64) []bool {
	idle := slices.Repeat([]bool{true}, len(dials))
	for _, own := range x {
		for term := range p.Terms {
			if largest(p.weightsOf(own, term)) == 0 {
				continue
			}
			for k, d := range dials {
				idle[k] = idle[k] && d.role == DecayRole && k != len(dials)-p.Terms+term
			}
		}
	}
	return idle
}

// weightsOf returns those of one term among a target's parameters.
func (l *learning) weightsOf(x []float64, term int) []float64 {
	weights := x[l.calendar.Pieces():]
	sources := len(weights) / l.Terms
	return weights[term*sources:][:sources]
}

// search adds one term at a time. It scans the time scales for each, and climbs from the best.
func (p *problem) search(cohorts []*cohort, dials []dial) (best *optim.Result, err error) {
	starts, scanned := [][]float64{nil}, len(dials) > 0 && slices.Contains([]Role{DecayRole, ScaleRole}, dials[len(dials)-1].role)
	first := len(dials)
	if scanned {
		first -= p.Terms - 1
	}
	for _, d := range dials[:first] {
		starts[0] = append(starts[0], d.start)
	}
	for n := first; n <= len(dials); n++ {
		enough := p.precisely()
		if n < len(dials) {
			enough = p.within(0.05, 1e-6)
		}
		if n > first {
			starts = [][]float64{append(slices.Clone(best.Shared), 0)}
		}
		if scanned {
			if starts, err = p.scan(cohorts, dials[:n], starts[0]); err != nil {
				return nil, err
			}
		}
		best = nil
		for _, y := range starts {
			r, err := p.climb(dials[:n], y, enough)
			if err != nil {
				return nil, err
			}
			if best == nil || r.Value > best.Value {
				best = r
			}
		}
	}
	return best, nil
}

// A time scale that needs more steps than this is one that few events speak for.
const mostProbeSteps = 10

// probe returns a rough maximum with the dials held. It gives up on one that cannot reach a value.
func (p *problem) probe(dials []dial, y []float64, toBeat float64) (*optim.Result, error) {
	p.hold(p.formAt(dials, y))
	softness := 0.0
	if p.walled() {
		softness = firstSoftness
	}
	near := p.within(0.3, 1e-4)
	settings := p.settings(func(value, gain float64) bool { return near(value, gain) || value+3*gain < toBeat })
	settings.MaxEvaluations = min(settings.MaxEvaluations, mostProbeSteps)
	return p.solveSoftly(0, softness, nil, settings)
}

func (p *problem) climb(dials []dial, y []float64, enough sufficiency) (*optim.Result, error) {
	rough, err := p.probe(dials, y, math.Inf(-1))
	if err != nil {
		return nil, err
	}
	return p.harden(optim.Point{Local: rough.Local, Shared: y}, enough, func(softness float64, from optim.Point, enough sufficiency) (*optim.Result, error) {
		settings := p.settings(enough)
		for _, d := range dials {
			settings.Bounds = append(settings.Bounds, d.bounds)
		}
		r, err := optim.Maximise(p.job, p.freeObjective(dials, softness), from, settings)
		if err == nil {
			p.evaluations += r.Evaluations
		}
		return r, err
	})
}

// scan returns the most promising settings of the last dial, with the others as in y. It
// looks at a part of the data first, and at more until the best scale stands out from noise.
func (p *problem) scan(cohorts []*cohort, dials []dial, y []float64) ([][]float64, error) {
	step := spectrumStep
	if p.PowerLaw != nil {
		step = coarseStep // a power law spans many scales
	}
	grid := p.grid(step)
	// Scales near the mean gap come first: a high best lets the others stop early.
	places := order.Indices(len(grid))
	slices.SortStableFunc(places, func(a, b int32) int { return cmp.Compare(math.Abs(grid[a]), math.Abs(grid[b])) })
	for wanted := 1e4; ; wanted *= 8 {
		part, err := p.part(cohorts, wanted)
		if err != nil {
			return nil, err
		}
		values, weights, before := make([]float64, len(grid)), 0, part.evaluations
		least, most := math.Inf(1), math.Inf(-1)
		for _, i := range places {
			toBeat := math.Inf(-1)
			if most > least {
				toBeat = least + (most-least)/3
			}
			r, err := part.probe(dials, append(y[:len(y)-1:len(y)-1], grid[i]), toBeat)
			if err != nil {
				return nil, err
			}
			values[i], least, most, weights = r.Value, min(least, r.Value), max(most, r.Value), 0
			for _, x := range r.Local {
				weights += len(x)
			}
		}
		if part != p {
			p.evaluations += part.evaluations - before
		}
		// Noise alone gains a quarter for each weight, or a half if it is signed.
		if part == p || most-least > 30+float64(weights) {
			var starts [][]float64
			for _, i := range tops(values) {
				starts = append(starts, append(y[:len(y)-1:len(y)-1], grid[i]))
			}
			return starts, nil
		}
	}
}

// part returns a problem with about the events wanted, or p if that is most of them: some
// of the cohorts if they are many, and otherwise the start of each window.
func (p *problem) part(cohorts []*cohort, wanted float64) (*problem, error) {
	on, events := p.courses[0].portion, sum(p.observed())
	if stride := int(events / wanted); stride >= 4 && len(cohorts) >= 100*stride {
		var few []*cohort
		for i := 0; i < len(cohorts); i += stride {
			few = append(few, cohorts[i])
		}
		return p.newProblem(p.job, few, on)
	}
	for _, c := range cohorts {
		wanted += 20 * float64(len(c.targets)*len(c.sources))
	}
	if worthwhile(wanted/events) == 1 {
		return p, nil
	}
	head, _ := p.split(on, wanted/events)
	return p.newProblem(p.job, cohorts, head)
}

// tops returns the places of the highest local maxima that could still win.
func tops(values []float64) (places []int) {
	least, most := slices.Min(values), slices.Max(values)
	for i, value := range values {
		if value >= values[max(i-1, 0)] && value >= values[min(i+1, len(values)-1)] && value-least >= 0.5*(most-least) {
			places = append(places, i)
		}
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return places[:min(len(places), mostRivals)]
}

// formOf gathers the dials of the lessons, with decays from slow to fast.
func (l *learning) formOf(lessons []lesson) foundForm {
	found := foundForm{form: lessons[0].form}
	byTarget := l.Decays == nil && l.Sharing == PerTarget
	if byTarget {
		found.decays = slices.Repeat([]float64{math.NaN()}, l.events.Nodes)
	}
	for number, s := range lessons {
		found.stop, found.evaluations = max(found.stop, s.stop), max(found.evaluations, s.evaluations)
		for k, d := range s.dials {
			y := s.Shared[k]
			value, slope := l.reading(d.role, y)
			p := Parameter{
				Role: d.role, Target: None, Source: None, Term: None, Value: value, AtBound: y <= d.bounds[0] || y >= d.bounds[1],
				Idle: s.idle[k], solution: number, index: optim.Index{Block: optim.Shared, Position: k}, scale: slope,
			}
			if d.role == DecayRole {
				if p.Term = slices.Index(l.termOrder(&s.form), int32(k-len(s.dials)+l.Terms)); byTarget {
					p.Target, found.decays[s.targets[0]] = int(s.targets[0]), value
				}
			}
			found.parameters = append(found.parameters, p)
		}
	}
	slices.SortStableFunc(found.parameters, func(a, b Parameter) int { return cmp.Or(cmp.Compare(a.Role, b.Role), cmp.Compare(a.Term, b.Term)) })
	return found
}

func (l *learning) termOrder(f *form) []int32 { return termOrder(f.terms, f.decays, l.Decays == nil) }
