package etas

import (
	"fmt"
	"math"
	"slices"
)

// Magnitudes is the Gutenberg-Richter law, and the way that magnitudes are recorded.
type Magnitudes struct {
	// Smaller events than Completeness take no part. The kernel measures from Reference.
	Completeness, Reference float64
	// Step is the width of a bin, or 0. Bins are centred on its multiples.
	Step float64
	// Beta is the b-value times ln 10. Largest may be +Inf.
	Beta, Largest float64
}

// Check reports a law that makes no sense.
func (g Magnitudes) Check() error {
	switch {
	case !(math.Abs(g.Completeness) <= 100 && math.Abs(g.Reference) <= 100):
		return fmt.Errorf("mc and m_ref must be from -100 to 100, not %v and %v", g.Completeness, g.Reference)
	case g.Step != 0 && !(g.Step >= 1e-6 && g.Step <= 10):
		return fmt.Errorf("magnitude_step must be 0, or from 1e-6 to 10, not %v", g.Step)
	case !g.onGrid(g.Completeness):
		return fmt.Errorf("mc is the centre of the lowest bin, so it must be a multiple of magnitude_step; %v is not one of %v", g.Completeness, g.Step)
	case !(g.Beta >= 1e-3 && g.Beta <= 1e6):
		return fmt.Errorf("the b-value must be positive and moderate, not %.6g", g.Beta/math.Ln10)
	case !(g.Largest > g.Completeness):
		return fmt.Errorf("m_max must be above mc, but they are %v and %v", g.Largest, g.Completeness)
	}
	return nil
}

// magnitudeSlack covers magnitudes that were stored in single precision.
const magnitudeSlack = 1e-6

func (g Magnitudes) onGrid(magnitude float64) bool {
	return math.Abs(g.Round(magnitude)-magnitude) < magnitudeSlack
}

// Round returns the centre of a magnitude's bin.
func (g Magnitudes) Round(magnitude float64) float64 {
	if g.Step == 0 {
		return magnitude
	}
	return math.Floor(magnitude/g.Step+0.5) * g.Step
}

// Reaches reports whether a magnitude is at least a threshold, rounding errors aside.
func Reaches(magnitude, threshold float64) bool { return magnitude >= threshold-magnitudeSlack }

// GuessStep returns 0.1 or 0.01 if the magnitudes that reach a threshold are multiples of that, or else 0.
func GuessStep(magnitudes []float64, threshold float64) float64 {
	for _, g := range []Magnitudes{{Step: 0.1}, {Step: 0.01}} {
		if !slices.ContainsFunc(magnitudes, func(m float64) bool { return Reaches(m, threshold) && !g.onGrid(m) }) {
			return g.Step
		}
	}
	return 0
}

// LowestBin returns the centre of the first bin that reaches a threshold.
func (g Magnitudes) LowestBin(threshold float64) float64 {
	if g.onGrid(threshold) {
		return threshold
	}
	return math.Ceil(threshold/g.Step) / (1 / g.Step)
}

// Gap returns a range that has none of the sorted magnitudes, although the law makes that all but
// impossible. Codes for missing values leave one, as does a Completeness below the catalogue's.
func (g Magnitudes) Gap(sorted []float64) (from, to float64, found bool) {
	// Rounding leaves narrower gaps, and chance leaves one so unlikely in a catalogue in 1e8.
	const narrowest, surprise = 0.25, 18.4
	n, from := float64(len(sorted)), g.Completeness
	for _, to = range sorted {
		above := func(magnitude float64) float64 { return n * math.Exp(-g.Beta*(magnitude-g.Completeness)) }
		if to-from > narrowest && (above(from)-above(to) > surprise || above(to) < math.Exp(-surprise)) {
			return from, to, true
		}
		from = to + g.Step
	}
	return 0, 0, false
}

// width returns the range of the exponential variable whose bin, or itself, is the excess over Completeness.
func (g Magnitudes) width() float64 {
	if g.Step == 0 {
		return g.Largest - g.Completeness
	}
	return (math.Floor((g.Largest-g.Completeness+magnitudeSlack)/g.Step) + 1) * g.Step
}

func (g Magnitudes) draw(uniform float64) float64 {
	excess := -math.Log1p(uniform*math.Expm1(-g.Beta*g.width())) / g.Beta
	return g.Round(g.Completeness + excess - g.Step/2)
}

// meanExp returns the mean of exp(slope (m - Completeness)).
func (g Magnitudes) meanExp(slope float64) float64 {
	total := func(rate float64) float64 {
		if g.Step == 0 {
			return expIntegral(rate, g.width())
		}
		return expIntegral(rate, g.width()) / expIntegral(rate, g.Step)
	}
	return total(slope-g.Beta) / total(-g.Beta)
}

// expIntegral integrates exp(rate x) from 0.
func expIntegral(rate, to float64) float64 {
	if rate == 0 {
		return to
	}
	return math.Expm1(rate*to) / rate
}

// estimateBeta returns the maximum-likelihood Beta of the law without an upper limit, and its
// standard error, from the mean excess of n magnitudes. Binned excesses are geometric.
func (g Magnitudes) estimateBeta(excess, n float64) (beta, stdError float64) {
	if beta = 1 / excess; g.Step > 0 {
		beta = math.Log1p(g.Step/excess) / g.Step
	}
	return beta, 1 / math.Sqrt(n*excess*(excess+g.Step))
}
