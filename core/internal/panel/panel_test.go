package panel

import (
	"math"
	"testing"

	"punctum/core/internal/check"
	"punctum/core/job"
)

func TestAnIntegralFindsAJumpAnywhere(t *testing.T) {
	for _, jump := range []float64{0.001, 1.3, 9.999} {
		var g Integral
		check.Must(0, g.Extend(job.Job{}, func(x float64) float64 { return math.Cos(x) + math.Copysign(1, x-jump) }, 0, 10, 1e-11))
		for _, x := range []float64{0, 0.7, 4.4, 10} {
			check.Near(t, "integral", g.UpTo(x), math.Sin(x)+math.Abs(x-jump)-jump, 1e-10)
		}
	}
}
