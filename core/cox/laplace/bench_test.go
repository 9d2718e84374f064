package laplace

import (
	"fmt"
	"testing"

	"punctum/core/field"
	"punctum/core/internal/check"
	"punctum/core/job"
)

func BenchmarkMap(b *testing.B) {
	for _, side := range []int{64, 128, 512} {
		for trend, name := range []string{"given", "estimated"} {
			b.Run(fmt.Sprint(name, side), func(b *testing.B) {
				p, _ := drawn(cube(side, side, 1), field.Covariance{Variance: 1, Scale: 0.12, Smoothness: 2.5}, 2000, 1, trend, nil)
				p.Held = [3]bool{trend == 0, trend == 0, true}
				for b.Loop() {
					s := check.Must(NewSolver(job.Job{}, p))
					if err := s.Fit(); err != nil {
						b.Fatal(err)
					}
					check.Must(s.Posterior(check.Must(s.Errors())))
					b.ReportMetric(float64(s.Evaluations), "evaluations")
					b.ReportMetric(s.Evidence, "evidence")
				}
			})
		}
	}
}
