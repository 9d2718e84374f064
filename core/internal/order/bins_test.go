package order

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestBinsMatchABinarySearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		knots, power := make([]float64, rapid.IntRange(2, 40).Draw(t, "knots")), rapid.SampledFrom([]float64{1, 1, 4}).Draw(t, "power")
		for k := range knots {
			knots[k] = 0.1 * math.Pow(float64(k), power)
		}
		last := knots[len(knots)-1]
		near := rapid.Map(rapid.SampledFrom(knots), func(knot float64) float64 { return math.Nextafter(knot, last/3) })
		values := rapid.SliceOf(rapid.Float64Range(last/1e3, 0.999*last)).Draw(t, "values")
		values = append(values, rapid.SliceOfN(rapid.OneOf(near, rapid.SampledFrom(knots)), 0, 1).Draw(t, "ties")...)
		found := make([]int32, len(values))
		NewBins(knots, 0, last).FindAll(found, values)
		for i, value := range values {
			if want, _ := slices.BinarySearch(knots, value); int(found[i]) != want {
				t.Fatalf("%v is in bin %d, not %d", value, want, found[i])
			}
		}
	})
}
