package spacetime

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/internal/panel"
	"punctum/core/job"
)

// Expected values are those of the table in the benchmark's specification.
func TestEntangledKernelsHaveTheirMoments(t *testing.T) {
	for theta, want := range map[float64][3]float64{0: {1, 0.12533, 0.22925}, 0.5: {0.650691, 0.13018, 0.24148}, 0.95: {0.4478, 0.13528, 0.25343}} {
		d := check.Must(Kernel{Form: Entangled, Decay: 1, Scale: 0.1, Theta: theta, RMax: 1, TauMax: 0.5}.Density(anyThreads))
		var mass, distance, lag float64
		panel.Each(0, 1, 0.1, func(r, across float64) {
			panel.Each(0, 0.5, 0.5, func(tau, along float64) {
				weight := d.At(tau, r, 0) * 2 * math.Pi * r * across * along
				mass, distance, lag = mass+weight, distance+r*weight, lag+tau*weight
			})
		})
		check.Near(t, "mass", mass, 1, 1e-12)
		check.Near(t, "normaliser", math.Exp(-theta*0.125/(0.5*math.Sqrt(7)/12))/d.At(1e-300, 0, 0)/0.0247224, want[0], 3e-6)
		check.Near(t, "mean distance", distance, want[1], 5e-6)
		check.Near(t, "mean lag", lag, want[2], 5e-6)
	}
}

func TestEveryKernelIsADensity(t *testing.T) {
	t.Parallel()
	kernels := []Kernel{separable, skewed, wave}
	for shape := range Shape(len(ShapeNames)) {
		kernels = append(kernels, Kernel{Form: Entangled, Decay: 1, Scale: 0.1, Theta: 0.95, Shape: shape, RMax: 1, TauMax: 0.5})
	}
	for _, k := range kernels {
		d, mass := check.Must(k.Density(anyThreads)), 0.0
		if k.Form == Entangled {
			panel.Each(0, 1, 0.01, func(r, across float64) {
				panel.Each(0, 0.5, 0.005, func(tau, along float64) { mass += d.At(tau, r, 0) * 2 * math.Pi * r * across * along })
			})
		} else {
			panel.Each(0, d.Horizon, 1, func(tau, along float64) {
				for cell := range 80 * 80 {
					mass += d.At(tau, float64(cell%80-35)*0.04, float64(cell/80-40)*0.04) * 0.04 * 0.04 * along
				}
			})
		}
		check.Near(t, ShapeNames[k.Shape], mass, 1, 1e-9)
	}
}

// twin sums over all pairs, and integrates the intensity on a plain grid.
type twin struct {
	*Model
	r         *Record
	densities []*Density
	kernelOf  []int
	nodes     []place
	weights   []float64
}

func newTwin(m *Model, r *Record) *twin {
	w := &twin{Model: m, r: r}
	w.densities, w.kernelOf, _ = m.densities(anyThreads)
	if m.Network != nil {
		for edge, length := range m.Network.Lengths {
			panel.Each(0, length, 0.05, func(along, weight float64) {
				site := geom.Site{Edge: int32(edge), Along: along}
				w.nodes, w.weights = append(w.nodes, place{m.Network.Place(site), site}), append(w.weights, weight)
			})
		}
		return w
	}
	rule := check.Must(geom.Quadrature(m.Window, 0.25))
	for n, weight := range rule.Weight {
		w.nodes, w.weights = append(w.nodes, place{Point: geom.Point{X: rule.X[n], Y: rule.Y[n]}}), append(w.weights, weight)
	}
	return w
}

func (w *twin) offsets(row int, to ...place) (offsets []geom.Point) {
	from := w.r.place(row)
	var view *geom.View
	if w.Network != nil {
		view = w.Network.NewView()
		view.From(from.site, 10)
	}
	for _, p := range to {
		if offsets = append(offsets, geom.Point{X: p.X - from.X, Y: p.Y - from.Y}); view != nil {
			offsets[len(offsets)-1] = geom.Point{X: view.To(p.site)}
		}
	}
	return offsets
}

func (w *twin) mass(d *Density, row int, from, to float64) (sum float64) {
	offsets := w.offsets(row, w.nodes...)
	if from, to = max(from, 0), min(to, d.Horizon); from < to {
		panel.Each(from, to, min(d.Horizon/2, 1.5), func(tau, along float64) {
			for n, offset := range offsets {
				sum += along * w.weights[n] * d.At(tau, offset.X, offset.Y)
			}
		})
	}
	return sum
}

func (w *twin) score() (s hawkes.Score) {
	r, seq, nodes := w.r, w.r.Sequences[0], w.Nodes()
	intensities := make([]float64, len(r.T))
	for row := range r.T {
		for node := range nodes {
			entry := node*nodes + int(r.Node[row])
			d, weight := w.densities[w.kernelOf[entry]], w.Adjacency[entry]
			if w.conserves() {
				weight /= w.mass(d, row, 0, math.Inf(1))
			}
			s.Compensator += weight * w.mass(d, row, seq.Start-r.T[row], seq.End-r.T[row])
			for child := range r.T {
				if offset := w.offsets(row, r.place(child))[0]; int(r.Node[child]) == node {
					intensities[child] += weight * d.At(r.T[child]-r.T[row], offset.X, offset.Y)
				}
			}
		}
	}
	for row := seq.First; row < seq.Hi; row++ {
		s.LogIntensity += math.Log(intensities[row] + w.Backgrounds[r.Node[row]].At(r.x[row], r.y[row], r.T[row]))
	}
	for node := range nodes {
		panel.Each(seq.Start, seq.End, 2, func(t, along float64) {
			for n, p := range w.nodes {
				s.Compensator += along * w.weights[n] * w.Backgrounds[node].At(p.X, p.Y, t)
			}
		})
	}
	return s
}

func TestScoresMatchAPlainSum(t *testing.T) {
	for name, m := range models() {
		path := check.Must(m.Simulate(anyThreads, hawkes.Simulation{Windows: []events.Window{{End: 100}}, MaxEvents: 6}))[0]
		path.T[4], path.Node[4] = path.T[3], path.Node[3] // a tie
		r := recordOf(m, []hawkes.Path{path}, events.Window{Start: path.T[1] + 1e-3, End: path.T[5] + 0.1})
		got, want := check.Must(check.Must(m.On(anyThreads, r)).Scores())[0], newTwin(m, r).score()
		// The twin's grid cannot follow the rim of an entangled kernel, or the kinks of a path's length.
		tolerance := 1e-7
		if m.Network != nil || m.Kernels[0].Form == Entangled {
			tolerance = 2e-3
		}
		check.Near(t, name+" compensator", got.Compensator, want.Compensator, tolerance)
		check.Near(t, name+" log intensities", got.LogIntensity, want.LogIntensity, tolerance)
	}
}

func TestABusyRecordMatchesAllPairs(t *testing.T) {
	m := plain(Domain{Window: unitSquare}, Kernel{Decay: 10, Scale: 0.01}, 300, 0.5)
	paths := check.Must(m.Simulate(anyThreads, hawkes.Simulation{Windows: []events.Window{{End: 4}, {End: 4}}}))
	r := recordOf(m, paths, events.Window{End: 4})
	e, d := check.Must(m.On(job.Job{Threads: 1}, r)), check.Must(m.Kernels[0].Density(anyThreads))
	if e.finder.blocks == nil {
		t.Fatal("the blocks are not in use")
	}
	scores, want := check.Must(e.Scores()), 0.0
	for i, p := range paths[1].T {
		intensity := 300.0
		for k := range i {
			if dx := paths[1].X[i] - paths[1].X[k]; math.Abs(dx) < 0.2 {
				intensity += 0.5 * d.At(p-paths[1].T[k], dx, paths[1].Y[i]-paths[1].Y[k])
			}
		}
		want += math.Log(intensity)
	}
	check.Near(t, "log intensities", scores[1].LogIntensity, want, 1e-9)
	if threaded := check.Must(check.Must(m.On(job.Job{Threads: 3}, r)).Scores()); !slices.Equal(scores, threaded) {
		t.Errorf("threads changed %v to %v", scores, threaded)
	}
	// The compensator at any time is that of the record cut short there.
	at := []float64{3.9, 0.01, 2, 7}
	values := check.Must(e.Compensators([][]float64{nil, at}))
	for k, end := range at[:3] {
		short := recordOf(m, paths[1:], events.Window{End: end})
		check.Near(t, "compensator", values[k], 300*end+offspringUpTo(short, end), 1e-9)
	}
	if !math.IsNaN(values[3]) {
		t.Error("a time after the end has a compensator")
	}
}

func offspringUpTo(r *Record, end float64) (sum float64) {
	inside := func(v float64) float64 {
		return (math.Erf((1-v)/(0.01*math.Sqrt2)) + math.Erf(v/(0.01*math.Sqrt2))) / 2
	}
	for row, t := range r.T {
		sum += 0.5 * (1 - math.Exp(-10*(end-t))) * inside(r.Y[row]) * inside(r.X[row])
	}
	return sum
}

func TestIntensitiesIntegrateToTheCompensatorsSlope(t *testing.T) {
	m := models()["two nodes"]
	r := simulated(m, 5, 1)
	e, rule := check.Must(m.On(anyThreads, r)), check.Must(geom.Quadrature(unitSquare, 0.125))
	background, triggered, err := e.Intensities(0, []float64{4}, rule.X, rule.Y)
	around := check.Must(e.Compensators([][]float64{check.Must([]float64{4 - 1e-5, 4 + 1e-5}, err)}))
	for node := range 2 {
		total := 0.0
		for n, weight := range rule.Weight {
			total += weight * (background[node*len(rule.X)+n] + triggered[node*len(rule.X)+n])
		}
		check.Near(t, "rate", total, (around[2*node+1]-around[2*node])/2e-5, 1e-5)
	}
}

func TestLongCallsStopAtADeadline(t *testing.T) {
	m := plain(notched(), wave, 1000, 0.5)
	r := simulated(m, 20, 1)
	for name, call := range map[string]func(job.Job) error{
		"simulate": func(j job.Job) error {
			_, err := m.Simulate(j, hawkes.Simulation{Windows: []events.Window{{End: 2e4}}})
			return err
		},
		"score": func(j job.Job) error { _, err := check.Must(m.On(j, r)).Scores(); return err },
		"fit":   func(j job.Job) error { _, err := Fit(j, r, FitSettings{Kernel: Kernel{Form: Wave}}); return err },
	} {
		if err := call(job.Job{Deadline: time.Now().Add(100 * time.Millisecond)}); !errors.Is(err, job.ErrDeadline) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAMovingBackgroundIsIntegratedFarFromTimeZero(t *testing.T) {
	b := Background{Spots: []Spot{{Height: 200, Scale: 0.05, X: Track{Start: 0.9, Swings: []Swing{{0.25, 2 * math.Pi, 0}}}, Y: Track{Start: 0.5}}}}
	// The spot has the period 1, and a midpoint rule is exact for a smooth periodic function.
	want := 0.0
	for k := 0.5; k < 200; k++ {
		want += math.Pi * math.Erfc((b.Spots[0].X.At(k/200)-1)/(0.05*math.Sqrt2)) / 2 / 200
	}
	const late = 1.7e9
	integral := check.Must(b.Integral(anyThreads, Domain{Window: unitSquare}, late, late+20))
	check.Near(t, "integral", integral(late, late+20)/20, want, 1e-5)
}
