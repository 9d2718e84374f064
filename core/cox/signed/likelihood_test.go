package signed

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/cox"
	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/hawkes"
	"punctum/core/internal/check"
	"punctum/core/job"
)

func TestEin(t *testing.T) {
	for _, x := range []float64{-300, -40.5, -39.99, -7.3, -0.01, 0, 1e-9, 0.4, 12.34, 39.99, 40.5, 200} {
		want := quad.Fixed(func(s float64) float64 { return math.Expm1(x*s) / s }, 0, 1, 200, nil, 0)
		value, slope := []float64{x}, []float64{0}
		sharedEin().apply(value, slope)
		check.Near(t, "E", value[0], want, 1e-11*math.Abs(want))
		if x != 0 {
			check.Near(t, "its slope", slope[0], math.Expm1(x)/x, 1e-10*math.Expm1(x)/x)
		}
	}
}

// slowIntegral uses Gauss's rule in all three dimensions, between the steps of the integrand.
func slowIntegral(m *Model, p *hawkes.Path, from, to float64) (sum float64) {
	times := []float64{from, to, 1}
	for _, t := range p.T {
		times = append(times, t+m.Recovery)
	}
	times = slices.DeleteFunc(times, func(t float64) bool { return t < from || t > to })
	slices.Sort(times)
	halves := func(f func(float64) float64) float64 {
		return quad.Fixed(f, 0, 0.5, 14, nil, 0) + quad.Fixed(f, 0.5, 1, 14, nil, 0)
	}
	for k, end := range times[1:] {
		sum += quad.Fixed(func(t float64) float64 {
			return halves(func(x float64) float64 {
				return halves(func(y float64) float64 { return math.Exp(slowLog(m, p, x, y, t)) })
			})
		}, times[k], end, 8, nil, 0)
	}
	return sum
}

var fewEvents = hawkes.Path{T: []float64{-0.4, -0.05, 0.3, 0.3, 0.9, 1.6}, X: []float64{0.2, 0.9, 0.45, 0.6, 0.02, 0.5}, Y: []float64{0.3, 0.8, 0.55, 0.5, 0.97, 0.4}}

func TestAgainstTheSlowLikelihood(t *testing.T) {
	for _, k := range []Kernel{withJump(1.5, Kernel{Decay: 2, Scale: 0.2, Correlation: 0.5}), withJump(-3, Kernel{Decay: 1, Scale: 0.2, Recovery: 0.2}), {Decay: 1, Scale: 1}} {
		m := &Model{Kernel: k, Window: square, Level: 1, Mean: noise(lattice(2, 1, 1, 2), 1, 1), Given: noise(lattice(2, 2, 2, 2), 1, 2)}
		e := check.Must(m.On(single, tabulate(events.Window{End: 2}, fewEvents, hawkes.Path{}, fewEvents)))
		logs, early, late := 0.0, slowIntegral(m, &fewEvents, 0, 0.7), slowIntegral(m, &fewEvents, 0.7, 2)
		for i := 2; i < len(fewEvents.T); i++ {
			logs += slowLog(m, &fewEvents, fewEvents.X[i], fewEvents.Y[i], fewEvents.T[i])
		}
		scores := check.Must(e.Scores())
		check.Near(t, "the log intensities", scores[2].LogIntensity, logs, 1e-10)
		check.Near(t, "the empty sequence", scores[1].Compensator, slowIntegral(m, &hawkes.Path{}, 0, 2), 1e-10)
		check.Near(t, "the compensator, by its own error", scores[2].Compensator, early+late, e.Error+1e-9)
		check.Near(t, "that error", e.Error, 0, 3*likelihoodTolerance*(early+late))
		values := check.Must(e.Compensators([][]float64{{0.7, 0, 2.1}, nil, nil}))
		if check.Near(t, "the early compensator", values[0], early, 1e-6*early); values[1] != 0 || !math.IsNaN(values[2]) {
			t.Errorf("at the start and beyond the end it is %v", values[1:])
		}
		background, added, _ := e.Intensities(0, []float64{0.3, 1.2}, []float64{0.47}, []float64{0.52})
		for i, at := range []float64{0.3, 1.2} {
			check.Near(t, "the log intensity", math.Log(background[i]+added[i]), slowLog(m, &fewEvents, 0.47, 0.52, at), 1e-10)
		}
	}
}

// One event at the centre of a disc adds 2π scale² / decay × Σ jumpᵏ (1 - exp(-k radius² / 2 scale²)) / (k² k!).
func TestOneEventInADisc(t *testing.T) {
	for _, scale := range []float64{1e-5, 0.3} {
		for _, jump := range []float64{-4, 8} {
			m := &Model{Kernel: withJump(jump, Kernel{Decay: 2, Scale: scale}), Window: geom.Disc{X: 3, Y: -1, Radius: 0.5}}
			e := check.Must(m.On(single, tabulate(events.Window{End: 30}, hawkes.Path{T: []float64{1}, X: []float64{3}, Y: []float64{-1}})))
			want := 30 * math.Pi / 4
			for k, term := 1.0, jump; k < 60; k, term = k+1, term*jump/(k+1) {
				want += math.Pi * scale * scale * term / (k * k) * -math.Expm1(-k*0.125/(scale*scale))
			}
			check.Near(t, "the compensator, by its own error", check.Must(e.Scores())[0].Compensator, want, 2*e.Error+1e-12)
			check.Near(t, "that error", e.Error, 0, testTolerance*want)
		}
	}
}

func TestOverflowAndRefusals(t *testing.T) {
	ev, m := tabulate(events.Window{End: 2}, fewEvents), &Model{Kernel: withJump(1e4, Kernel{Decay: 1, Scale: 0.1}), Window: square}
	if got := check.Must(check.Must(m.On(single, ev)).Scores())[0].LogLikelihood(); !math.IsInf(got, -1) {
		t.Errorf("an intensity that overflows has the log-likelihood %v", got)
	}
	m.Kernel = withJump(1, Kernel{Decay: 1, Scale: 1e-8})
	if _, err := check.Must(m.On(single, ev)).Scores(); !errors.Is(err, job.ErrLimit) {
		t.Errorf("a tiny scale gives %v", err)
	}
	m.Field = &cox.Field{}
	if _, err := m.On(single, ev); !errors.Is(err, ErrUnknownField) {
		t.Errorf("an unknown field gives %v", err)
	}
}
