package laplace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"punctum/core/field"
	"punctum/core/geom"
	"punctum/core/internal/check"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

func cube(columns, rows, steps int) field.Lattice {
	return field.Lattice{Grid: field.Grid{Box: geom.Box{Right: 1, Top: 1}, Columns: columns, Rows: rows}, End: 1, Steps: steps}
}

// drawn returns a problem of about so many events from a field, and the field. The log exposure is
// linear in the parameters: a constant, and any x. shape, if not nil, adds to it.
func drawn(l field.Lattice, c field.Covariance, events float64, seed, parameters int, shape func(x, y float64) float64) (Problem, []float64) {
	truth := check.Must(check.Must(field.NewSampler(job.Job{}, c, l.Grid)).Draw(job.Job{}, l, rng.Key(seed))).Values
	p := Problem{Lattice: l, Theta: make([]float64, parameters), Settings: Settings{Covariance: c, Held: [3]bool{true, true, true}}}
	offset, design, stream := make([]float64, l.Sites()), [][]float64{slices.Repeat([]float64{1}, l.Sites()), nil}, rng.Key(seed).Child(-1).Stream()
	for site, f := range truth {
		x, y := l.Centre(site % l.Cells())
		if offset[site] = math.Log(events/float64(l.Sites())) - c.Variance/2; shape != nil {
			offset[site] += shape(x, y)
		}
		p.Counts, p.Inside, design[1] = append(p.Counts, float64(stream.Poisson(math.Exp(offset[site]+f)))), append(p.Inside, true), append(design[1], x)
	}
	counts := p.Counts
	p.Trend = func(theta []float64) (*Terms, error) {
		t := &Terms{LogExposure: slices.Clone(offset), Slopes: design[:parameters]}
		for k, column := range t.Slopes {
			for site, x := range column {
				t.LogExposure[site] += theta[k] * x
			}
			t.Gradient = append(t.Gradient, vec.Dot(counts, column))
		}
		t.Value = vec.Dot(t.Gradient, theta)
		return t, nil
	}
	return p, truth
}

// matern is the spec's formula.
func matern(c field.Covariance, distance, lag float64) float64 {
	s := math.Sqrt(2*c.Smoothness) * distance / c.Scale
	value := c.Variance * math.Exp(-s) * map[float64]float64{0.5: 1, 1.5: 1 + s, 2.5: 1 + s + s*s/3}[c.Smoothness]
	if c.TimeScale > 0 {
		value *= math.Exp(-math.Abs(lag) / c.TimeScale)
	}
	return value
}

func denseCovariance(c field.Covariance, n int, at func(k int) (x, y, t float64)) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	m.Apply(func(a, b int, _ float64) float64 {
		x, y, t := at(a)
		u, v, s := at(b)
		if a == b {
			return c.Variance + Nugget
		}
		return matern(c, math.Hypot(x-u, y-v), t-s)
	}, m)
	return m
}

func sitesOf(l field.Lattice) func(int) (x, y, t float64) {
	return func(site int) (x, y, t float64) {
		x, y = l.Centre(site % l.Cells())
		return x, y, l.Time(float64(site / l.Cells()))
	}
}

// denseLaplace is algorithm 3.1 of Rasmussen and Williams, with short steps at first.
func denseLaplace(c *mat.Dense, counts, logExposure []float64) (mode, variances []float64, evidence float64) {
	n := len(counts)
	f, dual, roots := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), make([]float64, n)
	var cholesky mat.Cholesky
	for change := 1.0; ; {
		h, b := mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
		for i := range n {
			w := math.Exp(logExposure[i] + f.AtVec(i))
			h.SetVec(i, w*f.AtVec(i)+counts[i]-w)
			roots[i] = math.Sqrt(w)
			for k := range i + 1 {
				b.SetSym(i, k, roots[i]*c.At(i, k)*roots[k])
			}
			b.SetSym(i, i, 1+b.At(i, i))
		}
		if cholesky.Factorize(b); change < 1e-7 {
			break
		}
		var v, step mat.VecDense
		v.MulVec(c, h)
		v.MulElemVec(&v, mat.NewVecDense(n, roots))
		_ = cholesky.SolveVecTo(&v, &v)
		v.MulElemVec(&v, mat.NewVecDense(n, roots))
		h.SubVec(h, &v)
		h.SubVec(h, dual)
		step.MulVec(c, h)
		change = step.Norm(math.Inf(1))
		f.AddScaledVec(f, min(1, 2/change), &step)
		dual.AddScaledVec(dual, min(1, 2/change), h)
	}
	var scaled, solved mat.Dense
	scaled.Apply(func(i, _ int, v float64) float64 { return roots[i] * v }, c)
	_ = cholesky.SolveTo(&solved, &scaled)
	evidence = -cholesky.LogDet()/2 - mat.Dot(f, dual)/2
	for i := range n {
		variances = append(variances, c.At(i, i)-mat.Dot(scaled.ColView(i), solved.ColView(i)))
		evidence += counts[i]*f.AtVec(i) - roots[i]*roots[i]
	}
	return f.RawVector().Data, variances, evidence
}

func solved(p Problem) (*Solver, Posterior) {
	s := check.Must(NewSolver(job.Job{}, p))
	if err := s.Fit(); err != nil {
		panic(err)
	}
	return s, check.Must(s.Posterior(nil))
}

// The shapes of exposure that are hard: a sharp peak, and a track with nothing beside it.
func peak(x, y float64) float64 { return 5 - min(math.Pow(math.Hypot(x-0.4, y-0.6)/0.04, 2)/2, 12) }

func track(x, y float64) float64 {
	if math.Abs(y-0.5-0.3*math.Sin(7*x)) > 0.08 {
		return math.Inf(-1)
	}
	return 2
}

// worstDeviation returns the largest relative difference of the roots.
func worstDeviation(got, want []float64) (worst float64) {
	for i := range got {
		worst = max(worst, math.Abs(math.Sqrt(got[i]/want[i])-1))
	}
	return worst
}
