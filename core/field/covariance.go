package field

import (
	"cmp"
	"fmt"
	"math"

	"punctum/core/internal/valid"
	"punctum/core/internal/vec"
)

// Covariance is that of a stationary Gaussian field. At a distance d and a lag τ it is
//
//	Variance × ρ(s) × exp(-|τ| / TimeScale), with s = √(2 Smoothness) d / Scale,
//
// and ρ is Matérn's e⁻ˢ, (1 + s) e⁻ˢ or (1 + s + s²/3) e⁻ˢ for a Smoothness of 1/2, 3/2 or 5/2.
// A TimeScale of 0 stands for a field that does not change.
type Covariance struct {
	Variance   float64 `json:"variance"`
	Scale      float64 `json:"scale"`
	Smoothness float64 `json:"smoothness"`
	TimeScale  float64 `json:"time_scale,omitempty"`
}

// Check reports a parameter out of range.
func (c Covariance) Check() error {
	switch {
	case c.Smoothness != 0.5 && c.Smoothness != 1.5 && c.Smoothness != 2.5:
		return fmt.Errorf("smoothness must be 0.5, 1.5 or 2.5, not %v", c.Smoothness)
	case !(c.Variance >= 0 && c.Variance <= 1e100):
		return fmt.Errorf("the field's variance must be from 0 to 1e100, not %v", c.Variance)
	case c.Moves():
		return cmp.Or(valid.Scale("the field's scale", c.Scale), valid.Scale("time_scale", c.TimeScale))
	}
	return valid.Scale("the field's scale", c.Scale)
}

// CheckLogarithm reports a variance too large for a field whose exponential is to be a rate.
func (c Covariance) CheckLogarithm() error {
	if c.Variance > 100 {
		return fmt.Errorf("the field is a logarithm, so its variance must be at most 100, not %v", c.Variance)
	}
	return nil
}

// Moves reports whether the field changes in time.
func (c Covariance) Moves() bool { return c.TimeScale != 0 }

// Reduction returns the factors that turn a distance into s, and a lag into a multiple of TimeScale.
func (c Covariance) Reduction() (distance, lag float64) {
	if c.Moves() {
		lag = 1 / c.TimeScale
	}
	return math.Sqrt(2*c.Smoothness) / c.Scale, lag
}

// Correlate sets the correlations in space at some reduced distances. If slopes is not nil, it takes
// their derivatives in the logarithm of Scale.
func (c Covariance) Correlate(values, distances, slopes []float64) {
	distances = distances[:len(values)]
	for i, s := range distances {
		values[i] = -s
	}
	vec.Exp(values, values)
	var value, slope [3]float64
	switch c.Smoothness {
	case 0.5:
		slope[0] = 1
	case 1.5:
		value[1], slope[1] = 1, 1
	default:
		value[1], value[2], slope[1], slope[2] = 1, 1./3, 1./3, 1./3
	}
	for i := range slopes {
		s := distances[i]
		slopes[i] = values[i] * s * (slope[0] + s*(slope[1]+s*slope[2]))
	}
	for i := 0; i < len(values) && c.Smoothness > 1; i++ {
		values[i] *= 1 + distances[i]*(value[1]+distances[i]*value[2])
	}
}

// Correlation returns that at one distance and lag.
func (c Covariance) Correlation(distance, lag float64) float64 {
	across, along := c.Reduction()
	var value [1]float64
	c.Correlate(value[:], []float64{distance * across}, nil)
	return value[0] * math.Exp(-math.Abs(lag)*along)
}
