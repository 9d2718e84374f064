package etas

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"punctum/core/internal/panel"
	"punctum/core/internal/vec"
)

// Beyond this many tau, the taper leaves less than rounding of the kernel's mass.
const taperReach = 45

// sums are as in vec.Omori. The derivatives by every parameter follow from them.
type sums = [vec.OmoriSums]float64

// lagSums are the temporal kernel times 1, 1/u, ln u and lag, where u = lag + c.
type lagSums [4]float64

// untapered integrates (lag + c)^-p between two lags.
func (m *Model) untapered(from, to float64) float64 {
	base, power := from+m.Parameters[C], 1-m.Parameters[P]
	return math.Exp(power*math.Log(base)) * expIntegral(power, math.Log1p((to-from)/base))
}

// lagTable has the integrals of lagSums from 0, as polynomials on panels of ln(1 + lag/scale).
// A taper would otherwise need the incomplete gamma function and its derivative by the order.
type lagTable struct {
	scale  float64
	panels [][panel.Size + 1]lagSums
}

const panelWidth = 0.125

func (m *Model) newLagTable(longest float64) *lagTable {
	c, p, rate := m.Parameters[C], m.Parameters[P], m.taper()
	t := &lagTable{scale: min(c, 1/rate)}
	t.panels = make([][panel.Size + 1]lagSums, int(math.Log1p(longest/t.scale)/panelWidth)+1)
	var before lagSums
	for i := range t.panels {
		powers := &t.panels[i]
		powers[0] = before
		for n, node := range panel.Nodes {
			lag := t.scale * math.Expm1((float64(i)+(1+node)/2)*panelWidth)
			logU := math.Log(lag + c)
			w := math.Exp(-p*logU-rate*lag) * (lag + t.scale) * panelWidth / 2
			for s, value := range (lagSums{w, w / (lag + c), w * logU, w * lag}) {
				before[s] += panel.Weights[n] * value
				for k, coefficient := range panel.Basis[n] {
					term := value * coefficient / float64(k+1)
					powers[k+1][s] += term
					powers[0][s] += term * float64(1-2*(k%2))
				}
			}
		}
	}
	return t
}

func (t *lagTable) at(lag float64) (total lagSums) {
	if lag <= 0 {
		return total
	}
	place := math.Log1p(lag/t.scale) / panelWidth
	i := min(int(place), len(t.panels)-1)
	x := 2*(place-float64(i)) - 1
	for k := panel.Size; k >= 0; k-- {
		for s, coefficient := range &t.panels[i][k] {
			total[s] = total[s]*x + coefficient
		}
	}
	return total
}

// term is one exponential of the temporal kernel, with its weights in the first three lagSums.
type term struct{ rate, plain, inverse, log float64 }

// exponentials expands the kernel up to a lag, to a relative error of about 1e-12, by the
// trapezoid rule on u^-p = ∫ exp(p z - u e^z) dz / Γ(p).
func (m *Model) exponentials(longest float64) (terms []term) {
	c, p := m.Parameters[C], m.Parameters[P]
	step, digamma := 2*math.Pi/(20+2*p), mathext.Digamma(p)
	logGamma, _ := math.Lgamma(p)
	z := math.Log((34 + 3*p) / c)
	for lowest := -30/(p+1) - math.Log(longest+c); z > lowest; z -= step {
		rate := math.Exp(z)
		w := step * math.Exp(p*z-c*rate-logGamma)
		terms = append(terms, term{rate + m.taper(), w, w * rate / p, w * (digamma - z)})
	}
	// The rest are too slow to decay within the longest lag, and form geometric series.
	first, ratio := step*math.Exp(p*z-logGamma), -math.Expm1(-p*step)
	return append(terms, term{
		m.taper(), first / ratio, first * math.Exp(z) / p / -math.Expm1(-(p+1)*step), first / ratio * (digamma - z + step*(1-ratio)/ratio),
	})
}
