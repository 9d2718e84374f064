package spectrum_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/kernel"
	"punctum/core/spectrum"
)

var one = job.Job{Threads: 1}

func steps(first, step float64, n int) (values []float64) {
	for i := range n {
		values = append(values, first+step*float64(i))
	}
	return values
}

func record(m *hawkes.Model, end float64, seed uint64) *events.Table {
	path := check.Must(m.Simulate(one, hawkes.Simulation{Windows: []events.Window{{Start: -200, End: end}}, Seed: seed}))[0]
	ev, _, _ := events.Build(one, events.Columns{T: path.T, Node: path.Node, Nodes: m.Nodes(), Windows: []events.Window{{End: end}}})
	return ev
}

func pair(k kernel.Temporal, decay, delay []float64) *hawkes.Model {
	return &hawkes.Model{
		Baseline: hawkes.Baseline{Rates: []float64{0.8, 0.3}}, Kernel: k, Decay: decay, Delay: delay,
		Edges: graph.Edges{Source: []int32{0, 0, 1, 0}, Target: []int32{0, 1, 0, 1}, Weight: []float64{0.3, 0.4, 0.2, 0.3}},
	}
}

func TestOneNodeHasHawkessFormula(t *testing.T) {
	const mu, n, beta = 0.5, 0.6, 3.0
	m := &hawkes.Model{
		Baseline: hawkes.Baseline{Rates: []float64{mu}}, Kernel: kernel.Exponential{Decay: beta},
		Edges: graph.Edges{Source: []int32{0}, Target: []int32{0}, Weight: []float64{n}},
	}
	frequencies := steps(0, 0.2, 10)
	for i, got := range check.Must(check.Must(m.Spectrum(one, frequencies)).Powers(one)) {
		w := 2 * math.Pi * frequencies[i]
		check.Near(t, "spectrum", got, mu/(1-n)*(beta*beta+w*w)/(beta*beta*(1-n)*(1-n)+w*w), 1e-12)
	}
}

// misfit is the mean square of the errors of the spectral matrix, each over its variance: near 1
// for the right model. The frequencies are far enough apart to be independent.
func misfit(p *spectrum.Periodogram, m *hawkes.Model, events float64) (mean float64, terms int) {
	s := check.Must(m.Spectrum(one, p.Frequencies))
	got, want, n := check.Must(p.Powers(one)), check.Must(s.Powers(one)), len(p.Frequencies)
	noise := 1.21/float64(p.Segments) + 2/events
	for i := range want {
		excess := got[i]/want[i] - 1
		mean += excess * excess / noise
	}
	crosses := check.Must(s.Crosses(one))
	for f, x := range check.Must(p.Crosses(one)) {
		mean += math.Pow(cmplx.Abs(x.Value-crosses[f].Value), 2) / (want[f] * want[n+f] * noise)
	}
	return mean / float64(3*n), n
}

func TestTheSpectrumIsThatOfALongSimulation(t *testing.T) {
	models := []*hawkes.Model{
		pair(kernel.Exponential{Decay: 2}, nil, nil),
		pair(nil, []float64{5, 1, 3, 20}, []float64{0, 0.5, 1, 0.2}),
		pair(kernel.PowerLaw{Exponent: 2.5, Scale: 0.1}, nil, []float64{0.4}),
		pair(check.Must(kernel.NewBox(0.3, 1)), nil, nil),
		pair(check.Must(kernel.NewSteps([]float64{0, 0.1, 0.4}, []float64{4, 1})), nil, nil),
	}
	for i, m := range models {
		// The segments grow too, or their bias would show above the smaller noise.
		end := float64(check.Runs(15000))
		ev := record(m, end, uint64(i))
		p := check.Must(spectrum.NewPeriodogram(one, ev, steps(0.05, 0.06, 32), math.Sqrt(end)/2, 0))
		for k, other := range models {
			mean, terms := misfit(p, other, float64(ev.Observed()))
			if t.Logf("events of model %d against model %d: %.2f", i, k, mean); k == i {
				// The three entries at a frequency are dependent, so they count as one.
				check.Near(t, fmt.Sprint("model ", i), mean, 1, check.Sigmas*math.Sqrt(2/float64(terms)))
			} else if mean < 4 {
				t.Errorf("the events of model %d pass for model %d: %v", i, k, mean)
			}
		}
	}
}

// At frequency 0 the spectrum is the rate of clusters times the mean square of their size.
func TestMarksAddTheVarianceOfTheOffspring(t *testing.T) {
	const mu, n = 0.5, 0.6
	m := &hawkes.Model{
		Baseline: hawkes.Baseline{Rates: []float64{mu}}, Kernel: kernel.Exponential{Decay: 3},
		Edges: graph.Edges{Source: []int32{0}, Target: []int32{0}, Weight: []float64{n}},
		Marks: &hawkes.Marks{Values: []float64{1, 9}, Power: 0.5}, // the sizes 0.5 and 1.5
	}
	mean, variance := 1/(1-n), (n+n*n*0.25)/((1-n)*(1-n)*(1-n))
	got := check.Must(check.Must(m.Spectrum(one, []float64{0, 1e9})).Powers(one))
	check.Near(t, "at 0", got[0], mu*(variance+mean*mean), 1e-12)
	check.Near(t, "far above", got[1], mu*mean, 1e-12)
}

func TestTheSpectrumWithMarksIsThatOfALongSimulation(t *testing.T) {
	m, end := pair(nil, []float64{5, 1, 3, 20}, []float64{0, 0.5, 1, 0.2}), float64(check.Runs(15000))
	m.Marks = &hawkes.Marks{Values: []float64{1, 1, 1, 30}, Power: 1}
	ev := record(m, end, 1)
	p := check.Must(spectrum.NewPeriodogram(one, ev, steps(0.05, 0.06, 32), math.Sqrt(end)/2, 0))
	events := float64(ev.Observed())
	mean, terms := misfit(p, m, events)
	check.Near(t, "misfit", mean, 1, check.Sigmas*math.Sqrt(2/float64(terms)))
	m.Marks = nil
	if wrong, _ := misfit(p, m, events); wrong < 4 {
		t.Errorf("the events pass for the model without marks: %v", wrong)
	}
}

func TestIntervalsCoverTheSpectrum(t *testing.T) {
	m, frequencies := pair(kernel.Exponential{Decay: 2}, nil, nil), []float64{0.2, 0.5, 1.5}
	want, runs, missed := check.Must(check.Must(m.Spectrum(one, frequencies)).Powers(one)), check.Runs(200), 0.0
	for run := range runs {
		p := check.Must(spectrum.NewPeriodogram(one, record(m, 400, uint64(run)), frequencies, 25, 0))
		lower, upper, _ := p.Intervals(one)
		for f := range frequencies {
			if !(want[f] >= lower[f] && want[f] <= upper[f]) {
				missed += 1 / float64(3*runs)
			}
		}
	}
	t.Logf("missed %.4f of %d", missed, 3*runs)
	check.Near(t, "the share missed", missed, 0.05, check.Sigmas*math.Sqrt(0.05*0.95/float64(runs)))
}

func TestThePeriodogramMatchesAPlainSum(t *testing.T) {
	ev := record(pair(kernel.Exponential{Decay: 2}, nil, nil), 40, 1)
	for _, frequencies := range [][]float64{steps(0, 0.025, 5), {0.01, 0.3, 2}} {
		p := check.Must(spectrum.NewPeriodogram(one, ev, frequencies, 20, 0))
		got := check.Must(p.Powers(one))
		for f, frequency := range frequencies {
			want := 0.0
			for _, start := range []float64{0, 10, 20} {
				term := func(t float64) complex128 { return cmplx.Rect(math.Sin(math.Pi*(t-start)/20), -2*math.Pi*frequency*t) }
				sum, count := complex128(0), 0.0
				for i, t := range ev.T {
					if ev.Node[i] == 0 && t >= 0 {
						if count++; t >= start && t < start+20 {
							sum += term(t)
						}
					}
				}
				for _, t := range steps(start+0.001, 0.002, 10000) {
					sum -= complex(0.002*count/40, 0) * term(t)
				}
				want += math.Pow(cmplx.Abs(sum), 2) / 10 / 3
			}
			check.Near(t, fmt.Sprint("at ", frequency), got[f], want, 1e-5)
		}
	}
}

func square(side int) (p spectrum.Plane) {
	for node := range side * side {
		p.X, p.Y = append(p.X, float64(node/side)), append(p.Y, float64(node%side))
	}
	p.KX, p.KY = steps(-3, 0.25, 25), steps(-3, 0.25, 25)
	return p
}

func highest(s *spectrum.Source, p spectrum.Plane) spectrum.Peak {
	l := spectrum.Lattice{Frequencies: s.Frequencies, KX: p.KX, KY: p.KY, Values: check.Must(s.Waves(one, p))}
	return check.Must(l.Peaks(one, 1, 2))[0]
}

func TestAPlantedWaveIsFoundGoingTheRightWay(t *testing.T) {
	p := square(4)
	for i, velocity := range [][2]float64{{2, 0}, {-1, 1}, {0, -2}} {
		// Crests pass a place x at the times x·v/|v|², plus whole periods of 4/π.
		const frequency = math.Pi / 4
		speed, stream := math.Hypot(velocity[0], velocity[1]), rng.Key(i).Stream()
		columns := events.Columns{Nodes: 16, Windows: []events.Window{{End: 100}}}
		for range 8000 {
			time, node := 100*stream.Uniform(), int(16*stream.Uniform())
			if arrival := (p.X[node]*velocity[0] + p.Y[node]*velocity[1]) / (speed * speed); 2*stream.Uniform() < 1+0.5*math.Cos(2*math.Pi*frequency*(time-arrival)) {
				columns.T, columns.Node = append(columns.T, time), append(columns.Node, int32(node))
			}
		}
		ev, _, _ := events.Build(one, columns)
		peak := highest(&check.Must(spectrum.NewPeriodogram(one, ev, steps(0.1, 0.1, 12), 0, 0)).Source, p)
		check.Near(t, "frequency", peak.Frequency, frequency, 0.05)
		check.Near(t, "speed", peak.Speed(), speed, 0.1*speed)
		check.Near(t, "direction", peak.Direction(), math.Atan2(velocity[1], velocity[0]), 0.1)
	}
}

func TestAChainOfDelaysCarriesAWaveDownstream(t *testing.T) {
	// Each node excites the next towards smaller x, half a unit of time later.
	m := &hawkes.Model{Baseline: hawkes.Baseline{Rates: slices.Repeat([]float64{1}, 8)}, Kernel: check.Must(kernel.NewBox(0.1, 0.45))}
	for node := 1; node < 8; node++ {
		m.Edges.Add(node, node-1, 0.8)
	}
	p := spectrum.Plane{X: steps(0, 1, 8), Y: make([]float64, 8), KX: steps(-3, 0.05, 121), KY: []float64{0}}
	estimate := check.Must(spectrum.NewPeriodogram(one, record(m, 1000, 1), []float64{0.5}, 0, 0))
	for _, s := range []*spectrum.Source{check.Must(m.Spectrum(one, []float64{0.5})), &estimate.Source} {
		peak := highest(s, p)
		check.Near(t, "speed", peak.Speed(), 2, 0.1)
		check.Near(t, "direction", peak.Direction(), math.Pi, 0)
	}
}

func TestPeaksAreSummitsApartOnTheLattice(t *testing.T) {
	l := &spectrum.Lattice{Frequencies: steps(0, 1, 9), KX: steps(-4, 1, 9), KY: steps(-4, 1, 9), Values: make([]float64, 729)}
	bump := func(f, kx, ky, height float64) spectrum.Cell {
		return spectrum.Cell{Frequency: f, KX: kx, KY: ky, Value: height}
	}
	// The two highest do not travel, and their flanks are above the lowest.
	bumps := []spectrum.Cell{bump(4, 0, 0, 9), bump(0, 3, 3, 8), bump(2, -3, 1, 5), bump(2, -3, 4, 4), bump(7, 3, -3, 3)}
	for i := range l.Values {
		c := l.Cell(i)
		for _, b := range bumps {
			l.Values[i] = max(l.Values[i], b.Value-2*(math.Abs(c.Frequency-b.Frequency)+math.Abs(c.KX-b.KX)+math.Abs(c.KY-b.KY)))
		}
	}
	for separation, want := range map[int][]spectrum.Peak{
		2: {{Cell: bumps[2]}, {Cell: bumps[3], Edge: true}, {Cell: bumps[4]}},
		4: {{Cell: bumps[2]}, {Cell: bumps[4]}},
	} {
		if got := check.Must(l.Peaks(one, 10, separation)); !slices.Equal(got, want) {
			t.Errorf("separation %d: got %v, want %v", separation, got, want)
		}
	}
}
