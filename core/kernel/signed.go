package kernel

import "math"

// Term is Height exp(-Decay t). A Decay of 0 makes it constant.
type Term struct{ Height, Decay float64 }

// Signed is a sum of terms of either sign, in order of increasing decay.
type Signed []Term

func (s Signed) integral(from, to float64) (sum float64) {
	for _, t := range s {
		if t.Decay == 0 {
			sum += t.Height * (to - from)
		} else if t.Height != 0 {
			sum -= t.Height / t.Decay * math.Exp(-t.Decay*from) * math.Expm1(-t.Decay*(to-from))
		}
	}
	return sum
}

// PositiveIntegral integrates the positive part of the sum from 0 to length.
func (s Signed) PositiveIntegral(length float64) (total float64) {
	from := 0.0
	for _, to := range s.Crossings(length) {
		total, from = total+max(s.integral(from, to), 0), to
	}
	return total + max(s.integral(from, length), 0)
}

// Crossings returns, in order, where the sum changes sign before length. By Descartes'
// rule it does so no more often than its terms do. Dividing by one term and differentiating
// removes one such change, and by Rolle's theorem the crossings of the result separate ours.
func (s Signed) Crossings(length float64) (roots []float64) {
	if s.keepsSign(length) {
		return nil
	}
	var terms Signed
	changes, pivot := 0, 0.0
	for _, t := range s {
		if t.Height == 0 {
			continue
		}
		if n := len(terms); n > 0 && (t.Height > 0) != (terms[n-1].Height > 0) {
			changes, pivot = changes+1, t.Decay
		}
		terms = append(terms, t)
	}
	var cuts []float64
	if changes > 1 {
		cuts = terms.derived(pivot).Crossings(length)
	}
	from := 0.0
	for _, to := range append(cuts, length) {
		if positive := terms.positiveAt(from); positive != terms.positiveAt(to) {
			roots = append(roots, terms.root(from, to, positive))
		}
		from = to
	}
	return roots
}

// keepsSign bounds each term by its ends, which settles most sums.
func (s Signed) keepsSign(length float64) bool {
	least, most := 0.0, 0.0
	for _, t := range s {
		end := t.Height * math.Exp(-t.Decay*length)
		least, most = least+min(t.Height, end), most+max(t.Height, end)
	}
	return !(least < 0 && most > 0)
}

func (s Signed) derived(pivot float64) Signed {
	derived, largest := make(Signed, len(s)), 0.0
	for _, t := range s {
		largest = max(largest, math.Abs(t.Height))
	}
	for k, t := range s {
		derived[k] = Term{t.Height / largest * ((pivot - t.Decay) / s[len(s)-1].Decay), t.Decay}
	}
	return derived
}

// positiveAt divides by the slowest term, so that the sign outlasts underflow.
func (s Signed) positiveAt(t float64) bool {
	sum := 0.0
	for _, term := range s {
		sum += term.Height * math.Exp((s[0].Decay-term.Decay)*t)
	}
	return sum > 0
}

// root need not be precise: the integral's error is the square of its own.
func (s Signed) root(from, to float64, startsPositive bool) float64 {
	if len(s) == 2 {
		return min(max(math.Log(-s[1].Height/s[0].Height)/(s[1].Decay-s[0].Decay), from), to)
	}
	for step := 0; step < 200 && to-from > 1e-10*to; step++ {
		if middle := from + (to-from)/2; s.positiveAt(middle) == startsPositive {
			from = middle
		} else {
			to = middle
		}
	}
	return from + (to-from)/2
}
