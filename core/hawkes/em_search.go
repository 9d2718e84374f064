package hawkes

import (
	"math"
	"slices"

	"punctum/core/internal/em"
	"punctum/core/internal/optim"
)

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
	default:
		decays = s.heldDecays(settings, target)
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

// withPairDecays frees each source's decay from the best common one, then lets one source at a
// time try the scales that it favours when offered them all.
func (s *emSearch) withPairDecays() (emPeak, error) {
	common, err := s.withFreeDecays(1)
	if err != nil {
		return emPeak{}, err
	}
	logs, rough := s.grid(spectrumStep), em.Settings{Tolerance: 0.02, MaxIterations: 50, Rough: true}
	spectrum, err := s.newStep(len(logs), false)
	if err != nil {
		return emPeak{}, err
	}
	spectrum.decays = s.decaysAt(logs)
	offered, err := s.ascend(spectrum.fill, spectrum.start(emPeak{}), 0, rough)
	if err != nil {
		return emPeak{}, err
	}
	step, err := s.newStep(1, true)
	if err != nil {
		return emPeak{}, err
	}
	climb := func(from emPeak, decays []float64, settings em.Settings) (emPeak, error) {
		result, err := s.ascend(step.fill, append(step.start(from), decays...), len(decays), settings)
		return emPeak{result, step}, err
	}
	best, err := climb(common, slices.Repeat(common.X[step.parameters:], step.parameters-1), rough)
	if err != nil {
		return emPeak{}, err
	}
	for source, scales := range spectrum.favoured(logs, offered.X[1:]) {
		for _, y := range scales {
			decays := slices.Clone(best.X[step.parameters:])
			if math.Abs(y-decays[source]) < spectrumStep/2 {
				continue
			}
			decays[source] = y
			found, err := climb(best, decays, rough)
			if err != nil {
				return emPeak{}, err
			}
			if found.Value > best.Value {
				best = found
			}
		}
	}
	return climb(best, best.X[step.parameters:], s.settings)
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
