package signed

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/cox"
	"punctum/core/cox/laplace"
	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/internal/check"
)

const studyEnd = 60

var studyKernel = Kernel{Decay: 2, Scale: 0.025}

func studyField(cells ...int) *cox.Field {
	return &cox.Field{Covariance: field.Covariance{Variance: 0.4, Scale: 0.25, Smoothness: 0.5, TimeScale: 20}, Cells: cells}
}

// onGrid returns the isotropic design with a field of so many cells along a side, or with none.
func onGrid(cells int, end float64) Design {
	d := Design{Model: Model{Window: square}, Held: [4]bool{Correlation: true}}
	if cells > 0 {
		d.Lattice, d.Settings = lattice(cells, cells, cells*3/4, end), laplace.Settings{Covariance: field.Covariance{Smoothness: 0.5}}
	}
	return d
}

// outcome is what the fits of one design found. Intervals are of 95%.
type outcome struct {
	runs, covered, positive, negative, rightSign int
	estimates                                    map[string][]float64
	errors                                       []float64
}

func study(t *testing.T, name string, jump float64, f *cox.Field, d Design, runs int, seed uint64) outcome {
	m := &Model{Kernel: withJump(jump, studyKernel), Window: square, Level: math.Log(45), Field: f}
	o, exploded, failed, count := outcome{estimates: map[string][]float64{}}, 0, 0, 0
	for _, p := range simulate(m, studyEnd, runs, seed) {
		if p.Exploded {
			exploded++
			continue
		}
		fit := check.Must(d.Fit(single, tabulate(events.Window{End: studyEnd}, p)))
		if !fit.Converged() {
			failed++
		}
		for _, e := range fit.Parameters {
			o.estimates[e.Name] = append(o.estimates[e.Name], e.Value)
		}
		alpha := fit.Parameters[1]
		for tally, holds := range map[*int]bool{
			&o.runs: true, &o.covered: math.Abs(alpha.Value-m.Alpha) < 1.96*alpha.Error, &o.rightSign: alpha.Value*m.Alpha > 0,
			&o.positive: alpha.Value > 1.96*alpha.Error, &o.negative: alpha.Value < -1.96*alpha.Error,
		} {
			if holds {
				*tally++
			}
		}
		o.errors, count = append(o.errors, alpha.Error), count+len(p.T)
	}
	median := func(values []float64) float64 {
		if values == nil {
			return math.NaN()
		}
		return slices.Sorted(slices.Values(values))[len(values)/2]
	}
	mean, deviation := stat.MeanStdDev(o.estimates["alpha"], nil)
	t.Logf("%-28s runs %d (exploded %d, unconverged %d), events %d | 1000 alpha: true %.2f, mean %.2f, sd %.2f, median %.2f, range %.2f to %.2f, median error %.2f | "+
		"covered %d, right sign %d, above 0 %d, below 0 %d | median decay %.3g, scale %.3g", name, o.runs, exploded, failed, count/o.runs,
		1e3*m.Alpha, 1e3*mean, 1e3*deviation, 1e3*median(o.estimates["alpha"]), 1e3*slices.Min(o.estimates["alpha"]), 1e3*slices.Max(o.estimates["alpha"]), 1e3*median(o.errors), o.covered, o.rightSign, o.positive, o.negative,
		median(o.estimates["decay"]), median(o.estimates["scale"]))
	if failed > o.runs/10 {
		t.Errorf("%s: %d fits did not converge", name, failed)
	}
	return o
}

func requireLong(t *testing.T) {
	if check.Runs(1) == 1 {
		t.Skip("set PUNCTUM_LONG")
	}
}

// requireCoverage fails if so few of the intervals cover that a true rate of 95% is all but ruled out.
func requireCoverage(t *testing.T, o outcome) {
	if n := float64(o.runs); float64(o.covered) < 0.95*n-check.Sigmas*math.Sqrt(0.95*0.05*n) {
		t.Errorf("%d of %d intervals cover alpha", o.covered, o.runs)
	}
}

func TestStudyOfSigns(t *testing.T) {
	requireLong(t)
	f, held := studyField(8, 8, 6), onGrid(8, studyEnd)
	for i, jump := range []float64{-2, 0.5} {
		o := study(t, fmt.Sprint("jump ", jump), jump, f, onGrid(8, studyEnd), 50, uint64(i))
		requireCoverage(t, o)
		mean, deviation := stat.MeanStdDev(o.estimates["alpha"], nil)
		check.Near(t, "the mean of alpha", mean, withJump(jump, studyKernel).Alpha, check.Sigmas*deviation/math.Sqrt(float64(o.runs)))
		if o.rightSign < o.runs*9/10 {
			t.Errorf("the sign is right in %d of %d", o.rightSign, o.runs)
		}
		study(t, fmt.Sprint("jump ", jump, ", no field"), jump, f, onGrid(0, studyEnd), 8, uint64(i))
	}
	// Without alpha the search is free to choose the decay and scale that suit the noise, so its intervals are not exact.
	if o := study(t, "none", 0, f, onGrid(8, studyEnd), 50, 2); o.positive > o.runs/5 {
		t.Errorf("%d of %d fits mistake the field for excitation", o.positive, o.runs)
	}
	held.Kernel, held.Held = studyKernel, [4]bool{false, true, true, true}
	requireCoverage(t, study(t, "none, kernel held", 0, f, held, 50, 2))
	if o := study(t, "none, no field", 0, f, onGrid(0, studyEnd), 8, 2); o.positive < o.runs {
		t.Errorf("only %d of %d fits without a field find excitation, so the field is too weak for this study", o.positive, o.runs)
	}
}

// A real field is not constant on the fit's cells. What they miss of it passes for excitation, less so as they shrink.
func TestStudyOfGrids(t *testing.T) {
	requireLong(t)
	f, bias := studyField(64, 64, 48), map[int]float64{}
	for _, cells := range []int{4, 8, 16} {
		study(t, fmt.Sprint("fine field, grid ", cells), 0, f, onGrid(cells, studyEnd), 10, 3)
		held := onGrid(cells, studyEnd)
		held.Kernel, held.Held = studyKernel, [4]bool{false, true, true, true}
		bias[cells] = stat.Mean(study(t, "  kernel held", 0, f, held, 10, 3).estimates["alpha"], nil)
	}
	if !(math.Abs(bias[16]) < bias[4]) {
		t.Errorf("the bias by grid is %v", bias)
	}
	for i, jump := range []float64{-2, 0.5} {
		if o := study(t, fmt.Sprint("fine field, grid 16, jump ", jump), jump, f, onGrid(16, studyEnd), 10, uint64(4+i)); o.rightSign < o.runs*3/4 {
			t.Errorf("the sign is right in %d of %d", o.rightSign, o.runs)
		}
	}
	quick := &cox.Field{Covariance: field.Covariance{Variance: 0.4, Scale: 0.04, Smoothness: 0.5, TimeScale: 0.5}, Cells: []int{64, 64, 360}}
	if o := study(t, "field like the kernel", 0, quick, onGrid(8, studyEnd), 6, 6); o.positive < o.runs/2 {
		t.Errorf("only %d of %d fits take such a field for excitation, as the manual says that they do", o.positive, o.runs)
	}
}
