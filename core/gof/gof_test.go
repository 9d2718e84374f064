package gof

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/events"
	"punctum/core/internal/check"
	"punctum/core/job"
)

func TestKolmogorovTailMatchesSciPy(t *testing.T) {
	for _, c := range [][3]float64{ // n, d, scipy.stats.kstwo.sf(d, n)
		{1, 0.7, 0.6000000000000001},
		{2, 0.3, 0.98},
		{5, 0.3, 0.664},
		{10, 0.274, 0.3715203845434957},
		{10, 0.55, 0.0022805103214843725},
		{50, 0.1, 0.6623112704658186},
		{140, 0.05, 0.8576480297656114},
		{140, 0.2, 2.1981563302200222e-05},
		{1000, 0.03, 0.3226902143914636},
		{1000, 0.08, 5.154189384789824e-06},
		{1001, 0.03, 0.3221171653145285},
		{1001, 0.015, 0.975463241675291},
		{5000, 0.02, 0.03613941395325637},
		{100000, 0.003, 0.3284563327726956},
	} {
		tolerance := 3e-5
		if c[0] <= 140 { // where SciPy is exact too
			tolerance = 1e-9 * c[2]
		}
		check.Near(t, fmt.Sprint(c), kolmogorovTail(int(c[0]), c[1]), c[2], tolerance)
	}
}

func TestOrderStatisticsMatchTheBetaLaw(t *testing.T) {
	for _, c := range [][2]float64{{1, 100}, {5, 96}, {21, 80}, {50, 51}, {100, 1}, {1, 1e8}, {1e8, 3}} {
		for z, want := range map[float64]float64{z975: 0.025, 0: 0.5, -z975: 0.975} {
			x := -math.Expm1(-orderStatistic(c[0], c[1], z))
			check.Near(t, fmt.Sprint(c, z), distuv.Beta{Alpha: c[0], Beta: c[1]}.CDF(x), want, 0.01)
		}
	}
}

// poisson is a constant rate for every node.
type poisson float64

func (rate poisson) Rescale(_ job.Job, ev *events.Table) (atEvents, atEnds []float64, err error) {
	for _, t := range ev.T {
		atEvents = append(atEvents, float64(rate)*t)
	}
	for _, s := range ev.Sequences {
		atEnds = append(atEnds, slices.Repeat([]float64{float64(rate) * s.End}, ev.Nodes)...)
	}
	return atEvents, atEnds, nil
}

func renewal(nodes, sequences int, end float64, gap func(now float64) float64) *events.Table {
	c := events.Columns{Nodes: nodes, Windows: slices.Repeat([]events.Window{{End: end}}, sequences)}
	for i := range int32(nodes * sequences) {
		for t := gap(0); t < end; t += gap(t) {
			c.T, c.Node, c.Seq = append(c.T, t), append(c.Node, i%int32(nodes)), append(c.Seq, i/int32(nodes))
		}
	}
	table, _, err := events.Build(job.Job{}, c)
	return check.Must(table, err)
}

// Sequences of two events are the case in which dropping unfinished gaps fails.
func TestPValuesAreUniformUnderTheModel(t *testing.T) {
	r, pValues := rand.New(rand.NewPCG(1, 1)), map[string][]float64{}
	for range check.Runs(300) {
		ev := renewal(3, 60, 2, func(float64) float64 { return r.ExpFloat64() })
		report := check.Must(Check(job.Job{}, poisson(1), ev, 3))
		for name, p := range map[string]float64{
			"gaps": report.All.Gaps.PValue, "times": report.All.Uniform.PValue, "lag 3": report.Correlations[2].PValue,
			"node gaps": report.Nodes[1].Gaps.PValue, "node times": report.Nodes[1].Uniform.PValue,
		} {
			pValues[name] = append(pValues[name], p)
		}
	}
	for name, p := range pValues {
		if ks := TestUniform(slices.Sorted(slices.Values(p))); !(ks.PValue > check.Level) {
			t.Errorf("%s: %+v", name, ks)
		}
	}
}

func TestEachTestRejectsItsKindOfWrongModel(t *testing.T) {
	r, previous := rand.New(rand.NewPCG(2, 2)), 1.0
	report := func(gap func(float64) float64) *Report {
		return check.Must(Check(job.Job{}, poisson(1), renewal(1, 1, 3000, gap), 2))
	}
	for name, p := range map[string]float64{
		"regular gaps": report(func(float64) float64 { return (r.ExpFloat64() + r.ExpFloat64()) / 2 }).All.Gaps.PValue,
		"trend":        report(func(now float64) float64 { return r.ExpFloat64() / (0.7 + now/5000) }).All.Uniform.PValue,
		"repeated gaps": report(func(float64) float64 {
			if r.IntN(4) > 0 {
				previous = r.ExpFloat64()
			}
			return previous
		}).Correlations[0].PValue,
	} {
		if !(p < check.Level) {
			t.Errorf("%s passes with p = %v", name, p)
		}
	}
}

func TestNoEventsGiveNaN(t *testing.T) {
	report := check.Must(Check(job.Job{}, poisson(1), renewal(2, 1, 1, func(float64) float64 { return 2 }), 1))
	if !math.IsNaN(report.All.Gaps.PValue) || !math.IsNaN(report.Correlations[0].Value) || report.All.Expected != 2 {
		t.Errorf("%+v", report)
	}
}
