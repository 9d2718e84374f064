package laplace

import (
	"fmt"
	"testing"

	"punctum/core/field"
)

func BenchmarkMap(b *testing.B) {
	for _, side := range []int{64, 128, 512} {
		b.Run(fmt.Sprint(side), func(b *testing.B) {
			p, _ := drawn(cube(side, side, 1), field.Covariance{Variance: 1, Scale: 0.12, Smoothness: 2.5}, 2000, 1, 0, nil)
			for b.Loop() {
				solved(p)
			}
		})
	}
}
