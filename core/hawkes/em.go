package hawkes

import (
	"cmp"
	"fmt"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/em"
	"punctum/core/internal/optim"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// EMSettings control the EM algorithm. The zero value is the default.
type EMSettings struct {
	// Tolerance is the log-likelihood for each event that may be left ungained.
	Tolerance     float64
	MaxIterations int
	// Plain turns the acceleration off in the climb that is reported.
	Plain bool
}

func (s EMSettings) forEvents(events int, tolerance float64) em.Settings {
	return em.Settings{
		Tolerance: cmp.Or(s.Tolerance, tolerance) * float64(max(events, 1)), MaxIterations: cmp.Or(s.MaxIterations, 500), Plain: s.Plain,
	}
}

// EMEstimate is an Estimate with the log-likelihood at the start and after each iteration.
type EMEstimate struct {
	*Estimate
	Trace []float64
}

// uninformed is the covariance of a fit that forms no information matrix: NaN throughout.
var uninformed = new(optim.Covariance)

// Informed reports whether the information was formed, without which there are no standard errors.
func (e *Estimate) Informed() bool { return !slices.Contains(e.covariances, uninformed) }

// newEMSample is newSample without its limit on the information matrices, which EM does not need.
func newEMSample(j job.Job, ev *events.Table, settings FitSettings) (*sample, error) {
	s, err := newSample(j, ev, settings)
	if s == nil {
		return nil, err
	}
	return s, nil
}

// FitEM is Fit by the EM algorithm, whose missing data are the events' parents.
func FitEM(j job.Job, ev *events.Table, settings FitSettings, control EMSettings) (*EMEstimate, error) {
	settings.setDefaults()
	if err := settings.check(ev.Nodes); err != nil {
		return nil, err
	}
	s, err := newEMSample(j, ev, settings)
	if err != nil {
		return nil, err
	}
	weights, cells := s.countWeights(settings.Terms)
	if err := job.Reserve((em.BytesPerWeight+300)*weights, fmt.Sprintf("a fit of %.3g weights (list fewer edges as its support)", weights)); err != nil {
		return nil, err
	}
	// Standard errors are left out where they would cost far more than the fit.
	informed := cells <= 1<<22 || cells <= 32*weights && job.Reserve(80*cells, "") == nil
	problems, err := s.problemsFor(j, settings.Sharing)
	if err != nil {
		return nil, err
	}
	var ages []em.Source
	if settings.Decays == nil {
		if ages, err = em.Sources(j, ev, s.unit); err != nil {
			return nil, err
		}
	}
	j.Begin(0)
	solutions, traces := make([]solution, len(problems)), make([][]float64, len(problems))
	err = par.For(j, len(problems), func(_, i int) error {
		search := &emSearch{
			search: search{sample: s, job: j.Within(len(problems)), neighbourhoods: problems[i]},
			ages:   ages, settings: control.forEvents(ev.Observed()/len(problems), 1e-11),
		}
		best, err := search.solve(settings)
		if err == nil {
			traces[i] = best.Trace
			solutions[i], err = search.solution(best, informed)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return &EMEstimate{newEstimate(s, settings, solutions), s.inDataUnit(em.Total(traces))}, nil
}
