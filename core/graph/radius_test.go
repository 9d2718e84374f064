package graph

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"punctum/core/internal/check"
	"punctum/core/job"
)

func radiusOf(e Edges, nodes int) Bounds {
	return check.Must(check.Must(e.Children(job.Job{}, nodes)).SpectralRadius(job.Job{}))
}

// gelfand is the limit of |A^k|^(1/k), by repeated squaring.
func gelfand(a []float64, n int) float64 {
	logRadius := 0.0
	for power := 1.0; power < 1e13; power *= 2 {
		norm, square := 0.0, make([]float64, n*n)
		for _, v := range a {
			norm += v
		}
		if norm == 0 {
			return 0
		}
		for i := range square {
			for k := range n {
				square[i] += a[i/n*n+k] / norm * a[k*n+i%n] / norm
			}
		}
		a, logRadius = square, logRadius+math.Log(norm)/power
	}
	return math.Exp(logRadius)
}

func TestRadiusOfRandomGraphs(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var e Edges
		n := rapid.IntRange(1, 9).Draw(t, "nodes")
		node := rapid.IntRange(0, n-1)
		for range rapid.IntRange(0, 2*n).Draw(t, "edges") {
			e.Add(node.Draw(t, "source"), node.Draw(t, "target"), float64(rapid.IntRange(0, 12).Draw(t, "weight"))/8)
		}
		got, want := radiusOf(e, n), gelfand(e.Dense(n), n)
		if math.Abs(got.Upper-want) > 1e-8 || math.Abs(got.Lower-want) > 1e-8 {
			t.Fatalf("got %v, want %v", got, want)
		}
		below := check.Must(check.Must(e.Parents(job.Job{}, n)).RadiusBelow(job.Job{}, 1))
		if below != (want < 1-1e-9) {
			t.Fatalf("radius %v, below 1: %v", want, below)
		}
	})
}

func TestRadiusOfARingIsTheGeometricMean(t *testing.T) {
	var e Edges
	for v := range 100 {
		e.Add(v, (v+1)%100, []float64{0.4, 0.9}[v/50])
	}
	got := radiusOf(e, 100)
	if got.Lower > 0.6+1e-9 || got.Upper < 0.6-1e-9 || got.Upper-got.Lower > 1e-9 {
		t.Errorf("got %v", got)
	}
}

func TestALongChainHasRadiusZero(t *testing.T) {
	var e Edges
	for v := range 200_000 {
		e.Add(v, v+1, 5)
	}
	if got := radiusOf(e, 200_001); got.Upper != 0 {
		t.Errorf("got %v", got)
	}
}
