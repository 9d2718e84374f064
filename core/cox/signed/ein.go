package signed

import (
	"math"
	"sync"

	"punctum/core/internal/panel"
)

// einTable gives E(x) = Σ xᵏ / (k k!), the integral of (eˣ - 1) / x from 0, by Taylor's series at even
// points. A history d that shrinks by exp(-u) has exp(history) - 1 integrate over u to E(d) - E(d exp(-u)).
type einTable [2*einReach*einSteps + 1][6]float64

const einReach, einSteps = 40, 32

var sharedEin = sync.OnceValue(func() *einTable {
	table := new(einTable)
	for i := range table {
		x, terms := float64(i)/einSteps-einReach, &table[i]
		panel.Each(0, 1, 8/(8+math.Abs(x)), func(s, weight float64) {
			terms[0] += weight * math.Expm1(x*s) / s
			for k, term := 1, weight*math.Exp(x*s); k < len(terms); k++ {
				term /= float64(k)
				terms[k], term = terms[k]+term, term*s
			}
		})
	}
	return table
})

// apply replaces each x by E(x), and sets its derivative.
func (t *einTable) apply(values, slopes []float64) {
	slopes = slopes[:len(values)]
	for k, x := range values {
		if !(math.Abs(x) < einReach) {
			values[k], slopes[k] = farEin(x)
			continue
		}
		i := int(x*einSteps + (einReach*einSteps + 0.5))
		c, h := &t[i], x-float64(i-einReach*einSteps)*(1.0/einSteps)
		hh := h * h
		values[k], slopes[k] = c[0]+h*c[1]+hh*(c[2]+h*c[3]+hh*(c[4]+h*c[5])), c[1]+2*h*c[2]+hh*(3*c[3]+4*h*c[4]+5*hh*c[5])
	}
}

// farEin is the asymptotic series of the exponential integral.
func farEin(x float64) (value, slope float64) {
	const euler = 0.5772156649015329
	if x < 0 {
		return -euler - math.Log(-x), -1 / x
	}
	slope = math.Exp(x) / x
	for k, term := 1.0, slope; k < einReach; k++ {
		value, term = value+term, term*k/x
	}
	return value, slope
}
