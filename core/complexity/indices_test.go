package complexity

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/internal/panel"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/spacetime"
)

// The expected values are those of the benchmark's specification. A tolerance is half a unit of
// the last digit given there.

var (
	still = job.Job{Threads: 1}
	knob  = []float64{0, 0.25, 0.5, 0.75, 0.95}
	long  = check.Runs(1) > 1
)

func level(name string) *Config {
	levels := Levels()
	return check.Must(levels[slices.IndexFunc(levels, func(l Level) bool { return l.Name == name })].Config())
}

func report(c *Config) Report { return check.Must(c.Report(still, c.Horizon(), ThetaMax)) }

func tilted(theta float64, shape spacetime.Shape) Kernel {
	return Kernel{Form: spacetime.Entangled, TimeScale: 1, Sigma: 0.1, TauMax: 0.5, RMax: 1, Theta: theta, Shape: shape}
}

// integrals returns a kernel's mass, mean distance and mean lag.
func integrals(d *spacetime.Density) (mass, r, lag float64) {
	panel.Each(0, 1, 0.04, func(a, across float64) {
		panel.Each(0, 0.5, 0.02, func(b, along float64) {
			part := 2 * math.Pi * a * across * along * d.At(b, a, 0)
			mass, r, lag = mass+part, r+a*part, lag+b*part
		})
	})
	return mass, r, lag
}

// Fault 6: the index relabels the knob, so the kernel's true information is reported beside it.
func TestEntanglementTable(t *testing.T) {
	check.Near(t, "Z0", tilted(0, 0).Mass(), 0.0247224, 5e-8)
	for i, theta := range knob {
		k := tilted(theta, spacetime.Product)
		d := check.Must(k.spacetime().Density(still))
		_, r, lag := integrals(d)
		// At no distance the tilt is exp(-θ mean / sd).
		normaliser := math.Exp(-0.1-theta*3/math.Sqrt(7)) / d.At(0.1, 0, 0)
		check.Near(t, "alpha", k.Entanglement(0.95), []float64{0, 0.027724, 0.123580, 0.355117, 1}[i], 5e-7)
		check.Near(t, "HawkesNest's alpha", k.Entanglement(0.9), []float64{0, 0.038862, 0.173226, 0.497780, 1}[i], 5e-7)
		check.Near(t, "Z / Z0", normaliser/k.Mass(), []float64{1, 0.805226, 0.650691, 0.527833, 0.447800}[i], 5e-7)
		check.Near(t, "mean r", r, []float64{0.12533, 0.12766, 0.13018, 0.13292, 0.13528}[i], 5e-6)
		check.Near(t, "mean lag", lag, []float64{0.22925, 0.23523, 0.24148, 0.24801, 0.25343}[i], 5e-6)
		check.Near(t, "mi_true", check.Must(k.Information(still)), []float64{0, 0.000234, 0.000961, 0.002217, 0.003621}[i], 5e-7)
		check.Near(t, "mi_true of multi_origin", check.Must(tilted(theta, spacetime.MultiOrigin).Information(still)), []float64{0, 0.117, 0.462, 0.548, 0.471}[i], 5e-4)
	}
}

// Fault 5.
func TestTheTiltKeepsTheKernelsMass(t *testing.T) {
	for shape, name := range spacetime.ShapeNames {
		mass, _, _ := integrals(check.Must(tilted(0.95, spacetime.Shape(shape)).spacetime().Density(still)))
		check.Near(t, name, mass, 1, 1e-6)
	}
}

func TestWaveTable(t *testing.T) {
	for i := range 4 {
		c := level(fmt.Sprint("L", i))
		r := report(c)
		check.Near(t, "amplitude", c.Branching[0]/c.Kernels[0].Mass(), 9.4314046, 5e-8)
		check.Near(t, "alpha", r.Alpha[Entanglement], []float64{0, 0.004274, 0.037019, 0.132087}[i], 5e-7)
		check.Near(t, "mi_true", r.Information, []float64{0, 0.004975, 0.042875, 0.147428}[i], 5e-7)
	}
}

// The specification gives H2 the index 0.193, as some fifty times with both ends do. The midpoint
// rule on 400 by 400 places and 2,000 times gives 0.192479.
func TestHeterogeneitySuiteTable(t *testing.T) {
	for i := range 4 {
		c := level(fmt.Sprint("H", i))
		r, rate := report(c), c.Backgrounds[0].Rate()
		check.Near(t, "mean", r.Background, []float64{2.4, 9.678, 2.375, 4.062}[i], 5e-4)
		check.Near(t, "alpha", r.Alpha[Heterogeneity], []float64{0, 0.299, 0.192479, 0.449}[i], []float64{0, 5e-4, 5e-5, 5e-4}[i])
		check.Near(t, "value", rate.At(0.3, 0.2, 100), []float64{2.4, 21.027807, 5.165818, 9.651182}[i], 5e-7)
	}
}

func TestOrbits(t *testing.T) {
	slow, fast := StandardField(MovingGaussSlow).Rate(), StandardField(MovingGauss).Rate()
	check.Near(t, "at 0", slow.At(0.4, 0.2, 0), 4.161123, 5e-7)
	check.Near(t, "at 10", slow.At(0.3, 0.15, 10), 9.021838, 5e-7)
	x, y := 0.3+0.1*math.Cos(0.7*2)+0.2*math.Cos(11*2+4.2), 0.8+0.1*math.Sin(0.6*2)+0.12*math.Sin(11*2+4.2)
	check.Near(t, "the third peak of the fast field", fast.At(x, y, 2), 5.05, 1e-9)
}

// Fault 10: on the ladder the mean stays and the index rises. Fault 9: it is taken over all times.
func TestLadderTable(t *testing.T) {
	g, want := check.Must(level("B0").ground(still)), []float64{0, 0.9588, 3.835, 8.629, 15.34}
	check.Near(t, "mean", check.Must(g.momentsOf(still, StandardField(MovingGaussSlow), 50)).mean, 0.18239, 5e-6)
	for i, r := range check.Must(sweepOf(Heterogeneity).Run(still)) {
		check.Near(t, "H", r.H, want[i], []float64{0, 5e-5, 5e-4, 5e-4, 5e-3}[i])
		check.Near(t, "alpha", r.Alpha[Heterogeneity], []float64{0, 0.4895, 0.7932, 0.8961, 0.9388}[i], 5e-5)
	}
	r := report(level("B2"))
	check.Near(t, "H of the whole model", r.H, want[2], 5e-4)
	check.Near(t, "its mean", r.Background, 40*(1-0.3), 1e-6)
}

// Fault 9: on a network the index is taken along the edges.
func TestMomentsOnANetwork(t *testing.T) {
	const horizon = 2
	n := check.Must(Graph{Theta: 0.8, RMin: 0.05, RMax: 1, Nodes: 20, Seed: 1}.Network(still))
	rule := check.Must(n.Quadrature(0.05))
	for _, name := range []string{MovingGaussSlow, GaborTravel} {
		rate, want := StandardField(name).Rate(), moments{}
		panel.Each(0, horizon, 0.5, func(time, span float64) {
			for k, weight := range rule.Weight {
				value, share := rate.At(rule.X[k], rule.Y[k], time), span*weight/(horizon*n.Length())
				want = moments{want.mean + share*value, want.square + share*value*value}
			}
		})
		got := check.Must(average(still, spacetime.Domain{Network: n}, []spacetime.Background{rate}, horizon))
		check.Near(t, name, got.mean/want.mean, 1, 1e-4)
		check.Near(t, name, got.square/want.square, 1, 1e-4)
	}
}

func TestInteractionTable(t *testing.T) {
	for _, c := range []struct {
		types, blocks int
		top           Coupling
		want          []float64
	}{
		{6, 3, Coupling{0.6435, 0.118721, 5.0 / 6}, []float64{0, 0.093418, 0.186836, 0.280254, 0.354988}},
		{4, 2, Coupling{0.53, 0.122642, 0.75}, []float64{0, 0.082431, 0.164862, 0.247293, 0.313238}},
		// Fault 8: three types in three blocks have no structure, and self-excitation is not counted as any.
		{3, 3, Coupling{0.2, 0, 2.0 / 3}, make([]float64, 5)},
	} {
		of := func(theta float64) Coupling {
			return check.Must(CouplingOf(still, Branching(c.types, c.blocks, theta), c.types))
		}
		check.Near(t, "norm", of(1).Norm, c.top.Norm, 1e-12)
		check.Near(t, "Q", of(1).Modularity, c.top.Modularity, 5e-7)
		check.Near(t, "Qmax", of(1).Ceiling, c.top.Ceiling, 1e-12)
		for i, theta := range knob {
			check.Near(t, "alpha", of(theta).Index(), c.want[i], min(5e-7, c.want[i]))
		}
	}
}

func TestTheGreedySearchFindsBlocks(t *testing.T) {
	for _, size := range []float64{4, 10} {
		within, between := 0.33*(size-1), 0.1*2*size
		types := int(3 * size)
		got := check.Must(CouplingOf(still, Branching(types, 3, 1), types))
		check.Near(t, "Q", got.Modularity, within/(within+between)-1.0/3, 1e-12)
	}
}

func TestModularityIsTheBestOfAllLabellings(t *testing.T) {
	const n = 5
	stream, a := rng.Key(1).Stream(), make([]float64, n*n)
	for range 10 {
		total, degrees, best := 0.0, make([]float64, n), 0.0
		for entry := range a {
			if a[entry] = math.Pow(stream.Uniform(), 4); entry/n != entry%n {
				total, degrees[entry/n], degrees[entry%n] = total+a[entry], degrees[entry/n]+a[entry]/2, degrees[entry%n]+a[entry]/2
			}
		}
		for labels := range n * n * n * n * n {
			q, digit := 0.0, []int{1, n, n * n, n * n * n, n * n * n * n}
			for entry, weight := range a {
				if i, k := entry/n, entry%n; labels/digit[i]%n == labels/digit[k]%n {
					if q -= degrees[i] * degrees[k] / (total * total); i != k {
						q += weight / total
					}
				}
			}
			best = max(best, q)
		}
		check.Near(t, "Q", check.Must(CouplingOf(still, a, n)).Modularity, best, 1e-12)
	}
}

func radicalInverse(i, base int) (value float64) {
	for scale := 1 / float64(base); i > 0; i, scale = i/base, scale/float64(base) {
		value += scale * float64(i%base)
	}
	return value
}

// Fault 7: the index compares lengths, not hops.
func TestHaltonTable(t *testing.T) {
	nodes := make([]geom.Point, 400)
	for i := range nodes {
		nodes[i] = geom.Point{X: radicalInverse(i+1, 2), Y: radicalInverse(i+1, 3)}
	}
	for _, c := range []struct {
		theta            float64
		nodes, edges     int
		index, tolerance float64
	}{
		{0.25, 400, 65014, 6.5204e-6, 5e-11}, {0.5, 400, 41382, 4.9164e-5, 5e-10}, {0.75, 400, 15757, 6.0063e-4, 5e-9},
		{0.9, 400, 4538, 0.0068277, 5e-8}, {0.95, 400, 1921, 0.0312872, 5e-8}, {1, 84, 106, 0.478305, 5e-7},
	} {
		n := check.Must(StandardGraph(c.theta, 0).join(still, nodes))
		if len(n.Vertices) != c.nodes || len(n.Lengths) != c.edges {
			t.Errorf("theta %v: %d nodes and %d edges", c.theta, len(n.Vertices), len(n.Lengths))
		}
		check.Near(t, "alpha", check.Must(detour(still, n)), c.index, c.tolerance)
		view, middle := n.NewView(), geom.Site{Along: n.Lengths[0] / 2}
		view.From(middle, 2)
		check.Near(t, "from a midpoint to itself", view.To(middle), 0, 0)
	}
}

func TestRandomGraphs(t *testing.T) {
	for _, c := range []struct{ theta, rMin, index, deviation, nodes, spread float64 }{
		{1, 0.05, 0.30, 0.07, 62, 29}, {1, 0.069, 0.29, 0.05, 377, 19}, {0.95, 0.05, 0.065, 0.009, 400, 2}, {0.9, 0.05, 0.0135, 0.0014, 400, 0},
	} {
		if c.nodes > 100 && !long {
			continue
		}
		const runs = 25
		var indices, nodes [runs]float64
		for seed := range runs {
			g := StandardGraph(c.theta, int64(seed))
			g.RMin = c.rMin
			n := check.Must(g.Network(still))
			indices[seed], nodes[seed] = check.Must(detour(still, n)), float64(len(n.Vertices))
		}
		check.Near(t, "alpha", floats.Sum(indices[:])/runs, c.index, check.Sigmas*c.deviation/math.Sqrt(runs))
		check.Near(t, "nodes", floats.Sum(nodes[:])/runs, c.nodes, check.Sigmas*c.spread/math.Sqrt(runs))
	}
}
