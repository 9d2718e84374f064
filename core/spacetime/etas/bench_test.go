package etas

import (
	"fmt"
	"testing"

	"punctum/core/job"
)

func BenchmarkLikelihood(b *testing.B) {
	for _, c := range []struct {
		name      string
		model     *Model
		n         int
		tolerance float64
	}{
		{"time", temporalModel(), 1e5, 0}, {"exact", sanJacinto(), 2e4, 0}, {"tree", sanJacinto(), 2e4, 1e-6}, {"tree", sanJacinto(), 2e5, 1e-6},
	} {
		b.Run(fmt.Sprint(c.name, c.n), func(b *testing.B) {
			e := apply(job.Job{Threads: 1}, c.model, simulate(c.model, 0, 1e7, 1, c.n, 1))
			for b.Loop() {
				likelihood(e, c.tolerance)
			}
		})
	}
}
