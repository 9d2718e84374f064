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

// relativeAt returns the sum over its slowest term's decline, so that the sign outlasts
// underflow, and the slope of that.
func (s Signed) relativeAt(t float64) (sum, slope float64) {
	sum = s[0].Height
	for _, term := range s[1:] {
		rate := s[0].Decay - term.Decay
		value := term.Height * math.Exp(rate*t)
		sum, slope = sum+value, slope+rate*value
	}
	return sum, slope
}

func (s Signed) positiveAt(t float64) bool {
	sum, _ := s.relativeAt(t)
	return sum > 0
}

// root need not be precise: the integral's error is the square of its own.
func (s Signed) root(from, to float64, startsPositive bool) float64 {
	if len(s) == 2 {
		return min(max(math.Log(-s[1].Height/s[0].Height)/(s[1].Decay-s[0].Decay), from), to)
	}
	// Newton's method, with halving wherever it would leave the bracket or gain too little.
	at, stride := from, to-from
	for step := 0; step < 200 && to-from > 1e-10*to; step++ {
		value, slope := s.relativeAt(at)
		if (value > 0) == startsPositive {
			from = at
		} else {
			to = at
		}
		next := at - value/slope
		if math.Abs(next-at) < 1e-11*at && next >= from && next <= to {
			return next
		}
		if !(next > from && next < to && math.Abs(next-at) < stride) {
			next = from + (to-from)/2
		}
		at, stride = next, 0.9*math.Abs(next-at)
	}
	return from + (to-from)/2
}
