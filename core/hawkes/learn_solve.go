package hawkes

import (
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// problem is some courses that are solved together. Each of their targets is a block.
type problem struct {
	*learning
	job     job.Job
	courses []*course
	// firsts has each course's first block, and then their number.
	firsts []int
	// bases belong to the form that is held, if any.
	held        *form
	bases       []*basis
	nuclear     *optim.Nuclear
	evaluations int
}

func (l *learning) newProblem(j job.Job, cohorts []*cohort, on *portion) (_ *problem, err error) {
	p := &problem{learning: l, job: j, firsts: []int{0}}
	for i, c := range cohorts {
		p.firsts = append(p.firsts, p.firsts[i]+len(c.targets))
	}
	p.courses, err = l.newCourses(j, cohorts, on)
	return p, err
}

func (p *problem) blocks() int { return p.firsts[len(p.courses)] }

func (p *problem) hold(f form) {
	p.held, p.bases = &f, make([]*basis, len(p.courses))
	for _, c := range p.courses {
		c.kept, c.keptFor = nil, nil
	}
}

// eachCourse visits the courses in parallel, each with the range of its blocks.
func (p *problem) eachCourse(visit func(j job.Job, i, lo, hi int) error) error {
	return par.For(p.job, len(p.courses), func(_, i int) error {
		return visit(p.job.Within(len(p.courses)), i, p.firsts[i], p.firsts[i+1])
	})
}

// evaluate is for the form that is held.
func (p *problem) evaluate(q query, x [][]float64, blocks []optim.Block) error {
	return p.eachCourse(func(j job.Job, i, lo, hi int) error {
		if p.bases[i] == nil {
			p.bases[i] = p.newBasis(p.held, p.courses[i].cohort)
		}
		// Many courses together would keep too much.
		return p.courses[i].evaluate(j, p.bases[i], q, x[lo:hi], blocks[lo:hi], len(p.courses) <= mostNuclearNodes)
	})
}

func (p *problem) value(q query, x [][]float64) (total float64, err error) {
	blocks := make([]optim.Block, len(x))
	err = p.evaluate(q, x, blocks)
	for _, block := range blocks {
		total += block.Value
	}
	return total, err
}

// restrained readies a loss for the optimiser, with the penalty unless that is nuclear.
func (p *problem) restrained(loss optim.Objective, strength float64) optim.Objective {
	lasso, ridge := p.Penalty.parts(strength * p.courses[0].observed)
	return func(at optim.Point, blocks []optim.Block) error {
		err := loss(at, blocks)
		for i, c := range p.courses {
			for target := range c.targets {
				b := p.firsts[i] + target
				c.restrain(target, at.Local[b], &blocks[b], lasso, ridge)
				damp(at.Local[b], &blocks[b])
			}
		}
		return err
	}
}

// start returns a point with a share of the events put down to excitation.
func (p *problem) start(terms int, share float64) (x [][]float64) {
	for _, c := range p.courses {
		for target := range c.targets {
			x = append(x, c.start(target, terms, share))
		}
	}
	return x
}

func (p *problem) observed() (counts []float64) {
	for _, c := range p.courses {
		for _, own := range c.counts {
			counts = append(counts, sum(own))
		}
	}
	return counts
}

// sufficiency is optim.Settings.Enough.
type sufficiency = func(value, gain float64) bool

func (p *problem) settings(enough sufficiency) optim.Settings {
	s := optim.Settings{Observations: p.observed(), Enough: enough, MaxEvaluations: p.MaxEvaluations}
	if p.Loss == LeastSquares && !p.Signed {
		s.Observations = slices.Repeat([]float64{1e100}, p.blocks()) // the quadratic model is exact
	}
	return s
}

// within returns the test for a predicted gain below a constant plus so much an event.
func (p *problem) within(constant, perEvent float64) sufficiency {
	limit := constant + perEvent*sum(p.observed())
	return func(_, gain float64) bool { return gain < limit }
}

// precisely is as search.precisely.
func (p *problem) precisely() sufficiency {
	return p.within(min(1e-7+1e-10*sum(p.observed()), 1e-4), 0)
}

// objective is that of the form that is held.
func (p *problem) objective(strength, softness float64) optim.Objective {
	return p.restrained(func(at optim.Point, blocks []optim.Block) error {
		return p.evaluate(query{loss: p.Loss, order: 2, softness: softness}, at.Local, blocks)
	}, strength)
}

func (l *learning) walled() bool { return l.Signed && l.Loss == Likelihood }

const firstSoftness = 0.1

// harden climbs with a softness of 0. Newton's method would creep along the wall that the logarithm
// puts before negative weights, and stop at a kink, so a signed likelihood is hardened by stages.
func (p *problem) harden(start optim.Point, enough sufficiency, climb func(float64, optim.Point, sufficiency) (*optim.Result, error)) (*optim.Result, error) {
	most := slices.Max(p.observed())
	for softness := firstSoftness; p.walled(); softness /= 10 {
		lifted := liftShare * softness * most
		if lifted < leastLift || softness*most < 10 && !p.kinked(start.Local, softness) {
			break
		}
		r, err := climb(softness, tamed(start), func(value, gain float64) bool { return gain < min(lifted, 0.5) || enough(value, gain) })
		if err != nil {
			return nil, err
		}
		start = r.Point
	}
	return climb(0, tamed(start), enough)
}

// kinked reports whether a baseline of a node with events is below that share of its rate.
func (p *problem) kinked(x [][]float64, share float64) bool {
	durations := p.courses[0].durations
	for b, count := range p.observed() {
		if x != nil && slices.Min(x[b][:len(durations)]) < share*count/sum(durations) {
			return true
		}
	}
	return false
}

// solve finds the baselines and weights for the form that is held. The start may be nil.
func (p *problem) solve(strength float64, start [][]float64, enough sufficiency) (*optim.Result, error) {
	return p.harden(optim.Point{Local: start}, enough, func(softness float64, from optim.Point, enough sufficiency) (*optim.Result, error) {
		return p.solveSoftly(strength, softness, from.Local, p.settings(enough))
	})
}

func (p *problem) solveSoftly(strength, softness float64, start [][]float64, settings optim.Settings) (r *optim.Result, err error) {
	if start == nil {
		share := 0.5
		if p.Loss == LeastSquares {
			share = 0
		}
		start = p.start(p.held.terms, share)
	}
	maximise := optim.Maximise
	if p.Penalty.Kind == Nuclear && strength > 0 {
		maximise = p.nuclearAt(strength).Maximise
	}
	if r, err = maximise(p.job, p.objective(strength, softness), optim.Point{Local: start}, settings); err == nil {
		p.evaluations += r.Evaluations
	}
	return r, err
}

// conclude returns the lesson of a result, for the form that is held.
func (p *problem) conclude(r *optim.Result, objective optim.Objective, strength float64) (s lesson, err error) {
	s = lesson{Point: r.Point, form: *p.held, stop: r.Stop, evaluations: p.evaluations, penalty: strength * p.whole.observed * p.norm(r.Local)}
	for _, c := range p.courses {
		s.targets = append(s.targets, c.targets...)
	}
	if s.logLikelihood, err = p.value(query{loss: Likelihood}, r.Local); err != nil {
		return s, err
	}
	if s.value = s.logLikelihood; p.Loss == LeastSquares {
		s.value, err = p.value(query{loss: LeastSquares}, r.Local)
	}
	if err == nil && p.Signed && strength == 0 && s.stop == optim.Converged {
		var endless bool
		if endless, err = p.endless(r.Point); endless {
			s.stop = optim.Stalled
		}
	}
	if err != nil || !p.Inferential() {
		s.covariance = new(optim.Covariance) // NaN throughout
		return s, err
	}
	// With many events the last step is too short to change the covariance.
	if len(p.events.T) < 100_000 {
		if err := r.Refresh(objective); err != nil {
			return s, err
		}
	}
	s.covariance, err = r.Covariance(p.job)
	return s, err
}

// withForm fits the baselines and weights to all the data.
func (l *learning) withForm(f form, strength float64) ([]lesson, error) {
	together := l.Penalty.Kind == Nuclear
	lessons := make([]lesson, l.problems(together))
	return lessons, l.eachProblem(together, func(j job.Job, i int, cohorts []*cohort) error {
		p, err := l.newProblem(j, cohorts, l.whole)
		if err != nil {
			return err
		}
		p.hold(f)
		r, err := p.solve(strength, nil, p.precisely())
		if err == nil {
			lessons[i], err = p.conclude(r, p.objective(strength, 0), strength)
		}
		return err
	})
}
