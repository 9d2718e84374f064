package field

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

func between(c Covariance, l Lattice, a, b int) float64 {
	x, y := l.Centre(a % l.Cells())
	u, v := l.Centre(b % l.Cells())
	s := math.Sqrt(2*c.Smoothness) * math.Hypot(x-u, y-v) / c.Scale
	value := c.Variance * math.Exp(-s) * map[float64]float64{0.5: 1, 1.5: 1 + s, 2.5: 1 + s + s*s/3}[c.Smoothness]
	if c.TimeScale > 0 {
		value *= math.Exp(-math.Abs(float64(a/l.Cells()-b/l.Cells())) * l.Spacing()[2] / c.TimeScale)
	}
	return value
}

func oblong(columns, rows, steps int) Lattice {
	return Lattice{Grid{geom.Box{Left: 1, Right: 3, Top: 1}, columns, rows}, 2, 5, steps}
}

func TestMatrixIsTheSumOverSites(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i, l := range []Lattice{oblong(9, 5, 3), oblong(1, 1, 4), oblong(300, 1, 1), oblong(2, 17, 2), oblong(6, 6, 1), oblong(19, 16, 2)} {
		c := Covariance{Variance: 2, Scale: 0.7, Smoothness: 0.5 + float64(i%3), TimeScale: 1.3}
		m, x, got := check.Must(NewMatrix(job.Job{}, l)), make([]float64, l.Sites()), make([]float64, l.Sites())
		for site := range x {
			x[site] = random.NormFloat64()
		}
		for d := InVariance; d <= InTimeScale; d++ {
			if err := errors.Join(m.Set(job.Job{}, c), m.Times(job.Job{}, d, got, x)); err != nil {
				t.Fatal(err)
			}
			const h = 1e-5
			up, down := c, c
			*[]*float64{&up.Variance, &up.Scale, &up.TimeScale}[d] *= math.Exp(h)
			*[]*float64{&down.Variance, &down.Scale, &down.TimeScale}[d] *= math.Exp(-h)
			for a := 0; a < len(x); a += 1 + len(x)/20 {
				want := 0.0
				for b, value := range x {
					want += value * (between(up, l, a, b) - between(down, l, a, b)) / (2 * h)
				}
				check.Near(t, fmt.Sprint("lattice ", i, " derivative ", d), got[a], want, 1e-7)
			}
		}
	}
}

func TestSamplesHaveTheCovariance(t *testing.T) {
	l, runs := oblong(6, 3, 3), check.Runs(1500)
	for _, c := range []Covariance{{2, 0.5, 0.5, 2}, {1, 0.6, 1.5, 0.7}, {0.5, 0.8, 2.5, 4}} {
		s, draws := check.Must(NewSampler(job.Job{}, c, l.Grid)), [][]float64{}
		for run := range runs {
			draws = append(draws, check.Must(s.Draw(job.Job{}, l, rng.Key(1).Child(run))).Values)
		}
		worst := func(model Covariance) (sigmas float64) {
			for _, pair := range [][2]int{{0, 0}, {53, 53}, {0, 1}, {0, 5}, {2, 14}, {7, 25}, {7, 43}, {19, 38}} {
				products := make([]float64, runs)
				for run, f := range draws {
					products[run] = f[pair[0]] * f[pair[1]]
				}
				mean, deviation := stat.MeanStdDev(products, nil)
				sigmas = max(sigmas, math.Abs(mean-between(model, l, pair[0], pair[1]))/deviation*math.Sqrt(float64(runs)))
			}
			return sigmas
		}
		check.Near(t, fmt.Sprint(c), worst(c), 0, check.Sigmas)
		if wrong := (Covariance{c.Variance, c.Scale / 2, c.Smoothness, c.TimeScale}); worst(wrong) < check.Sigmas {
			t.Errorf("%v passes for %v", wrong, c)
		}
	}
}

// The least torus has negative eigenvalues here, and dropping them would change the covariance.
func TestEmbeddingIsExactForALongScale(t *testing.T) {
	l, c := oblong(8, 4, 1), Covariance{Variance: 1, Scale: 1.5, Smoothness: 2.5}
	s := check.Must(NewSampler(job.Job{}, c, l.Grid))
	if s.torus.size() <= newTorus(l.Grid, 0).size() {
		t.Fatal("the torus did not grow")
	}
	// The covariance with the first site is the inverse transform of the eigenvalues.
	p, first := s.torus.newPlane(job.Job{}, l.Columns), make([]float64, l.Sites())
	if err := errors.Join(p.eachLine(job.Job{}, func(quad int, line []vec.Complex) {
		copy(line, slices.Repeat([]vec.Complex{{Re: vec.Quad{1, 1, 1, 1}}}, len(line)))
		s.roots.weigh(quad, line)
		s.roots.weigh(quad, line)
		p.backward(quad, line)
	}), p.store(job.Job{}, func(row, from, to int) { p.mix(first, row, from, to, 1, 0) })); err != nil {
		t.Fatal(err)
	}
	for site, got := range first {
		check.Near(t, "covariance", got, between(c, l, 0, site), 1e-9)
	}
}

func TestSplines(t *testing.T) {
	for _, s := range []Spline{{-1, 2, 7, 3, true}, {-1, 2, 7, 3, false}, {0, 1, 4, 1, true}, {0, 5, 6, 5, true}} {
		for _, share := range []float64{0, 0.13, 0.25, 0.5, 0.99, 1} {
			x, total, line := s.From+share*(s.To-s.From), 0.0, 0.0
			Tensor{X: s}.Each(x, 0, func(k int, value float64) { total, line = total+value, line+value*s.Greville(k) })
			check.Near(t, "sum", total, 1, 1e-14)
			check.Near(t, "the line through the Greville points", line, x, 1e-14)
		}
	}
	_, atKnot := Spline{0, 4, 7, 3, false}.At(2)
	for k, want := range []float64{1. / 6, 2. / 3, 1. / 6, 0} {
		check.Near(t, "even cubic at a knot", atKnot[k], want, 1e-15)
	}
	// x² + xy has a second difference of 2 along x, and none along y.
	tensor, sum := Tensor{Spline{Size: 5}, Spline{Size: 4}}, 0.0
	at := func(k int) float64 { return float64(k % 5 * (k%5 + k/5)) }
	for i, p := range tensor.Penalty(2) {
		sum += p * at(i/20) * at(i%20)
	}
	check.Near(t, "penalty", sum, 4*3*4, 0)
}

// The torus need not reach a scale along a side of one cell.
func TestAStripOfCellsHasTheCovariance(t *testing.T) {
	c, runs := Covariance{Variance: 1, Scale: 0.8, Smoothness: 2.5}, check.Runs(1500)
	for _, g := range []Grid{{geom.Box{Right: 2, Top: 1e-9}, 6, 1}, {geom.Box{Right: 1e-9, Top: 2}, 1, 6}, {geom.Box{Right: 1e-4, Top: 1e-4}, 1, 1}} {
		s, l, products := check.Must(NewSampler(job.Job{}, c, g)), Lattice{Grid: g, Steps: 1}, make([]float64, runs)
		for run := range products {
			f := check.Must(s.Draw(job.Job{}, l, rng.Key(1).Child(run))).Values
			products[run] = f[0] * f[len(f)/2]
		}
		mean, deviation := stat.MeanStdDev(products, nil)
		check.Near(t, fmt.Sprint(g), mean, between(c, l, 0, l.Sites()/2), check.Sigmas*deviation/math.Sqrt(float64(runs)))
	}
}
