package pattern

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"punctum/core/internal/check"
	"punctum/core/job"
)

func TestEigenvectorsRebuildTheMatrix(t *testing.T) {
	lattice := dppLine(49, 0, 1) // its symmetry repeats eigenvalues
	for i := range lattice.X {
		lattice.X[i], lattice.Y[i] = float64(i%7), float64(i/7)
	}
	smooth, apart, graded := dppLine(60, 0, 1), dppLine(9, 0, 3), dppLine(40, 0, 1)
	smooth.Scale, apart.Scale = 30, 0.01
	for i := range graded.Quality {
		graded.Quality[i] = math.Pow(10, float64(i*7%40-20))
	}
	for which, d := range []*Determinantal{
		dppExample(0), dppLine(1, 0, 2), dppLine(3, 0, 0), dppLine(30, 0, 1e-140), dppLine(30, 0, 1e50), lattice, smooth, apart, graded,
		{X: []float64{0, 1}, Matrix: []float64{0, 1, 1, 0}},
	} {
		values, vectors, err := eigenOf(job.Job{}, d.ensemble())
		if err != nil || !slices.IsSorted(values) {
			t.Fatal(which, values, err)
		}
		for i, row := range d.ensemble() {
			for k, entry := range row {
				rebuilt := 0.0
				for m, vector := range vectors {
					rebuilt += values[m] * vector[i] * vector[k]
				}
				overlap := floats.Dot(vectors[i], vectors[k]) - float64(oneIf(i == k))
				if !(math.Abs(rebuilt-entry) <= 1e-13*slices.Max(values) && math.Abs(overlap) < 1e-13) {
					t.Fatalf("matrix %d at %d, %d: %v is rebuilt as %v, and the vectors' product is out by %v", which, i, k, entry, rebuilt, overlap)
				}
			}
		}
	}
}

func TestDefinitenessAgreesWithTheLeastEigenvalue(t *testing.T) {
	d := dppLine(20, 0, 1)
	values, _, _ := eigenOf(job.Job{}, d.ensemble())
	for share, want := range map[float64]bool{0.99: true, 1.01: false} {
		if got := check.Must(isDefinite(job.Job{}, d.ensemble(), -share*values[0])); got != want {
			t.Errorf("less %v of the least eigenvalue: got %v", share, got)
		}
	}
}

func TestACancelEndsEveryStageOfTheDecomposition(t *testing.T) {
	j, d := job.Job{Signals: new(job.Signals)}, dppLine(200, 0, 1)
	j.Signals.Cancel.Store(1)
	before := runtime.NumGoroutine()
	_, definite := isDefinite(j, d.ensemble(), 0)
	_, reduced := tridiagonalise(j, d.ensemble())
	_, _, whole := eigenOf(j, d.ensemble())
	if runtime.NumGoroutine() > before {
		t.Error("work goes on after the cancel")
	}
	for stage, err := range []error{definite, reduced, whole, check.Must(tridiagonalise(job.Job{}, d.ensemble())).diagonalise(j)} {
		if !errors.Is(err, job.ErrCancelled) {
			t.Errorf("stage %d: %v", stage, err)
		}
	}
}
