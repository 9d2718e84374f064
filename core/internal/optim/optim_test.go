package optim

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"punctum/core/internal/check"
	"punctum/core/job"
)

// The conditions of Karush, Kuhn and Tucker identify the maximum of a concave problem.
func TestQuadraticMeetsTheOptimalityConditions(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 300 {
		n, rows := 1+r.IntN(25), 1+r.IntN(40) // singular when rows < n
		design, x, g := mat.NewDense(rows, n, nil), make([]float64, n), make([]float64, n)
		design.Apply(func(_, _ int, _ float64) float64 { return 1 + 0.3*r.Float64() }, design)
		var information mat.Dense
		information.Mul(design.T(), design)
		for p := range x {
			x[p], g[p] = r.Float64()*float64(r.IntN(2)), r.NormFloat64()
		}
		var q quadratic
		q.reset(Block{Gradient: g, Information: information.RawMatrix().Data}, n)
		z := slices.Clone(x)
		gain := check.Must(q.maximise(job.Job{}, x, g, z))
		step, want := floats.SubTo(make([]float64, n), z, x), 0.0
		for p := range z {
			pull := floats.Dot(information.RawRowView(p), step)
			want += step[p] * (g[p] - pull/2)
			if slope := g[p] - pull; z[p] < 0 || slope > 1e-5 || z[p] > 0 && slope < -1e-5 {
				t.Fatalf("trial %d: parameter %d is %v with slope %v", trial, p, z[p], slope)
			}
		}
		check.Near(t, "gain", gain, want, 1e-8)
	}
}

// valley is -(x - e^y - offset)² - (y - 1)² for each offset.
func valley(offsets ...float64) Objective {
	return func(at Point, blocks []Block) error {
		for b, offset := range offsets {
			y := at.Shared[0]
			e := math.Exp(y)
			miss := at.Local[b][0] - e - offset
			blocks[b].Value = -miss*miss - (y-1)*(y-1)
			copy(blocks[b].Gradient, []float64{-2 * miss, 2*miss*e - 2*(y-1)})
			copy(blocks[b].Information, []float64{2, -2 * e, -2 * e, 2*e*e - 2*miss*e + 2})
		}
		return nil
	}
}

func climb(objective Objective, upper float64, evaluations int) *Result {
	return check.Must(Maximise(job.Job{}, objective, Point{[][]float64{{9}, {9}}, []float64{-4}}, Settings{
		Lower: -5, Upper: upper, Observations: []float64{1, 1}, MaxEvaluations: evaluations,
		Enough: func(_, gain float64) bool { return gain < 1e-12 },
	}))
}

func TestMaximumAndCovariance(t *testing.T) {
	r := climb(valley(0, 3), 5, 100)
	if r.Stop != Converged {
		t.Fatal(r.Stop)
	}
	check.Near(t, "shared", r.Shared[0], 1, 1e-9)
	check.Near(t, "local", r.Local[1][0], math.E+3, 1e-9)
	c, x0, x1, y := check.Must(r.Covariance(job.Job{})), Index{0, 0}, Index{1, 0}, Index{Shared, 0}
	check.Near(t, "var y", c.At(y, y), 0.25, 1e-5)
	check.Near(t, "cov x y", c.At(x0, y), math.E/4, 1e-5)
	check.Near(t, "var x", c.At(x0, x0), 0.5+math.E*math.E/4, 1e-4)
	check.Near(t, "cov x x", c.At(x0, x1), math.E*math.E/4, 1e-4)
}

func TestBoundsAndLimits(t *testing.T) {
	r := climb(valley(0, -30), -3, 100) // the second block wants x < 0, which pulls y down
	c := check.Must(r.Covariance(job.Job{}))
	if r.Stop != Converged || r.Local[1][0] != 0 || r.Shared[0] != -3 {
		t.Errorf("%v at %v", r.Stop, r.Point)
	}
	if !math.IsNaN(c.At(Index{1, 0}, Index{1, 0})) || !math.IsNaN(c.At(Index{Shared, 0}, Index{Shared, 0})) {
		t.Error("a parameter at a bound has a variance")
	}
	if r := climb(valley(0, 3), 5, 2); r.Stop != IterationLimit {
		t.Error(r.Stop)
	}
}

func TestALargeBlockStopsAtACancel(t *testing.T) {
	const n = 40
	block, x := Block{Gradient: make([]float64, n), Information: make([]float64, n*n)}, slices.Repeat([]float64{1}, n)
	for p := range n {
		block.Information[p*(n+1)] = 1
	}
	j := job.Job{Signals: new(job.Signals)}
	j.Signals.Cancel.Store(1)
	var q quadratic
	q.reset(block, n)
	// x is the maximum, so one factorisation is all the work.
	if _, err := q.maximise(j, x, block.Gradient, slices.Clone(x)); !errors.Is(err, job.ErrCancelled) {
		t.Error(err)
	}
}
