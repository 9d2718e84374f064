package etas

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
)

// scoreTest returns the largest z statistic, over the parameters, of the gradient's mean across
// sequences. Under the true model that mean is 0, in space as well as in time.
func scoreTest(m *Model, ev *events.Table) (largest float64) {
	var gradients [Count][]float64
	for _, seq := range ev.Sequences {
		one := *ev
		one.Sequences = []events.Sequence{seq}
		_, gradient := likelihood(apply(free, m, &one), 0)
		for i, value := range gradient {
			gradients[i] = append(gradients[i], value)
		}
	}
	for i, values := range gradients {
		if mean, deviation := stat.MeanStdDev(values, nil); m.Has(i) {
			largest = max(largest, math.Abs(mean)/deviation*math.Sqrt(float64(len(values))))
		}
	}
	return largest
}

func TestSimulationIsCalibrated(t *testing.T) {
	small := geom.Box{Right: 1, Top: 0.5}
	for name, c := range map[string]struct{ truth, wrong *Model }{
		"time":   {temporalModel(), with(temporalModel(), map[int]float64{C: 0.03})},
		"plane":  {planarModel(small, false), planarModel(small, true)},
		"sphere": {onSphere(geom.Box{Right: 0.4, Bottom: 60, Top: 60.2}, false), onSphere(geom.Box{Right: 0.4, Bottom: 60, Top: 60.2}, true)},
	} {
		ev := simulate(c.truth, 10, 80, check.Runs(150), 0, 4)
		e := apply(free, c.truth, ev)
		if r := check.Must(gof.Check(free, e, e.Reported, 1)); r.All.Gaps.PValue < check.Level {
			t.Errorf("%s: rescaling rejects the truth: %+v", name, r.All)
		}
		if right, wrong := scoreTest(c.truth, ev), scoreTest(c.wrong, ev); right > check.Sigmas || wrong < check.Sigmas {
			t.Errorf("%s: z is %.2f for the truth and %.2f for a wrong model", name, right, wrong)
		}
	}
}

func TestOneShockHasItsExpectedChildren(t *testing.T) {
	m := with(temporalModel(), map[int]float64{Mu: 0, Tau: 3, P: 0.8})
	history := &events.Table{T: []float64{-2, -1, -0.5}, Magnitude: []float64{6, 2.9, 7}, Sequences: []events.Sequence{{Hi: 3}}}
	const runs = 2000
	sim := hawkes.Simulation{History: history, Windows: slices.Repeat([]events.Window{{End: 5}}, runs), Parents: true, Seed: 5}
	var counts [3]float64
	for _, p := range check.Must(m.Branching().Simulate(free, sim)) {
		for _, parent := range p.Parent {
			if parent <= hawkes.FromHistory {
				counts[hawkes.FromHistory-parent]++
			}
		}
	}
	for _, row := range []int{0, 2} {
		want := runs * slowCompensator(m, history, events.Sequence{Lo: row, Hi: row + 1}, 5)
		check.Near(t, "children", counts[row], want, check.Sigmas*math.Sqrt(want))
	}
	check.Near(t, "children of an event below mc", counts[1], 0, 0)
}

func TestBranchingRatioEqualsItsClosedForm(t *testing.T) {
	m := temporalModel()
	inTime := 0.025 * math.Pow(0.01, -0.2) / 0.2
	check.Near(t, "exact magnitudes", m.BranchingRatio(unbound), inTime*2.3/(2.3-1.1), 1e-12)
	m.Step, m.Largest = 0.5, 3.5
	check.Near(t, "two bins", m.BranchingRatio(unbound), inTime*(1+math.Exp(0.5*(1.1-2.3)))/(1+math.Exp(-0.5*2.3)), 1e-12)
	tapered := with(temporalModel(), map[int]float64{P: 0.5, Tau: 2})
	check.Near(t, "taper", tapered.BranchingRatio(unbound), 0.025*2.3/1.2*math.Exp(0.005)*math.Sqrt(2*math.Pi)*math.Erfc(math.Sqrt(0.005)), 1e-12)
	for _, changes := range []map[int]float64{{P: 1}, {P: 0.9}, {Alpha: 2.3}, {Alpha: 3}} {
		if ratio := with(temporalModel(), changes).BranchingRatio(unbound); !math.IsInf(ratio, 1) {
			t.Errorf("%v: the ratio is %v", changes, ratio)
		}
	}
}

func TestDeclusteringIsCalibrated(t *testing.T) {
	for name, m := range map[string]*Model{"time": temporalModel(), "space": planarModel(notched(), false)} {
		sim := hawkes.Simulation{Windows: []events.Window{{End: 1500}}, Parents: true, Seed: 6}
		p := check.Must(m.Branching().Simulate(free, sim))[0]
		ev := &events.Table{T: p.T, X: p.X, Y: p.Y, Magnitude: p.Magnitude, Sequences: []events.Sequence{{Window: sim.Windows[0], Hi: len(p.T)}}}
		a := check.Must(apply(free, m, ev).Decluster(1))
		var excess, variance float64
		for row, certainty := range a.Certainty {
			if excess, variance = excess-certainty, variance+certainty*(1-certainty); a.Likeliest[row] == p.Parent[row] {
				excess++
			}
		}
		check.Near(t, name, excess, 0, check.Sigmas*math.Sqrt(variance))
	}
}

// Errors in units of their standard error must have mean 0 and variance 1.
func TestFitsRecoverTheTruthWithHonestErrors(t *testing.T) {
	binned := temporalModel()
	binned.Step = 0.1
	for name, c := range map[string]struct {
		truth *Model
		runs  int
	}{"time": {binned, 8}, "space": {with(planarModel(geom.Box{Right: 8, Top: 8}, false), map[int]float64{Tau: 0, K: 0.0005}), 2}} {
		var deviates []float64
		runs := check.Runs(c.runs)
		for run := range runs {
			catalogue := check.Must(c.truth.NewCatalogue(free, simulate(c.truth, 0, 700, 1, 0, uint64(run))))
			e := check.Must(Fit(free, *c.truth, catalogue, FitSettings{MaxIterations: 200}))
			atTruth, _ := likelihood(check.Must(c.truth.On(free, catalogue)), 0)
			atFit, gradient := likelihood(check.Must(e.On(free, catalogue)), 0)
			if check.Near(t, "reported maximum", e.LogLikelihood, atFit, 1e-8); !e.Converged() || atFit < atTruth {
				t.Fatalf("%s: %v at %v, below %v", name, e.Stop, atFit, atTruth)
			}
			deviates = append(deviates, (e.Beta-c.truth.Beta)/e.BetaError)
			for i, parameter := range e.Free {
				value, stdError := e.Parameters[parameter], math.Sqrt(e.Covariance[i*(len(e.Free)+1)])
				check.Near(t, "slope at the maximum", gradient[parameter]*stdError, 0, 0.01)
				if deviates = append(deviates, (value-c.truth.Parameters[parameter])/stdError); logarithmic(parameter) {
					deviates[len(deviates)-1] = math.Log(value/c.truth.Parameters[parameter]) * value / stdError
				}
			}
		}
		squares := 0.0
		for _, z := range deviates {
			check.Near(t, name+" deviate", z, 0, check.Sigmas+1) // the largest of many
			squares += z * z / float64(len(deviates))
		}
		t.Logf("%s: mean square %.3f of %d", name, squares, len(deviates))
		// The estimates of one run are correlated, so each run counts as two.
		check.Near(t, name+" mean square", squares, 1, check.Sigmas/math.Sqrt(float64(runs)))
	}
}
