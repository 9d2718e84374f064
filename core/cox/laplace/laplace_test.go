package laplace

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/field"
	"punctum/core/internal/check"
	"punctum/core/job"
)

func matchesDense(t *testing.T, p Problem, c *mat.Dense) {
	t.Helper()
	s, got := solved(p)
	mode, variances, evidence := denseLaplace(c, p.Counts, s.terms.LogExposure)
	check.Near(t, "mode", floats.Distance(got.Mode, mode, math.Inf(1)), 0, 1e-7)
	check.Near(t, "deviations", worstDeviation(got.Variance, variances), 0, 1e-7)
	check.Near(t, "evidence", s.Evidence, evidence, 1e-6)
}

func TestAllNeighboursGiveTheDenseAlgorithm(t *testing.T) {
	for name, test := range map[string]struct {
		field.Lattice
		field.Covariance
		shape func(x, y float64) float64
	}{
		"smooth":     {cube(11, 9, 1), field.Covariance{Variance: 1, Scale: 0.3, Smoothness: 2.5}, nil},
		"peak":       {cube(10, 10, 1), field.Covariance{Variance: 4, Scale: 0.1, Smoothness: 1.5}, peak},
		"track":      {cube(7, 13, 1), field.Covariance{Variance: 2, Scale: 0.2, Smoothness: 0.5}, track},
		"one row":    {cube(30, 1, 1), field.Covariance{Variance: 2, Scale: 0.2, Smoothness: 1.5}, nil},
		"space-time": {cube(5, 4, 5), field.Covariance{Variance: 1, Scale: 0.4, Smoothness: 0.5, TimeScale: 0.5}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			p, _ := drawn(test.Lattice, test.Covariance, 800, 1, 0, test.shape)
			matchesDense(t, p, denseCovariance(test.Covariance, p.Sites(), sitesOf(p.Lattice)))
		})
	}
}

var cubics = field.Tensor{X: field.Spline{To: 1, Size: 6, Degree: 3, Clamped: true}, Y: field.Spline{To: 1, Size: 5, Degree: 3, Clamped: true}}

func TestSplinesGiveTheDenseAlgorithm(t *testing.T) {
	c := field.Covariance{Variance: 1.5, Scale: 0.3, Smoothness: 2.5}
	p, _ := drawn(cube(10, 9, 1), c, 500, 1, 0, nil)
	p.Splines = cubics
	design := mat.NewDense(p.Sites(), cubics.Size(), nil)
	for site := range p.Sites() {
		x, y := p.Centre(site)
		cubics.Each(x, y, func(k int, value float64) { design.Set(site, k, value) })
	}
	var covariance mat.Dense
	covariance.Product(design, denseCovariance(c, cubics.Size(), func(k int) (x, y, t float64) {
		x, y = cubics.Greville(k)
		return x, y, 0
	}), design.T())
	matchesDense(t, p, &covariance)
}

func TestGradientIsThatOfTheEvidence(t *testing.T) {
	for name, l := range map[string]field.Lattice{"space": cube(20, 16, 1), "space-time": cube(8, 7, 6), "splines": cube(12, 12, 1)} {
		c := field.Covariance{Variance: 1, Scale: 0.3, Smoothness: 1.5, TimeScale: 0.3 * float64(min(l.Steps-1, 1))}
		p, _ := drawn(l, c, 600, 2, 2, nil)
		if p.Held, p.Neighbours = [3]bool{false, false, l.Steps == 1}, 60; name == "splines" {
			p.Splines = cubics
		}
		s := check.Must(NewSolver(job.Job{}, p))
		s.Efficiency = 0.8
		centre, gradient := slices.Clone(s.at), make([]float64, len(s.at))
		if err := s.settle(centre, fine); err != nil {
			t.Fatal(err)
		}
		check.Must(s.gradient(gradient))
		for k := range centre {
			const h = 1e-4
			slope := 0.0
			for _, sign := range []float64{1, -1} {
				at := slices.Clone(centre)
				at[k] += sign * h
				check.Must(s.move(at, fine))
				check.Must(s.measure())
				slope += sign * s.Evidence / (2 * h)
			}
			check.Near(t, fmt.Sprint(name, " parameter ", k), gradient[k], slope, 2e-3)
		}
	}
}

func TestThreadsDoNotChangeTheFit(t *testing.T) {
	p, _ := drawn(cube(18, 18, 1), field.Covariance{Variance: 1, Scale: 0.2, Smoothness: 2.5}, 500, 3, 1, nil)
	p.Held, p.Neighbours = [3]bool{false, false, true}, 40
	var results []Posterior
	for _, threads := range []int{1, 2} {
		s := check.Must(NewSolver(job.Job{Threads: threads}, p))
		if err := s.Fit(); err != nil {
			t.Fatal(err)
		}
		results = append(results, check.Must(s.Posterior(check.Must(s.Errors()))))
	}
	if !reflect.DeepEqual(results[0], results[1]) {
		t.Error("the posterior depends on the threads")
	}
}
