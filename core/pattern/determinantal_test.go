package pattern

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/job"
)

// The last two candidates are at one place.
func dppExample(size int) *Determinantal {
	return &Determinantal{X: []float64{5e6, 5e6 + 1, 5e6, 5e6 + 2, 5e6 + 2}, Y: []float64{0, 0, 1, 2, 2}, Quality: []float64{1, 1.5, 2, 1, 0.8}, Scale: 1, Size: size}
}

func dppMatrix(d *Determinantal, scale float64) (l []float64) {
	for i := range d.X {
		for k := range d.X {
			dx, dy := d.X[i]-d.X[k], d.Y[i]-d.Y[k]
			l = append(l, d.Quality[i]*d.Quality[k]*math.Exp(-(dx*dx+dy*dy)/(2*scale*scale)))
		}
	}
	return l
}

// dppPValue compares the frequency of every subset with its determinant.
func dppPValue(samples []Sample, l []float64, size int) float64 {
	const n = 5
	var counts [1 << n]float64
	for _, s := range samples {
		subset := 0
		for _, row := range s.Candidate {
			subset |= 1 << row
		}
		counts[subset]++
	}
	var seen, expected []float64
	total := 0.0
	for subset, count := range counts {
		minor, members := mat.NewDense(n, n, slices.Clone(l)), n
		for i := range n {
			if subset>>i&1 == 0 {
				minor.SetRow(i, make([]float64, n))
				minor.Set(i, i, 1)
				members--
			}
		}
		if det := mat.Det(minor); det > 1e-12 && (size == 0 || members == size) {
			seen, expected, total = append(seen, count), append(expected, det), total+det
		} else if count > 0 {
			return 0
		}
	}
	for i := range expected {
		expected[i] *= float64(len(samples)) / total
	}
	return distuv.ChiSquared{K: float64(len(seen) - 1)}.Survival(stat.ChiSquare(seen, expected))
}

func TestDeterminantalSubsetsHaveTheirExactLaw(t *testing.T) {
	for _, size := range []int{0, 1, 2, 3} {
		d := dppExample(size)
		l, wrong := dppMatrix(d, 1), dppMatrix(d, 1.3)
		if size == 1 {
			wrong[0] *= 1.5
		}
		for _, p := range []*Determinantal{d, {X: d.X, Y: d.Y, Matrix: l, Size: size}} {
			samples := gibbsDraw(p, nil, check.Runs(8000))
			if right, wrong := dppPValue(samples, l, size), dppPValue(samples, wrong, size); right < check.Level || wrong > check.Level {
				t.Errorf("size %d: p is %v for the model, and %v for a wrong one", size, right, wrong)
			}
		}
	}
}

func dppLine(n, size int, quality float64) *Determinantal {
	d := &Determinantal{Y: make([]float64, n), Quality: slices.Repeat([]float64{quality}, n), Scale: 1, Size: size}
	for i := range n {
		d.X = append(d.X, float64(i))
	}
	return d
}

// The polynomials here are about 1e±4800.
func TestAFixedSizeIgnoresTheScaleOfL(t *testing.T) {
	for _, quality := range []float64{1e-40, 1e40} {
		for _, s := range gibbsDraw(dppLine(80, 60, quality), nil, 5) {
			if len(slices.Compact(s.Candidate)) != 60 {
				t.Errorf("quality %v picks %v", quality, s.Candidate)
			}
		}
	}
	for m, chance := range chances(slices.Repeat([]float64{1e300}, 400), 200)[200][199:] {
		check.Near(t, "the chance among equals", chance, 200/float64(m+200), 1e-8)
	}
}

func TestAWindowCutsADeterminantalSample(t *testing.T) {
	d := dppLine(30, 0, 2)
	whole := check.Must(Draw(job.Job{Threads: 1}, dppLine(30, 0, 2), nil, 1, 4))
	for run, s := range gibbsDraw(d, geom.Box{Right: 10, Top: 1}, 4) {
		if want := slices.DeleteFunc(whole[run].X, func(x float64) bool { return x > 10 }); !slices.Equal(s.X, want) {
			t.Errorf("got %v, want %v", s.X, want)
		}
	}
}

func TestDeterminantalRefusals(t *testing.T) {
	two := []float64{0, 1}
	for want, d := range map[string]*Determinantal{
		"no candidates":  {},
		"size must be":   dppExample(6),
		"has rank 4":     dppExample(5),
		"a quality must": dppLine(3, 0, -1),
		"2 by 2":         {X: two, Y: two, Matrix: two},
		"symmetric":      {X: two, Y: two, Matrix: []float64{1, 0, 0.5, 1}},
		"semi-definite":  {X: two, Y: two, Matrix: []float64{1, 2, 2, 1}},
		"in rounding":    {X: two, Y: two, Matrix: []float64{1e20, 1e20, 1e20, 1e20}},
	} {
		_, err := d.Simulate(job.Job{}, nil, 1)
		gibbsWantError(t, err, want)
	}
	gibbsWantError(t, (&Determinantal{X: two, Matrix: []float64{1, 2, 2, 1}}).CheckDefinite(job.Job{}), "semi-definite")
	if err := dppLine(MostCandidates+1, 0, 1).Check(); !errors.Is(err, job.ErrLimit) {
		t.Error(err)
	}
}

func BenchmarkDeterminantal(b *testing.B) {
	for _, n := range []int{500, MostCandidates} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			p := gibbsDraw(Inhibition{Radius: 1e-9, Count: n, Attempts: 9}, geom.Box{Right: 20, Top: 20}, 1)[0]
			for b.Loop() {
				d := dppLine(n, 100, 1)
				d.X, d.Y = p.X, p.Y
				gibbsDraw(d, nil, 1)
			}
		})
	}
}
