package complexity

import (
	"cmp"
	"fmt"
	"math"

	"punctum/core/geom"
	"punctum/core/internal/panel"
	"punctum/core/internal/valid"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// Kernel is a spacetime.Kernel that is Isotropic, a Wave or Entangled, by the benchmark's parameters.
type Kernel struct {
	Form                     spacetime.Form
	TimeScale, Sigma, TauMax float64
	// A wave's Direction is in radians.
	Speed, Direction float64
	Theta, RMax      float64
	Shape            spacetime.Shape
}

func (k Kernel) spacetime() spacetime.Kernel {
	sin, cos := math.Sincos(k.Direction)
	return spacetime.Kernel{
		Form: k.Form, Decay: 1 / k.TimeScale, Scale: k.Sigma, TauMax: k.TauMax,
		Velocity: geom.Point{X: k.Speed * cos, Y: k.Speed * sin}, Theta: k.Theta, RMax: k.RMax, Shape: k.Shape,
	}
}

// Check reports a parameter out of range.
func (k Kernel) Check() error {
	return cmp.Or(valid.Scale("a kernel's time scale", k.TimeScale), valid.Scale("a kernel's sigma", k.Sigma),
		valid.Scale("tau_max", k.TauMax), k.spacetime().Check())
}

// Mass returns the integral of the kernel when its peak is 1, which turns an amplitude into a
// number of children. An entangled kernel has that of Theta = 0, since the tilt must keep it.
func (k Kernel) Mass() float64 {
	mass := -2 * math.Pi * k.Sigma * k.Sigma * k.TimeScale * math.Expm1(-k.TauMax/k.TimeScale)
	if k.Form == spacetime.Entangled {
		mass *= -math.Expm1(-k.RMax * k.RMax / (2 * k.Sigma * k.Sigma))
	}
	return mass
}

// ThetaMax is the top of the knobs of entanglement and interaction in the sweep.
const ThetaMax = 0.95

// Entanglement returns the index: the mutual information of two normal variables whose
// correlation is Theta, or that of a wave's lag and offset, as a share of that at thetaMax.
func (k Kernel) Entanglement(thetaMax float64) float64 {
	rho := k.Theta
	if travel := k.Speed * k.TimeScale; k.Form == spacetime.Wave {
		rho = travel / math.Hypot(travel, k.Sigma)
	}
	return min(1, math.Log1p(-rho*rho)/math.Log1p(-thetaMax*thetaMax))
}

// Information returns the mutual information between a child's offset and its lag, in nats.
func (k Kernel) Information(j job.Job) (float64, error) {
	switch {
	case k.Form == spacetime.Wave && k.Speed != 0:
		return k.waveInformation(j)
	case k.Form == spacetime.Entangled && k.Theta != 0:
		return k.tiltInformation(j)
	}
	return 0, nil
}

func pLogP(p float64) float64 {
	if p > 0 {
		return p * math.Log(p)
	}
	return 0
}

// waveInformation is the entropy of the offset along the wave, less its entropy given the lag.
// The offset is in units of Sigma, and the lag in units of TimeScale.
func (k Kernel) waveInformation(j job.Job) (entropy float64, err error) {
	const reach, longest = 9, 36
	speed, limit := math.Abs(k.Speed)*k.TimeScale/k.Sigma, min(k.TauMax/k.TimeScale, longest)
	constant := -1 / (math.Sqrt(2*math.Pi) * math.Expm1(-limit))
	panel.Each(-reach, reach+speed*limit, 2, func(offset, weight float64) {
		if err = j.Err(); err != nil {
			return
		}
		density := 0.0
		panel.Each(max(0, (offset-reach)/speed), min(limit, (offset+reach)/speed), 3/max(speed, 1), func(lag, weight float64) {
			density += weight * constant * math.Exp(-lag-(offset-speed*lag)*(offset-speed*lag)/2)
		})
		entropy -= weight * pLogP(density)
	})
	return max(entropy-math.Log(2*math.Pi*math.E)/2, 0), err
}

func (k Kernel) tiltInformation(j job.Job) (information float64, err error) {
	d, err := k.spacetime().Density(j)
	if err != nil {
		return 0, err
	}
	step, span := d.Steps()
	if !(d.Reach/step*d.Horizon/span <= 1e6) {
		return 0, fmt.Errorf("%w: the entangled kernel's scales are too far apart to integrate", job.ErrLimit)
	}
	var lags, spans []float64
	panel.Each(0, d.Horizon, span, func(lag, weight float64) { lags, spans = append(lags, lag), append(spans, weight) })
	ofLag := make([]float64, len(lags))
	panel.Each(0, d.Reach, step, func(r, weight float64) {
		ring, ofOffset := 2*math.Pi*r*weight, 0.0
		if err = j.Err(); err != nil {
			return
		}
		for n, lag := range lags {
			density := d.At(lag, r, 0)
			information, ofOffset, ofLag[n] = information+ring*spans[n]*pLogP(density), ofOffset+spans[n]*density, ofLag[n]+ring*density
		}
		information -= ring * pLogP(ofOffset)
	})
	for n, density := range ofLag {
		information -= spans[n] * pLogP(density)
	}
	return max(information, 0), err
}
