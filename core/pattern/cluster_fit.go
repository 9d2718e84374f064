package pattern

import (
	"math"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// Curve is an estimate of K or, if Correlation is set, of g.
type Curve struct {
	R, Values   []float64
	Correlation bool
}

// Of returns the same function for a model.
func (c Curve) Of(j job.Job, model SecondOrder) ([]float64, error) {
	const batch = 16
	values := make([]float64, len(c.R))
	return values, par.Each(j, len(c.R), batch, func(_, i int) error {
		values[i] = c.at(c.R[i], model)
		return nil
	})
}

func (c Curve) at(r float64, model SecondOrder) float64 {
	k, g := model.Excess(r)
	if c.Correlation {
		return 1 + g
	}
	return math.Pi*r*r + k
}

// FitCluster finds the Kappa and Scale of least contrast with a curve, and the Mu that then
// gives the pattern's intensity.
func FitCluster(j job.Job, c Curve, intensity, exponent float64, kernel Dispersal) (Cluster, Minimum, error) {
	quick, err := tabulate(j, kernel)
	if err != nil {
		return Cluster{}, Minimum{}, err
	}
	contrast := Contrast{c.Values, exponent, func(parameters, curve []float64) {
		model := &Cluster{Kappa: parameters[0], Scale: parameters[1], Kernel: quick}
		for i, r := range c.R {
			curve[i] = c.at(r, model)
		}
	}}
	// Each size of cluster is tried with the Kappa that fits it best without the exponent.
	var starts [][]float64
	for scale := 4 * c.R[len(c.R)-1] / kernel.reach(); len(starts) < 24; scale /= math.Sqrt2 {
		// A Kappa of 1 would lose the excess in rounding, in small units of length.
		unit, across, along := Cluster{Kappa: intensity, Scale: scale, Kernel: quick}, 0.0, 0.0
		for i, r := range c.R {
			if plain := c.at(r, Poisson{}); !math.IsNaN(c.Values[i]) {
				excess := c.at(r, &unit) - plain
				across, along = across+excess*(c.Values[i]-plain), along+excess*excess
			}
		}
		kappa := intensity * along / across
		if !(kappa > 0 && kappa < 10*intensity) {
			kappa = 10 * intensity
		}
		starts = append(starts, []float64{kappa, scale})
	}
	found, err := contrast.Minimise(j, starts...)
	if err != nil {
		return Cluster{}, found, err
	}
	return Cluster{found.Parameters[0], intensity / found.Parameters[0], found.Parameters[1], kernel}, found, nil
}

// Resolved reports whether a curve can show the clusters: within its range, a tenth of
// siblings meet, and a point has a twentieth of one.
func (c Cluster) Resolved(curve Curve) bool {
	share, _ := c.Kernel.Siblings(curve.R[len(curve.R)-1] / c.Scale)
	return share > 0.1 && share*c.Mu > 0.05
}

// tabulated interpolates a dispersal whose Siblings is slow.
type tabulated struct {
	Dispersal
	step           float64
	share, density []float64
}

func tabulate(j job.Job, kernel Dispersal) (Dispersal, error) {
	const knots = 1024
	if rings, ok := kernel.(*Rings); !ok || len(rings.radius) < 4 {
		return kernel, nil
	}
	t := &tabulated{kernel, 2 * kernel.reach() / knots, make([]float64, knots+1), make([]float64, knots+1)}
	return t, par.For(j, knots+1, func(_, k int) error {
		t.share[k], t.density[k] = kernel.Siblings(float64(k) * t.step)
		return nil
	})
}

// Siblings takes the density as linear between knots, and the share as its integral.
func (t *tabulated) Siblings(r float64) (share, density float64) {
	if !(r/t.step < float64(len(t.share)-1)) {
		return 1, 0
	}
	k := int(r / t.step)
	from, slope := float64(k)*t.step, (t.density[k+1]-t.density[k])/t.step
	mass := func(to float64) float64 {
		return (t.density[k]-slope*from)*(to*to-from*from)/2 + slope*(to*to*to-from*from*from)/3
	}
	if share = t.share[k]; mass(from+t.step) > 0 {
		share += (t.share[k+1] - share) * mass(r) / mass(from+t.step)
	}
	return share, t.density[k] + slope*(r-from)
}
