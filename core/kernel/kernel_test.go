package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"punctum/core/internal/check"
	"punctum/core/job"
)

var kernels = map[string]Temporal{
	"exponential": Exponential{3},
	"slow":        Exponential{1e-4},
	"power law":   PowerLaw{1.3, 0.02},
	"box":         check.Must(NewBox(0.5, 0.25)),
	"steps":       check.Must(NewSteps([]float64{0, 0.25, 1, 2, 40}, []float64{3, 0, 1, 0.01})),
}

// With u = exp(-t), a polynomial in u with chosen roots is a sum that crosses 0 at each.
func TestThePositivePartOfASumWithManyCrossings(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		roots, s := make([]float64, 1+r.IntN(6)), Signed{{Height: 1}}
		for i := range roots {
			roots[i], s = r.Float64(), append(s, Term{Decay: float64(i + 1)})
			for k := i + 1; k >= 0; k-- {
				if s[k].Height *= -roots[i]; k > 0 {
					s[k].Height += s[k-1].Height
				}
			}
		}
		length := []float64{0.5, 4, 1e4}[r.IntN(3)]
		cuts := []float64{0, length, min(40, length)}
		for _, u := range roots {
			cuts = append(cuts, min(-math.Log(u), length))
		}
		slices.Sort(cuts)
		want := 0.0
		for i, to := range cuts[1:] {
			want += max(0, quad.Fixed(func(at float64) float64 {
				product := 1.0
				for _, u := range roots {
					product *= math.Exp(-at) - u
				}
				return product
			}, cuts[i], to, 100, nil, 0))
		}
		check.Near(t, "the integral", s.PositiveIntegral(length), want, 1e-12*(1+want))
	}
}

func TestDensitySurvivalAndLagsAgree(t *testing.T) {
	for name, k := range kernels {
		mass := 0.0
		for lag := 0.0; lag < 3; lag += 0.125 {
			check.Near(t, name+" survival", k.Survival(lag), 1-mass, 1e-10)
			mass += quad.Fixed(k.Density, lag, lag+0.125, 60, nil, 0)
		}
		survivals := []float64{1, 0.999, 0.7, 0.5, 0.2, 1e-3}
		lags := slices.Clone(survivals)
		k.Lags(lags)
		for i, lag := range lags {
			check.Near(t, name+" inverse", k.Survival(lag), survivals[i], 1e-12)
		}
		check.Near(t, name+" at lag 0", k.Density(0), 0, 0)
	}
}

func TestExciteMatchesAllPairs(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	times := func(n int) []float64 { // on a grid, to have ties and lags equal to the breaks
		t := make([]float64, n)
		for i := range t {
			t[i] = 1e6 + float64(r.IntN(4000))/8
		}
		slices.Sort(t)
		return t
	}
	for name, k := range kernels {
		for _, size := range [][2]int{{2*batch + 50, 150}, {30, batch + 50}, {0, 3}, {3, 0}} {
			q := &Excitation{Sources: times(size[0]), At: times(size[1]), Weight: 0.5, Density: make([]float64, size[1]), Integral: make([]float64, size[1])}
			if err := k.Excite(job.Job{}, q); err != nil {
				t.Fatal(err)
			}
			for i, at := range q.At {
				density, integral := 0.0, 0.0
				for _, source := range q.Sources {
					density, integral = density+0.5*k.Density(at-source), integral+0.5*(1-k.Survival(max(at-source, 0)))
				}
				check.Near(t, name+" density", q.Density[i], density, 1e-10*density+1e-300)
				check.Near(t, name+" integral", q.Integral[i], integral, 1e-10*integral+1e-13)
			}
		}
	}
}

func TestPowerLawMeetsItsStatedTolerance(t *testing.T) {
	for _, p := range []float64{1.0001, 1.1, 2, 3.5, 10, 30, 100} {
		k := PowerLaw{p, 0.01}
		q := &Excitation{Sources: []float64{0}, Weight: 1}
		for lag := 1e-9; lag < 1e10 && k.Density(lag) > 1e-250; lag *= 1.37 {
			q.At, q.Density, q.Integral = append(q.At, lag), append(q.Density, 0), append(q.Integral, 0)
		}
		if err := k.Excite(job.Job{}, q); err != nil {
			t.Fatal(err)
		}
		for i, lag := range q.At {
			what := fmt.Sprint("exponent ", p, " at ", lag)
			check.Near(t, what, q.Density[i]/((p-1)/0.01*math.Pow(1+lag/0.01, -p)), 1, 1e-11)
			check.Near(t, what, q.Integral[i]/-math.Expm1((1-p)*math.Log1p(lag/0.01)), 1, 1e-11)
		}
	}
}

func TestBadParametersAreRefused(t *testing.T) {
	second := func(_ *Steps, err error) error { return err }
	for i, err := range []error{
		Exponential{0}.Check(), Exponential{math.NaN()}.Check(), PowerLaw{1, 1}.Check(), PowerLaw{2, -1}.Check(), new(Steps).Check(),
		second(NewBox(0, 0)), second(NewBox(1, -1)), second(NewSteps([]float64{0, 1}, []float64{0})),
		second(NewSteps([]float64{1, 0}, []float64{1})), second(NewSteps([]float64{0, 1}, []float64{1, 1})),
	} {
		if err == nil {
			t.Errorf("case %d was accepted", i)
		}
	}
}
