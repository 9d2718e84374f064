package kernel

import (
	"math"
	"math/cmplx"
)

// Shift is the transform of a delay: exp(-2πi frequency delay).
func Shift(frequency, delay float64) complex128 {
	turns := frequency * delay
	return cmplx.Rect(1, -2*math.Pi*(turns-math.Round(turns)))
}

// Transform implements Temporal.
func (k Exponential) Transform(frequency float64) complex128 {
	return 1 / complex(1, 2*math.Pi*frequency/k.Decay)
}

// Transform implements Temporal, to 1e-10.
func (k PowerLaw) Transform(frequency float64) (sum complex128) {
	if frequency == 0 {
		return 1
	}
	// The density falls, so the lags beyond so many cycles cancel.
	for _, t := range k.exponentials(1e12 / math.Abs(frequency)) {
		sum += complex(t.mass, 0) * Exponential{t.decay}.Transform(frequency)
	}
	return sum
}

// Transform implements Temporal.
func (k *Steps) Transform(frequency float64) (sum complex128) {
	for b, height := range k.Heights {
		width := k.Breaks[b+1] - k.Breaks[b]
		mass := height * width
		if x := math.Pi * frequency * width; x != 0 {
			mass *= math.Sin(x) / x
		}
		sum += complex(mass, 0) * Shift(frequency, k.Breaks[b]+width/2)
	}
	return sum
}
