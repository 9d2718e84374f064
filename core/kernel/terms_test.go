package kernel

import (
	"fmt"
	"math"
	"testing"

	"punctum/core/internal/check"
)

func TestPowerLawTermsKeepTheirTolerance(t *testing.T) {
	for _, exponent := range []float64{1.001, 1.3, 2, 7, 100} {
		for _, longest := range []float64{1e-7, 0.5, 30, 1e9} {
			k := PowerLaw{exponent, 0.3}
			terms := k.Terms(longest)
			for lag := longest; lag > 1e-12; lag /= 1.7 {
				got := 0.0
				for _, term := range terms {
					got += term.Height * math.Exp(-term.Decay*lag)
				}
				check.Near(t, fmt.Sprint(exponent, longest, lag), got, k.Density(lag), 1e-10*k.Density(lag)+1e-290)
			}
		}
	}
}
