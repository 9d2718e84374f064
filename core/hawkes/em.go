package hawkes

import (
	"cmp"
	"fmt"
	"math"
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

// countWeights returns the number of weights and baselines, and the size of their information matrices.
func (s *sample) countWeights(terms int) (weights, cells float64) {
	for _, sources := range s.sources {
		n := 1 + float64(terms)*float64(len(sources))
		weights, cells = weights+n, cells+n*n
	}
	return weights, cells
}

// FitEM is Fit by the EM algorithm, whose missing data are the events' parents.
func FitEM(j job.Job, ev *events.Table, settings FitSettings, control EMSettings) (*EMEstimate, error) {
	settings.Terms = cmp.Or(settings.Terms, 1)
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
	all, err := s.neighbourhoods(j, settings.Sharing == Shared)
	if err != nil {
		return nil, err
	}
	var ages []em.Source
	if settings.Decays == nil {
		if ages, err = em.Sources(j, ev, s.unit); err != nil {
			return nil, err
		}
	}
	problems := [][]neighbourhood{all}
	if settings.Sharing != Shared {
		problems = slices.Collect(slices.Chunk(all, 1))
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

// inDataUnit converts log-likelihoods, in place, from the sample's unit of time.
func (s *sample) inDataUnit(values []float64) []float64 {
	shift := float64(s.events.Observed()) * math.Log(s.unit)
	for i := range values {
		values[i] -= shift
	}
	return values
}

// emSearch is a search that climbs by EM.
type emSearch struct {
	search
	ages     []em.Source
	settings em.Settings
}

type emPeak struct {
	*em.Result
	step *exponentialStep
}

func (s *emSearch) solve(settings FitSettings) (emPeak, error) {
	target, decays := int(s.neighbourhoods[0].targets[0]), settings.Decays
	sources := s.sources[target]
	switch {
	case len(sources) == 0 && (settings.Sharing != Shared || s.edgeless()):
		decays, settings.Terms, settings.Sharing = []float64{1 / s.unit}, 1, Shared // no edge uses this decay
	case decays == nil && settings.Sharing == PerPair:
		return s.withPairDecays()
	case decays == nil:
		return s.withFreeDecays(settings.Terms)
	case settings.Sharing == PerTarget:
		decays = decays[target : target+1]
	case settings.Sharing == PerPair:
		decays = nil
		for _, source := range sources {
			decays = append(decays, settings.Decays[target*s.events.Nodes+int(source)])
		}
	}
	step, err := s.newStep(settings.Terms, settings.Sharing == PerPair)
	if err != nil {
		return emPeak{}, err
	}
	step.decays = decays
	result, err := s.ascend(step.fill, step.start(emPeak{}), 0, s.settings)
	return emPeak{result, step}, err
}

func (s *emSearch) ascend(step em.Step, start []float64, decays int, settings em.Settings) (*em.Result, error) {
	settings.Decays, settings.Lower, settings.Upper = decays, s.slowest-decayMargin, s.fastest+decayMargin
	result, err := em.Climb(s.job, step, start, settings)
	if err == nil {
		s.evaluations += result.Evaluations
	}
	return result, err
}

// overScales tries a last decay at every time scale, with the known log decays beside it, and
// climbs with all free from the best few. hold is told the log decays to fix. floor is the
// value without that last term.
func (s *emSearch) overScales(step em.Step, hold func(logs []float64), start, known []float64, floor float64) (best *em.Result, err error) {
	var (
		probes []probe
		top    float64
	)
	for _, y := range s.grid(spectrumStep) {
		logs := append(slices.Clone(known), y)
		hold(logs)
		found, err := s.ascend(step, start, 0, em.Settings{Tolerance: 0.1, MaxIterations: 7 + 5*len(known), Rough: true})
		if err != nil {
			return nil, err
		}
		top = max(top, found.Value-floor)
		point := optim.Point{Local: [][]float64{found.X}, Shared: logs}
		probes = append(probes, probe{peak{Result: &optim.Result{Point: point}}, y, found.Value - floor})
	}
	starts, ends := promising(probes, top)
	for _, from := range slices.Concat(starts, ends) {
		found, err := s.ascend(step, slices.Concat(from.Local[0], from.Shared), len(from.Shared), s.settings)
		if err != nil {
			return nil, err
		}
		if best == nil || found.Value > best.Value+s.settings.Tolerance {
			best = found
		}
	}
	return best, nil
}

// withFreeDecays adds the terms one at a time.
func (s *emSearch) withFreeDecays(terms int) (best emPeak, err error) {
	for k := 1; k <= terms; k++ {
		step, err := s.newStep(k, false)
		if err != nil {
			return emPeak{}, err
		}
		floor, known := step.poisson(), []float64(nil)
		if k > 1 {
			floor, known = best.Value, best.X[best.step.parameters:]
		}
		hold := func(logs []float64) { step.decays = s.decaysAt(logs) }
		found, err := s.overScales(step.fill, hold, step.start(best), known, floor)
		if err != nil {
			return emPeak{}, err
		}
		best = emPeak{found, step}
	}
	return best, nil
}

// withPairDecays frees each source's decay from the best common one.
func (s *emSearch) withPairDecays() (emPeak, error) {
	common, err := s.withFreeDecays(1)
	if err != nil {
		return emPeak{}, err
	}
	step, err := s.newStep(1, true)
	if err != nil {
		return emPeak{}, err
	}
	sources := step.parameters - 1
	start := append(step.start(common), slices.Repeat(common.X[step.parameters:], sources)...)
	result, err := s.ascend(step.fill, start, sources, s.settings)
	return emPeak{result, step}, err
}

func (s *emSearch) solution(best emPeak, informed bool) (solution, error) {
	o, at := best.step.objective, best.step.point(best.X)
	solved := solution{design: o.design, Point: at, decays: o.decays, value: best.Value, stop: best.Stop, evaluations: s.evaluations, covariance: uninformed}
	if len(at.Shared) > 0 {
		solved.decays = s.decaysAt(at.Shared)
	}
	if !informed {
		return solved, nil
	}
	for _, p := range o.parts {
		p.firstOrder = false
	}
	// One evaluation, and no step.
	there, err := optim.Maximise(s.job, o.evaluate, at, optim.Settings{
		Lower: s.slowest - decayMargin, Upper: s.fastest + decayMargin, Enough: func(_, _ float64) bool { return false }, MaxEvaluations: 1,
	})
	if err == nil {
		solved.evaluations++
		solved.covariance, err = there.Covariance(s.job)
	}
	return solved, err
}
