//go:build !race

package hawkes

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/events"
	"punctum/core/gof"
	"punctum/core/internal/check"
	"punctum/core/internal/par"
	"punctum/core/job"
)

// These repeat section 6.2 of Mascart, Muzy and Reynaud-Bouret for every method. The
// race detector would make them ten times slower, so they run without it.

// paperNetwork returns the network, a node a with no edge, and the node b with the most parents.
func paperNetwork() (m *Model, a, b int32) {
	m = sparseModel(100, 1)
	parents := make([]int, 100)
	for _, target := range m.Edges.Target {
		parents[target]++
	}
	for parents[a] > 0 || slices.Contains(m.Edges.Source, a) {
		a++
	}
	return m, a, int32(slices.Index(parents, slices.Max(parents)))
}

// oneOf is a model seen through one node of some events.
type oneOf struct{ atEvents, atEnds []float64 }

func (o oneOf) Rescale(job.Job, *events.Table) (atEvents, atEnds []float64, err error) {
	return o.atEvents, o.atEnds, nil
}

// pValues returns those of tests 1, 2 and 3 (lags 1 to 9), for each node in turn.
func pValues(m *Model, p Path, span []events.Window, nodes ...int32) (all []float64) {
	atEvents, atEnds, err := m.Rescale(oneThread, tableOf([]Path{p}, m.Nodes(), span))
	for _, node := range must(nodes, err) {
		var own Path
		seen := oneOf{atEnds: atEnds[node : node+1]}
		for i, t := range p.T {
			if p.Node[i] == node {
				own.T, own.Node, seen.atEvents = append(own.T, t), append(own.Node, 0), append(seen.atEvents, atEvents[i])
			}
		}
		report := must(gof.Check(oneThread, seen, tableOf([]Path{own}, 1, span), 9))
		all = append(all, report.All.Gaps.PValue, report.All.Uniform.PValue)
		for _, c := range report.Correlations {
			all = append(all, c.PValue)
		}
	}
	return all
}

func TestPaperPValuesAreUniform(t *testing.T) {
	m, a, b := paperNetwork()
	span := windows(1, 150)
	for method, sim := range methods(m) {
		runs := make([][]float64, check.Runs(40))
		must(0, par.For(anyThreads, len(runs), func(_, run int) error {
			p := drawAll(m, sim, span, uint64(run))[0]
			runs[run] = append(pValues(m, p, span, a, b), pValues(weakened(m), p, span, b)[0])
			return nil
		}))
		var results []float64
		for test := range runs[0] {
			var column []float64
			for _, run := range runs {
				column = append(column, run[test])
			}
			results = append(results, uniformity(column))
		}
		right, wrong := results[:22], results[22]
		t.Logf("%s, %d runs: node a %.2f, node b %.2f; half the weights %.2g", method, len(runs), right[:11], right[11:], wrong)
		if !(slices.Min(right) > check.Level && wrong < check.Level) {
			t.Errorf("%s is not calibrated, or the wrong model passes", method)
		}
	}
}

// residual integrates against a node's dN - dΛ the number of the marks that lie from
// one lag to another before t.
func residual(m *Model, ev *events.Table, node int32, marks []float64, from, to float64) (x float64) {
	var at []float64
	for _, s := range marks {
		at = append(at, min(s+from, ev.Sequences[0].End), min(s+to, ev.Sequences[0].End))
	}
	compensator := must(m.Curves(oneThread, ev, [][]float64{at})).Compensator[int(node)*len(at):]
	own := timesOf(ev, node)
	for i := 0; i < len(at); i += 2 {
		lo, _ := slices.BinarySearch(own, math.Nextafter(at[i], math.Inf(1)))
		hi, _ := slices.BinarySearch(own, at[i+1])
		x += float64(hi-lo) - (compensator[i+1] - compensator[i])
	}
	return x
}

func timesOf(ev *events.Table, node int32) (times []float64) {
	for i, t := range ev.T {
		if ev.Node[i] == node {
			times = append(times, t)
		}
	}
	return times
}

func TestPaperMartingaleResidualsAreCentred(t *testing.T) {
	m, a, b := paperNetwork()
	parentsOf := func(nodes ...int32) (parents []int32) {
		for e, target := range m.Edges.Target {
			if slices.Contains(nodes, target) {
				parents = append(parents, m.Edges.Source[e])
			}
		}
		return parents
	}
	parents, span := parentsOf(b), windows(1, 20)
	for method, sim := range methods(m) {
		residuals, wrong := map[string][]float64{}, []float64{}
		for run := range check.Runs(40) {
			ev := tableOf(drawAll(m, sim, span, uint64(run)), 100, span)
			add := func(node int32, what string, marks []float64, from, to float64) {
				name := fmt.Sprintf("%s, node %d, %s, lags %v to %v", method, node, what, from, to)
				residuals[name] = append(residuals[name], residual(m, ev, node, marks, from, to))
			}
			for node, others := range map[int32][]int32{a: {b}, b: slices.Compact(slices.Sorted(slices.Values(slices.Concat(parents, parentsOf(parents...), []int32{a}))))} {
				add(node, "the constant", []float64{0}, 0, 20)
				for _, other := range others {
					add(node, fmt.Sprint("node ", other), timesOf(ev, other), 0, 0.02)
					add(node, fmt.Sprint("node ", other), timesOf(ev, other), 0.02, 0.04)
				}
			}
			wrong = append(wrong, residual(weakened(m), ev, b, timesOf(ev, parents[0]), 0, 0.02))
		}
		// Student's law for 40 runs has this deviate at check.Level.
		const sigmas = 4.33
		deviate := func(x []float64) float64 {
			return math.Abs(stat.Mean(x, nil)) / stat.StdErr(stat.StdDev(x, nil), float64(len(x)))
		}
		for name, x := range residuals {
			near(t, name, deviate(x), 0, sigmas)
		}
		if !(deviate(wrong) > sigmas) {
			t.Errorf("%s: half the weights leave a residual of only %v deviations", method, deviate(wrong))
		}
	}
}
