package hawkes

import "testing"

func BenchmarkLearn(b *testing.B) {
	for name, p := range everyPlantedModel() {
		ev := markedTable(p.Model, windows(1, 2e4), 1)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(must(Learn(oneThread, ev, p.Learner)).Evaluations), "evaluations")
			}
		})
	}
}
