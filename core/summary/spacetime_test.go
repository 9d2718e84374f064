package summary

import (
	"math"
	"math/rand/v2"
	"testing"

	"punctum/core/events"
	"punctum/core/field"
	"punctum/core/internal/check"
	"punctum/core/pattern"
)

func timed(d Data, seed int) Timed {
	p, random := Timed{Pattern: d.Pattern, Span: events.Window{Start: 10, End: 14}}, rand.New(rand.NewPCG(uint64(seed), 3))
	for range d.X {
		p.T = append(p.T, 10+4*random.Float64())
	}
	return p
}

func TestSpaceTimeKMatchesAllPairs(t *testing.T) {
	d, intensity := scattered(testWindows(0)[2], 40, true, 1)
	p, r, lags := timed(d, 1), []float64{0, 2, 3}, []float64{0.5, 1.5}
	for _, c := range []Correction{Isotropic, Translation, None} {
		for cell, got := range check.Must(p.K(anyThreads, r, lags, intensity, c)) {
			want := 0.0
			for pair := range 40 * 40 {
				i, k := pair/40, pair%40
				if u := math.Abs(p.T[i] - p.T[k]); i != k && u <= lags[cell/3] && distance(d, i, k) <= r[cell%3] {
					weight := map[Correction]float64{Isotropic: 1, Translation: 4 / (4 - u), None: 1}[c]
					if c == Isotropic && (p.T[i]-u < 10 || p.T[i]+u > 14) {
						weight = 2
					}
					want += weight * edgeWeight(c, d, i, k) / (intensity[i] * intensity[k])
				}
			}
			check.Near(t, "K", got, want/(4*d.Window.Area()), 1e-12)
		}
	}
}

func TestSpaceTimeEstimatesAreUnbiasedForPoisson(t *testing.T) {
	draw := func(run int) Timed { return timed(simulated(pattern.Poisson{Rate: 80}, unitSquare, run), run) }
	for _, c := range []Correction{Isotropic, Translation, None} {
		z := bias(300, 2*math.Pi*0.04*1.5, func(run int) float64 {
			return check.Must(draw(run).K(anyThreads, []float64{0.2}, []float64{1.5}, nil, c))[0]
		})
		if (math.Abs(z) < check.Sigmas) == (c == None) {
			t.Errorf("correction %d is off by %.1f standard errors", c, z)
		}
	}
	corner := func(run int) float64 {
		return check.Must(TimedDensity{draw(run), 0.2, 1}.On(anyThreads, field.Grid{Box: unitSquare, Columns: 8, Rows: 8}, 10)).Values[0]
	}
	check.Near(t, "in a corner, at the start", bias(300, 20, corner), 0, check.Sigmas)
	left := func(run int) float64 { return check.Must(TimedDensity{draw(run), 0.2, 1}.AtEvents(anyThreads))[0] }
	check.Near(t, "at an event", bias(300, 20*79.0/80, left), 0, check.Sigmas)
}
