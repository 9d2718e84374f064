package etas

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/events"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/job"
)

func haversine(x0, y0, x1, y1 float64) float64 {
	h := math.Pow(math.Sin((y1-y0)*radian/2), 2) + math.Cos(y0*radian)*math.Cos(y1*radian)*math.Pow(math.Sin((x1-x0)*radian/2), 2)
	return 2 * EarthRadius * math.Asin(math.Sqrt(h))
}

func slowOmori(m *Model, lag float64) float64 {
	value := math.Pow(lag+m.Parameters[C], -m.Parameters[P])
	if tau := m.Parameters[Tau]; tau > 0 {
		value *= math.Exp(-lag / tau)
	}
	return value
}

func slowSpread(m *Model, ev *events.Table, row int, x, y float64) float64 {
	r := math.Hypot(x-ev.X[row], y-ev.Y[row])
	if m.Region.Degrees {
		r = haversine(x, y, ev.X[row], ev.Y[row])
	}
	return math.Pow(r*r+m.Parameters[D]*math.Exp(m.Parameters[Gamma]*(ev.Magnitude[row]-m.Reference)), -1-m.Parameters[Rho])
}

func slowSize(m *Model, ev *events.Table, row int) float64 {
	return m.Parameters[K] * math.Exp(m.Parameters[Alpha]*(ev.Magnitude[row]-m.Reference))
}

func slowIntensity(m *Model, ev *events.Table, seq events.Sequence, t, x, y float64) float64 {
	rate := m.Parameters[Mu]
	for row := seq.Lo; row < seq.Hi && ev.T[row] < t; row++ {
		term := slowSize(m, ev, row) * slowOmori(m, t-ev.T[row])
		if m.Region != nil {
			term *= slowSpread(m, ev, row, x, y)
		}
		rate += term
	}
	return rate
}

// slowCompensator has each kernel's mass over the whole plane.
func slowCompensator(m *Model, ev *events.Table, seq events.Sequence, t float64) float64 {
	total, p := m.Parameters[Mu]*m.area()*(t-seq.Start), m.Parameters
	for row := seq.Lo; row < seq.Hi && ev.T[row] < t; row++ {
		term := slowSize(m, ev, row)
		if m.Region != nil {
			term *= math.Pi / p[Rho] * math.Pow(p[D]*math.Exp(p[Gamma]*(ev.Magnitude[row]-m.Reference)), -p[Rho])
		}
		from, to := math.Log(max(seq.Start-ev.T[row], 0)+p[C]), math.Log(t-ev.T[row]+p[C])
		for ; from < to; from++ {
			total += term * quad.Fixed(func(z float64) float64 { return slowOmori(m, math.Exp(z)-p[C]) * math.Exp(z) }, from, min(from+1, to), 16, nil, 0)
		}
	}
	return total
}

func slowLikelihood(m *Model, ev *events.Table) (total float64) {
	for _, seq := range ev.Sequences {
		for row := seq.First; row < seq.Hi; row++ {
			var x, y float64
			if m.Region != nil {
				x, y = ev.X[row], ev.Y[row]
			}
			total += math.Log(slowIntensity(m, ev, seq, ev.T[row], x, y))
		}
		total -= slowCompensator(m, ev, seq, seq.End)
	}
	return total
}

func with(m *Model, changes map[int]float64) *Model {
	changed := *m
	for parameter, value := range changes {
		changed.Parameters[parameter] = value
	}
	return &changed
}

func onSphere(b geom.Box, plane bool) *Model {
	m := planarModel(b, plane)
	m.Region = check.Must(NewRegion(b, true, plane, 0))
	return with(m, map[int]float64{Mu: 0.5 / m.Region.Area, K: 0.045, D: 10})
}

// sample has history, two sequences and a tie.
func sample(m *Model) *events.Table {
	ev := simulate(m, 30, 120, 2, 150, 1)
	i := ev.Sequences[0].First + 5
	ev.T[i+1] = ev.T[i]
	return ev
}

func everyForm() map[string]*Model {
	inTime := temporalModel()
	return map[string]*Model{
		"time": inTime, "p = 1": with(inTime, map[int]float64{P: 1}), "shallow": with(inTime, map[int]float64{P: 0.3, K: 0.004, Tau: 20}),
		"steep": with(inTime, map[int]float64{P: 9, C: 1, K: 1.5}), "short taper": with(inTime, map[int]float64{C: 5, Tau: 0.5, K: 3}),
		"plane": planarModel(notched(), true), "region": onSphere(geom.Box{Left: 170, Right: 190, Bottom: 40, Top: 50}, true),
		"globe": onSphere(geom.Box{Left: -180, Right: 180, Bottom: -90, Top: 90}, true),
	}
}

func TestLikelihoodAndCurvesEqualTheirTwins(t *testing.T) {
	for name, m := range everyForm() {
		ev := sample(m)
		e, seq, want := apply(free, m, ev), ev.Sequences[0], slowLikelihood(m, ev)
		got, _ := likelihood(e, 0)
		check.Near(t, name, got, want, 1e-10*math.Abs(want))

		times := []float64{seq.End, seq.Start, ev.T[seq.First+5], (seq.Start + seq.End) / 2}
		rates, integrals, err := e.Curves([][]float64{append(slices.Clone(times), 29), nil})
		if err != nil || !math.IsNaN(rates[4]) {
			t.Errorf("%s: %v, and %v before the start", name, err, rates[4])
		}
		for i, at := range times {
			check.Near(t, name+" compensator", integrals[i], slowCompensator(m, ev, seq, at), 1e-10*integrals[0])
			if m.Region == nil {
				check.Near(t, name+" intensity", rates[i], slowIntensity(m, ev, seq, at, 0, 0), 1e-10*rates[i])
				continue
			}
			background, triggered, _ := e.Intensities(0, times[i:i+1], ev.X[3:4], ev.Y[4:5])
			check.Near(t, name+" field", (background[0]+triggered[0])/slowIntensity(m, ev, seq, at, ev.X[3], ev.Y[4]), 1, 1e-10)
		}
	}
}

func TestGradientEqualsFiniteDifferences(t *testing.T) {
	models := everyForm()
	models["inside"], models["inside on the sphere"] = planarModel(notched(), false), onSphere(geom.Box{Left: 10, Right: 11, Bottom: 40, Top: 41}, false)
	for name, m := range models {
		ev := sample(m)
		_, gradient := likelihood(apply(free, m, ev), 0)
		for i, value := range m.Parameters {
			if !m.Has(i) {
				continue
			}
			const step = 1e-5
			up, _ := likelihood(apply(free, with(m, map[int]float64{i: value * (1 + step)}), ev), 0)
			down, _ := likelihood(apply(free, with(m, map[int]float64{i: value * (1 - step)}), ev), 0)
			check.Near(t, name+" by "+Names[i], gradient[i]*value, (up-down)/(2*step), 1e-5)
		}
	}
}

func TestShareInsideEqualsAQuadratureOverTheWindow(t *testing.T) {
	const spread, rho = 0.8, 0.6
	density := func(r float64) float64 { return rho / math.Pi / spread * math.Pow(1+r*r/spread, -1-rho) }
	for _, c := range []struct {
		window          geom.Window
		degrees         bool
		step, tolerance float64
	}{
		{notched(), false, 1, 1e-9}, {geom.Disc{X: 3, Y: 3, Radius: 4}, false, 1, 2e-5},
		{geom.Box{Left: 0, Right: 0.09, Bottom: 40, Top: 40.07}, true, 0.01, 5e-4},
	} {
		r, rule, b := check.Must(NewRegion(c.window, c.degrees, false, 0)), check.Must(geom.Quadrature(c.window, c.step)), c.window.Bounds()
		for _, at := range [][2]float64{{0.5, 0.3}, {0, 0}, {0.3, 0.2}, {1.2, 0.5}, {0.5, 0.01}} {
			x, y, want := b.Left+at[0]*b.Width(), b.Bottom+at[1]*b.Height(), 0.0
			for i, weight := range rule.Weight {
				if c.degrees {
					want += weight * (radian * EarthRadius * radian * EarthRadius) * math.Cos(rule.Y[i]*radian) * density(haversine(x, y, rule.X[i], rule.Y[i]))
				} else {
					want += weight * density(math.Hypot(rule.X[i]-x, rule.Y[i]-y))
				}
			}
			check.Near(t, fmt.Sprintf("%T at %v", c.window, at), r.shareInside(x, y, spread, rho).value, want, c.tolerance)
		}
	}
}

func TestTheGlobeHoldsAllOfAKernel(t *testing.T) {
	r := check.Must(NewRegion(geom.Box{Left: -180, Right: 180, Bottom: -90, Top: 90}, true, false, 0))
	check.Near(t, "area", r.Area/(4*math.Pi*EarthRadius*EarthRadius), 1, 1e-12)
	band := check.Must(NewRegion(geom.Box{Left: -180, Right: 180, Bottom: -60, Top: 60}, true, false, 0))
	for _, at := range [][2]float64{{10, 20}, {0, 0}, {180, 0}, {0, 35}, {-179.99, -50}} {
		check.Near(t, fmt.Sprint("globe at ", at), r.shareInside(at[0], at[1], 1, 1).value, 1, 1e-5)
		check.Near(t, fmt.Sprint("band at ", at), band.shareInside(at[0], at[1], 1, 1).value, 1, 1e-5)
	}
}

func TestTheTreeKeepsItsTolerance(t *testing.T) {
	box := geom.Box{Right: 20, Top: 20}
	for name, m := range map[string]*Model{
		"San Jacinto": sanJacinto(), "no taper": with(planarModel(box, true), map[int]float64{Tau: 0, K: 0.0005}),
		"steep": with(planarModel(box, true), map[int]float64{P: 2.5, C: 1, Rho: 2, D: 1, K: 0.4, Tau: 0}),
	} {
		n := min(check.Runs(4000), 40000)
		e := apply(free, m, simulate(m, 0, 1e6, 1, n, 2))
		e.epoch = 256
		want, slopes := likelihood(e, 0)
		for _, tolerance := range []float64{1e-3, 1e-6} {
			got, gradient := likelihood(e, tolerance)
			t.Logf("%s: an error of %.2g tolerances of %g", name, (got-want)/float64(n)/tolerance, tolerance)
			if check.Near(t, name, got, want, tolerance*float64(n)); got == want {
				t.Errorf("%s: no proxy was used", name)
			}
			for i, value := range m.Parameters {
				check.Near(t, name+" by "+Names[i], gradient[i]*value, slopes[i]*value, 10*tolerance*float64(n))
			}
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	m := planarModel(geom.Box{Right: 20, Top: 20}, false)
	ev := simulate(m, 0, 1e6, 1, 2500, 3)
	results := func(threads int) []any {
		e := apply(job.Job{Threads: threads}, m, ev)
		e.epoch = 256
		value, gradient := likelihood(e, 1e-4)
		return []any{value, gradient, check.Must(e.Decluster(1))}
	}
	if !reflect.DeepEqual(results(1), results(3)) {
		t.Error("the results differ")
	}
}

func TestLongWorkCanBeCancelled(t *testing.T) {
	for name, m := range map[string]*Model{"time": temporalModel(), "space": sanJacinto()} {
		c := check.Must(m.NewCatalogue(free, simulate(m, 0, 1e7, 1, 30000, 1)))
		for _, tolerance := range []float64{0, 1e-6} {
			j := job.Job{Deadline: time.Now().Add(100 * time.Millisecond)}
			if _, err := Fit(j, *m, c, FitSettings{Tolerance: tolerance, MaxIterations: 99}); !errors.Is(err, job.ErrDeadline) || time.Since(j.Deadline) > 3*time.Second {
				t.Errorf("%s: %v, %v late", name, err, time.Since(j.Deadline))
			}
		}
	}
}
