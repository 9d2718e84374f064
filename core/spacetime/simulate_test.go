package spacetime

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/gof"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
)

// changed returns the model with every kernel altered.
func changed(m *Model, change func(k *Kernel)) *Model {
	other := *m
	other.Kernels = slices.Clone(m.Kernels)
	for k := range other.Kernels {
		change(&other.Kernels[k])
	}
	return &other
}

// kernelsPart is the log-likelihood without the background's integral, which is slow and does not depend on the kernels.
func kernelsPart(m *Model, r *Record) float64 {
	e, logs := check.Must(m.On(anyThreads, r)), make([]float64, len(r.T))
	err := e.eachEvent(func(_ *triggering, row int, background, triggered float64) {
		logs[row] = math.Log(background + triggered)
	})
	bare := *m
	bare.Backgrounds, e.model = make([]Background, m.Nodes()), &bare
	return floats.Sum(check.Must(logs, err)) - floats.Sum(check.Must(e.Compensators([][]float64{{r.Span().End}})))
}

// Under the true model the likelihood's slope in each parameter has the mean 0.
func TestSimulationsFitTheirLikelihood(t *testing.T) {
	for name, m := range models() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			runs := check.Runs(16)
			records, ends := make([]*Record, runs), 14.0
			for run := range records {
				records[run] = simulated(m, ends, run)
			}
			slopes := func(at *Model, change func(k *Kernel, factor float64)) float64 {
				up, down := changed(at, func(k *Kernel) { change(k, 1.01) }), changed(at, func(k *Kernel) { change(k, 1/1.01) })
				values := make([]float64, runs)
				for run, r := range records {
					values[run] = kernelsPart(up, r) - kernelsPart(down, r)
				}
				return deviate(values)
			}
			// Student's law for 16 runs has this deviate at check.Level.
			const sigmas = 5.24
			scale := func(k *Kernel, factor float64) { k.Scale *= factor }
			check.Near(t, "slope in the scale", slopes(m, scale), 0, sigmas)
			check.Near(t, "slope in the decay", slopes(m, func(k *Kernel, factor float64) { k.Decay *= factor }), 0, sigmas)
			if wrong := slopes(changed(m, func(k *Kernel) { k.Scale /= 2 }), scale); !(wrong > sigmas) {
				t.Errorf("half the scale is off by only %.1f", wrong)
			}
		})
	}
}

func TestRescaledSimulationsArePoisson(t *testing.T) {
	for name, m := range models() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := simulated(m, float64(check.Runs(100)), 1)
			pValue := func(m *Model) float64 {
				return check.Must(gof.Check(anyThreads, check.Must(m.On(anyThreads, r)), r.Table, 1)).All.Gaps.PValue
			}
			wrong := *m
			wrong.Adjacency = make([]float64, len(m.Adjacency))
			if right, wrong := pValue(m), pValue(&wrong); !(right > check.Level && wrong < check.Level) {
				t.Errorf("p is %v, and without excitation %v", right, wrong)
			}
		})
	}
}

func TestEachEntangledShapeIsDrawnExactly(t *testing.T) {
	for shape := range Shape(len(ShapeNames)) {
		k := Kernel{Form: Entangled, Decay: 1, Scale: 0.1, Theta: 0.9, Shape: shape, RMax: 1, TauMax: 0.5}
		wide := Domain{Window: unitSquare.Grown(1e4)}
		path, d := drawn(plain(wide, k, 1, 0.8), float64(check.Runs(2000)), 1), check.Must(k.Density(anyThreads))
		flat := check.Must(Kernel{Decay: 1, Scale: 0.1, TauMax: 0.5}.Density(anyThreads))
		// Under any law, the mean of a lesser density's ratio to it is that one's mass.
		var right, wrong []float64
		for i, parent := range path.Parent {
			if parent >= 0 {
				tau, dx, dy := path.T[i]-path.T[parent], path.X[i]-path.X[parent], path.Y[i]-path.Y[parent]
				right, wrong = append(right, flat.At(tau, dx, dy)/d.At(tau, dx, dy)-1), append(wrong, d.At(tau, dx, dy)/flat.At(tau, dx, dy)-1)
			}
		}
		if check.Near(t, ShapeNames[shape], deviate(right), 0, check.Sigmas); shape != Product && shape != SinSoftplus && deviate(wrong) < check.Sigmas {
			t.Errorf("%s passes as separable", ShapeNames[shape])
		}
	}
}

func TestDeclusteringIsCalibratedOnTrueParents(t *testing.T) {
	m := models()["two nodes"]
	path := drawn(m, 400, 1)
	a := check.Must(check.Must(m.On(anyThreads, recordOf(m, []hawkes.Path{path}, events.Window{End: 400}))).Decluster(1))
	indicator := map[bool]float64{true: 1}
	var background, likeliest, sampled []float64
	for i, parent := range path.Parent {
		background = append(background, indicator[parent < 0]-a.Background[i])
		likeliest = append(likeliest, indicator[parent == a.Likeliest[i]]-a.Certainty[i])
		sampled = append(sampled, indicator[a.Parent[i] == a.Likeliest[i]]-a.Certainty[i])
	}
	for _, errs := range [][]float64{background, likeliest, sampled} {
		check.Near(t, "calibration", deviate(errs), 0, check.Sigmas)
	}
}

func TestContinuationsHaveTheHistorysOffspring(t *testing.T) {
	m := plain(Domain{Window: unitSquare}, Kernel{Decay: 2, Scale: 0.01}, 0, 0.5)
	history := recordOf(m, []hawkes.Path{{T: []float64{-9, 0.5}, Node: []int32{0, 0}, X: []float64{0.5, 0}, Y: []float64{0.5, 0.5}}}, events.Window{End: 1})
	sim := hawkes.Simulation{Windows: slices.Repeat([]events.Window{{Start: 1, End: 2}}, 20_000), History: history.Table, Parents: true}
	var errs []float64
	for _, path := range check.Must(m.Simulate(anyThreads, sim)) {
		direct := len(slices.DeleteFunc(path.Parent, func(parent int32) bool { return parent != hawkes.FromHistory-1 }))
		errs = append(errs, float64(direct)-0.25*(math.Exp(-1)-math.Exp(-3))) // half are lost over the edge
	}
	check.Near(t, "children", deviate(errs), 0, check.Sigmas)
}

func TestCountsAndLimits(t *testing.T) {
	m := plain(Domain{Window: unitSquare}, separable, 1, 0.5)
	whole := drawn(m, 100, 0)
	cut := check.Must(m.Simulate(anyThreads, hawkes.Simulation{Windows: []events.Window{{End: 100}}, MaxEvents: 50}))[0]
	if !cut.Stopped || !slices.Equal(cut.X, whole.X[:50]) || !slices.IsSorted(whole.T) {
		t.Error("max_events does not keep the first events")
	}
	if _, err := m.Simulate(anyThreads, hawkes.Simulation{Windows: []events.Window{{End: 1e12}}}); !errors.Is(err, job.ErrLimit) {
		t.Errorf("a huge simulation: %v", err)
	}
	m.Adjacency[0] = 3
	if _, err := m.Simulate(anyThreads, hawkes.Simulation{Windows: []events.Window{{End: 100}}}); err == nil {
		t.Error("a supercritical model was simulated")
	}
}

func TestAConservedKernelMayBeWiderThanTheWindow(t *testing.T) {
	for name, k := range map[string]Kernel{
		"vast": {Decay: 2, Scale: 1e5, TauMax: 1}, "skewed": {Form: Anisotropic, Decay: 2, Scale: 0.9, ScaleY: 0.4, Correlation: 0.7, TauMax: 1},
		"wave":      {Form: Wave, Decay: 2, Scale: 0.45, Velocity: geom.Point{X: 1}, TauMax: 1},
		"entangled": {Form: Entangled, Decay: 2, Scale: 0.45, Theta: 0.9, RMax: 1, TauMax: 1},
	} {
		m := plain(Domain{Window: unitSquare}, k, 1, 1)
		m.Conserve = true
		d, parent := check.Must(k.Density(anyThreads)), Event{X: 0.1, Y: 0.2}
		features := func(tau, x, y float64) [4]float64 { return [4]float64{tau, x, y, tau * x} }
		var mass float64
		var moments [4]float64
		for cell := range 30 * 30 * 30 {
			tau, x, y := (float64(cell%30)+0.5)/30, (float64(cell/30%30)+0.5)/30, (float64(cell/900)+0.5)/30
			density := d.At(tau, x-parent.X, y-parent.Y)
			mass += density
			for i, value := range features(tau, x, y) {
				moments[i] += density * value
			}
		}
		w, b := &breeder{sampler: &sampler{Model: m}}, &Birthplace{Random: rand.New(rand.NewPCG(1, 1))}
		var misses [4][]float64
		for range 4000 {
			var child Event
			tau, _, err := w.inWindow(b, d, &parent, &child)
			for i, value := range features(check.Must(tau, err), child.X, child.Y) {
				misses[i] = append(misses[i], value-moments[i]/mass)
			}
		}
		for _, miss := range misses {
			check.Near(t, name, deviate(miss), 0, check.Sigmas)
		}
	}
}
