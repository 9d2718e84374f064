package hawkes

import (
	"fmt"
	"testing"

	"punctum/core/job"
	"punctum/core/kernel"
)

// These serve profiling; the comparison with peers is `make bench`.

var oneThread = job.Job{Threads: 1}

func BenchmarkSimulate(b *testing.B) {
	for _, nodes := range []int{1, 10, 100} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			m := denseModel(nodes)
			for b.Loop() {
				must(m.Simulate(oneThread, Simulation{Windows: windows(1, 1e6)}))
			}
		})
	}
}

func BenchmarkFit(b *testing.B) {
	for _, c := range []struct{ nodes, end float64 }{{1, 1e6}, {10, 1e6}, {100, 1e5}} {
		for _, decays := range [][]float64{nil, {2}} {
			b.Run(fmt.Sprint(c.nodes, "nodes/fixed", len(decays)), func(b *testing.B) {
				ev := simulated(denseModel(int(c.nodes)), windows(1, c.end), 1)
				for b.Loop() {
					e := must(Fit(oneThread, ev, FitSettings{Decays: decays}))
					b.ReportMetric(float64(e.Evaluations), "passes")
				}
			})
		}
	}
}

func BenchmarkSparse(b *testing.B) {
	for _, k := range []kernel.Temporal{paperBox, kernel.Exponential{Decay: 100}} {
		for _, nodes := range []int{1000, 5000, 1_000_000} {
			for name, method := range map[string]Method{"cluster": Cluster, "local": LocalGraph} {
				b.Run(fmt.Sprintf("%T/%s/%d", k, name, nodes), func(b *testing.B) {
					m, count := sparseModel(nodes, 4), 0
					m.Kernel, m.Baseline.Rates = k, must(m.BaselineFor(oneThread, m.Baseline.Rates))
					for node, rate := range m.Baseline.Rates {
						m.Baseline.Rates[node] = max(rate, 0)
					}
					for b.Loop() {
						count += len(must(m.Simulate(oneThread, Simulation{Windows: windows(1, min(10, 3e6/float64(nodes))), Method: method}))[0].T)
					}
					b.ReportMetric(float64(b.Elapsed())/float64(count), "ns/event")
				})
			}
		}
	}
}
