package pattern

import (
	"math"
	"slices"

	"punctum/core/job"
)

// moments is a symmetric matrix for ln Beta and ln Strength.
type moments struct{ beta, cross, strength float64 }

func (m *moments) add(other moments) {
	m.beta, m.cross, m.strength = m.beta+other.beta, m.cross+other.cross, m.strength+other.strength
}

// variance returns that of a times the first score plus b times the second.
func (m moments) variance(a, b float64) float64 { return a*a*m.beta + 2*a*b*m.cross + b*b*m.strength }

// setErrors uses the sandwich of Coeurjolly and Rubak. The inverse curvature alone is too small, as
// the terms of a pseudo-likelihood are correlated: the score's variance also has a sum over close pairs.
func (f *GibbsFit) setErrors(j job.Job, h *neighbourhood, data observed) error {
	if h.Strength == 0 && h.Interaction != Hardcore {
		return nil
	}
	parts := make([]moments, h.batches())
	err := h.eachPoint(j, func(s *probe, batch int, i int32) {
		if data.counted[i] {
			parts[batch].add(h.pairTerms(s, data, i))
		}
	})
	var curvature moments
	for i, s := range data.statistics {
		if data.counted[i] {
			curvature.add(moments{1, s, s * s})
		}
	}
	score := curvature
	for _, part := range parts {
		score.add(part)
	}
	if h.Interaction == Hardcore {
		f.BetaError = h.Beta * math.Sqrt(score.beta) / curvature.beta
	} else if det := curvature.beta*curvature.strength - curvature.cross*curvature.cross; det > 1e-12*curvature.beta*curvature.strength {
		f.BetaError = h.Beta * math.Sqrt(score.variance(curvature.strength, -curvature.cross)) / det
		f.StrengthError = h.Strength * math.Sqrt(score.variance(-curvature.cross, curvature.beta)) / det
	}
	return err
}

// pairTerms returns what a point's pairs add to the variance of the score.
func (h *neighbourhood) pairTerms(s *probe, data observed, i int32) (sum moments) {
	x, y := h.index.X[i], h.index.Y[i]
	// A pair raises the statistic of both its points by change.
	pair := func(other int32, change, excess float64) {
		if mine, its := data.statistics[i]-change, data.statistics[other]-change; data.counted[other] {
			sum.add(moments{excess, excess * (mine + its) / 2, excess*mine*its + change*change})
		}
	}
	switch h.Interaction {
	case Hardcore:
		// No close pair is ever seen, so this takes the intensity that the point alone shuts out.
		sum.beta = h.Beta * math.Pi * h.Radius * h.Radius * (1 - h.covered(s, x, y, i))
	case Strauss:
		h.search(s, x, y, h.Radius, i)
		for _, other := range s.found.Place {
			pair(other, 1, 1/h.Strength-1)
		}
	case AreaInteraction:
		with := h.covered(s, x, y, i)
		for _, centre := range slices.Clone(s.cover.shaping) {
			if k := slices.Index(s.centres, centre); k >= 0 {
				change := with - s.cover.share(slices.Concat(s.centres[:k], s.centres[k+1:]))
				pair(s.found.Place[k], change, math.Pow(h.Strength, -change)-1)
			}
		}
	}
	return sum
}
