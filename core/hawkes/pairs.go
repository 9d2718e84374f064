package hawkes

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/internal/optim"
	"punctum/core/internal/order"
)

// spectrumStep spaces the log decays that every source is offered at once.
const spectrumStep = 3 * math.Ln2

// withPairDecays gives each source of one target its own decay. It climbs from the
// best common decay and from each source's favourite time scale, then lets one
// source at a time try its other scales until none gains.
func (s *search) withPairDecays() (peak, error) {
	common, err := s.withFreeDecays(1)
	if err != nil {
		return peak{}, err
	}
	scales, err := s.favouredScales()
	if err != nil {
		return peak{}, err
	}
	o, err := s.objective(1, true, 1)
	if err != nil {
		return peak{}, err
	}
	starts := []optim.Point{o.startFrom(common), o.startFrom(peak{})}
	for _, favoured := range scales {
		starts[0].Shared = append(starts[0].Shared, common.Shared[0])
		starts[1].Shared = append(starts[1].Shared, slices.Concat(favoured, common.Shared)[0])
	}
	peaks := make([]peak, len(starts))
	for i, start := range starts {
		if peaks[i], err = s.climb(o, start, s.precisely); err != nil {
			return peak{}, err
		}
	}
	best := slices.MinFunc(peaks, higherFirst)
	for before := math.Inf(-1); best.Value > before; {
		before = best.Value
		for source, favoured := range scales {
			for _, y := range favoured {
				if best, err = s.tryScale(best, source, y); err != nil {
					return peak{}, err
				}
			}
		}
	}
	return best, nil
}

// tryScale returns the better of a peak and the one reached by moving one source's
// log decay to y.
func (s *search) tryScale(best peak, source int, y float64) (peak, error) {
	if math.Abs(y-best.Shared[source]) < spectrumStep/2 {
		return best, nil
	}
	start := best.objective.startFrom(best)
	start.Shared = slices.Clone(best.Shared)
	start.Shared[source] = y
	found, err := s.climb(best.objective, start, func(value, gain float64) bool {
		return s.precisely(value, gain) || value+4*gain+1 < best.Value
	})
	if err == nil && found.Value > best.Value+1e-3 && found.Stop == optim.Converged {
		return found, nil
	}
	return best, err
}

// favouredScales fits every time scale at once, which is a concave problem, and
// returns for each source the few log decays that earn their weight, best first.
func (s *search) favouredScales() ([][]float64, error) {
	logs := s.grid(spectrumStep)
	spectrum, err := s.withDecays(s.decaysAt(logs), len(logs), false, roughly)
	if err != nil {
		return nil, err
	}
	return spectrum.objective.favoured(logs, spectrum.Local[0][1:]), nil
}

// favoured reads those off the weights of one target, with a term for each of the log decays.
func (o *objective) favoured(logs, weights []float64) [][]float64 {
	const mostScales = 4
	scales := make([][]float64, len(weights)/len(logs))
	for source := range scales {
		// Roughly the log-likelihood that a term brings.
		evidence := func(term int32) float64 {
			weight, p := weights[int(term)*len(scales)+source], o.parts[0]
			return p.exciting[p.columns[1+source].source] * weight * math.Log1p(weight*math.Exp(logs[term])/o.rate(0))
		}
		terms := slices.DeleteFunc(order.Indices(len(logs)), func(term int32) bool { return !(evidence(term) > 1) })
		slices.SortStableFunc(terms, func(a, b int32) int { return cmp.Compare(evidence(b), evidence(a)) })
		for _, term := range terms[:min(len(terms), mostScales)] {
			scales[source] = append(scales[source], logs[term])
		}
	}
	return scales
}
