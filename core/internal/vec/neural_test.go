package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomRows(r *rand.Rand, n int, size float64) []Wide {
	rows := make([]Wide, n)
	for i := range rows {
		rows[i] = Wide(uniform(r, 32, -size, size))
	}
	return rows
}

func TestSoftplusMatchesTheStandardLibrary(t *testing.T) {
	x, slopes := randomRows(rand.New(rand.NewPCG(6, 6)), 9, 60), make([]Wide, 9)
	y := slices.Clone(x)
	Softplus(y, slopes)
	for i := range x {
		for k, v := range x[i] {
			want := math.Log1p(math.Exp(v))
			if math.Abs(y[i][k]-want) > 2e-15*max(want, 1) || math.Abs(slopes[i][k]-1/(1+math.Exp(-v))) > 2e-15 {
				t.Fatalf("at %v: %v, with the slope %v", v, y[i][k], slopes[i][k])
			}
		}
	}
}
