package hawkes

import (
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/em"
	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// stepFit is what the targets of a fit of step kernels share.
type stepFit struct {
	*sample
	breaks []float64
	byNode events.ByNode
	// exposure has, for each source and step, the mass inside the windows of that step's boxes.
	exposure []float64
}

func (f *stepFit) steps() int { return len(f.breaks) - 1 }

// FitSteps estimates by EM a piecewise-constant kernel for each edge of the support or, if
// that is nil, each pair of nodes. In its Parameters a Term is a step, and the weight is that
// step's mass. The Model has an edge for each pair whose kernel is not 0.
func FitSteps(j job.Job, ev *events.Table, breaks []float64, support *graph.Edges, control EMSettings) (*EMEstimate, error) {
	own := &EdgeSteps{Breaks: breaks}
	err := own.Check()
	if err != nil {
		return nil, err
	}
	settings := FitSettings{Terms: 1, Support: support}
	if err := settings.check(ev.Nodes); err != nil {
		return nil, err
	}
	f := &stepFit{breaks: breaks}
	if f.sample, err = newEMSample(j, ev, settings); err != nil {
		return nil, err
	}
	for b := range f.steps() {
		if width := (breaks[b+1] - breaks[b]) / f.unit; !(width > 1e-50 && width < 1e50) {
			return nil, fmt.Errorf("the step from %v to %v is out of all proportion to the mean gap between events, %.3g", breaks[b], breaks[b+1], f.unit)
		}
	}
	weights, _ := f.countWeights(f.steps())
	bytes := 200*weights + float64(f.steps())*float64(ev.Nodes)*8
	if err := job.Reserve(bytes, fmt.Sprintf("a fit of %.3g steps (take fewer, or list fewer edges as its support)", weights)); err != nil {
		return nil, err
	}
	if f.byNode, err = ev.ByNode(j); err != nil {
		return nil, err
	}
	if err := f.expose(j); err != nil {
		return nil, err
	}
	j.Begin(0)
	results, targets := make([]*em.Result, ev.Nodes), par.NewScratch[stepTarget](j)
	err = par.For(j, ev.Nodes, func(worker, node int) (err error) {
		t := targets.Of(worker)
		t.stepFit, t.job, t.shares = f, j.Within(ev.Nodes), min(j.Workers(), ev.Nodes)
		if err = t.count(node); err == nil {
			results[node], err = em.Climb(j, t.fill, t.start(), control.forEvents(len(t.rows), 1e-8))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return f.estimate(j, own, results)
}

func (f *stepFit) expose(j job.Job) error {
	ev, steps := f.events, f.steps()
	f.exposure = make([]float64, ev.Nodes*steps)
	whole := make([]float64, ev.Nodes)
	for _, seq := range ev.Sequences {
		for i := seq.Lo; i < seq.Hi; i++ {
			from, to := seq.Start-ev.T[i], seq.End-ev.T[i]
			if from <= f.breaks[0] && to >= f.breaks[steps] {
				whole[ev.Node[i]]++
				continue
			}
			own := f.exposure[int(ev.Node[i])*steps:][:steps]
			for b := range own {
				own[b] += max(min(to, f.breaks[b+1])-max(from, f.breaks[b]), 0) / (f.breaks[b+1] - f.breaks[b])
			}
			if i%64 == 0 && j.Err() != nil {
				return j.Err()
			}
		}
	}
	for i := range f.exposure {
		// A step that only touches a window can hold an event on its edge, and its weight
		// would then have no bound. So one at this floor is held at 0.
		f.exposure[i] = max(f.exposure[i]+whole[i/steps], em.LeastExposure)
	}
	return nil
}

func (f *stepFit) estimate(j job.Job, own *EdgeSteps, results []*em.Result) (*EMEstimate, error) {
	steps := f.steps()
	e := &Estimate{Model: &Model{Kernel: own}, Decays: []float64{math.NaN()}, covariances: []*optim.Covariance{uninformed}}
	weights, _ := f.countWeights(steps)
	e.Parameters = make([]Parameter, 0, int(weights))
	add := func(role Role, target, source, term int, value float64) {
		e.Parameters = append(e.Parameters, Parameter{Role: role, Target: target, Source: source, Term: term, Value: value, AtBound: value == 0})
	}
	traces, heights := make([][]float64, len(results)), make([]float64, steps)
	for target, r := range results {
		traces[target], e.Stop, e.Evaluations = r.Trace, max(e.Stop, r.Stop), e.Evaluations+r.Evaluations
		e.Model.Baseline.Rates = append(e.Model.Baseline.Rates, r.X[0]/f.unit)
		add(BaselineRole, target, None, None, r.X[0]/f.unit)
	}
	for target, r := range results {
		for i, source := range f.sources[target] {
			masses, weight := r.X[1+i*steps:][:steps], 0.0
			for b, mass := range masses {
				add(WeightRole, target, int(source), b, mass)
				weight += mass
			}
			if weight == 0 {
				continue
			}
			for b, mass := range masses {
				heights[b] = mass / weight / (f.breaks[b+1] - f.breaks[b])
			}
			if err := own.Add(heights); err != nil {
				return nil, err
			}
			e.Model.Edges.Add(int(source), target, weight)
		}
		if err := j.Err(); err != nil {
			return nil, err
		}
	}
	trace := f.inDataUnit(em.Total(traces))
	e.LogLikelihood = trace[len(trace)-1]
	e.setCriteria(float64(f.events.Observed()))
	return &EMEstimate{e, trace}, nil
}

// start puts half the events down to the baseline, and shares the rest equally.
func (t *stepTarget) start() []float64 {
	total := 1.0
	for _, exposure := range t.own[1:] {
		total += exposure
	}
	x := slices.Repeat([]float64{0.5 * float64(len(t.rows)) / total}, len(t.own))
	x[0] = 0.5 * float64(len(t.rows)) / t.own[0]
	return x
}
