package kernel

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/internal/check"
)

func TestTransformsMatchQuadrature(t *testing.T) {
	steps := check.Must(NewSteps([]float64{0.5, 1, 2.25}, []float64{3, 1}))
	for _, k := range []Temporal{Exponential{2}, steps, PowerLaw{1.1, 0.5}, PowerLaw{2.5, 1}, PowerLaw{40, 10}} {
		check.Near(t, fmt.Sprint(k, " at 0"), cmplx.Abs(k.Transform(0)-1), 0, 1e-15)
		for _, f := range []float64{0.3, 2} {
			const end = 500
			// By parts, the rest is this to 1e-9.
			omega, slope := complex(0, 2*math.Pi*f), (k.Density(end+0.5) - k.Density(end-0.5))
			want := (complex(k.Density(end), 0) + complex(slope, 0)/omega) / omega * cmplx.Exp(-omega*end)
			nodes, weights := make([]float64, 12), make([]float64, 12)
			quad.Legendre{}.FixedLocations(nodes, weights, 0, 0.25)
			for from := 0.0; from < end; from += 0.25 {
				for i, x := range nodes {
					want += complex(weights[i]*k.Density(from+x), 0) * cmplx.Exp(-omega*complex(from+x, 0))
				}
			}
			check.Near(t, fmt.Sprint(k, " at ", f), cmplx.Abs(k.Transform(f)-want), 0, 1e-9)
		}
	}
}
