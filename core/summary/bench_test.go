package summary

import (
	"testing"

	"punctum/core/internal/check"
	"punctum/core/job"
	"punctum/core/pattern"
)

// These serve profiling; the comparison with peers is `make bench`.

var oneThread = job.Job{Threads: 1}

func benchmark(b *testing.B, s Statistic, n float64, run func(e *Estimator, d Data)) {
	d := simulated(pattern.Poisson{Rate: n}, unitSquare, 1)
	s.Corrections = s.Kind.Corrections()[:1]
	for b.Loop() {
		run(check.Must(s.Prepare(oneThread, d)), d)
	}
}

func once(e *Estimator, d Data) { check.Must(e.Estimate(oneThread, d, 0)) }

func BenchmarkK(b *testing.B)    { benchmark(b, Statistic{R: Evenly(0.05, 512)}, 1e5, once) }
func BenchmarkPair(b *testing.B) { benchmark(b, Statistic{Kind: PairCorrelation}, 1e4, once) }
func BenchmarkG(b *testing.B)    { benchmark(b, Statistic{Kind: G}, 1e5, once) }

func BenchmarkEnvelope(b *testing.B) {
	benchmark(b, Statistic{Kind: L}, 1000, func(e *Estimator, d Data) {
		check.Must(Test{Null: Independent{}, Simulations: 199, Alpha: 0.05}.Run(oneThread, e, d))
	})
}
