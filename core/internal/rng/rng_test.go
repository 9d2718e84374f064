package rng

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"punctum/core/internal/check"
)

func TestStreamIsTheStandardPCG(t *testing.T) {
	stream, standard, random, u := Stream{1, 2}, rand.NewPCG(1, 2), make([]uint64, 50), make([]float64, 50)
	stream.FillBits(random)
	stream.Fill(u)
	for _, got := range random {
		if got != standard.Uint64() {
			t.Fatal("FillBits differs")
		}
	}
	for _, got := range append(u, stream.Uniform()) {
		check.Near(t, "uniform", got, float64(standard.Uint64())*0x1p-64, 0x1p-52)
	}
}

func BenchmarkFillBits(b *testing.B) {
	stream, random := Key(1).Stream(), make([]uint64, 1000)
	for b.Loop() {
		stream.FillBits(random)
	}
}

func TestAliasHasExactlyTheWeights(t *testing.T) {
	weight := rapid.OneOf(rapid.Just(0.0), rapid.Just(1.0), rapid.Float64Range(0, 100))
	rapid.Check(t, func(t *rapid.T) {
		weights := append(rapid.SliceOfN(weight, 0, 40).Draw(t, "weights"), 1)
		alias, mass, total := make(Alias, len(weights)), make([]float64, len(weights)), 0.0
		alias.Set(weights)
		for i, cell := range alias {
			kept := float64(cell.keep) * 0x1p-64
			mass[i] += kept
			mass[cell.other] += 1 - kept
			total += weights[i]
		}
		for i, w := range weights {
			if got := mass[i] / float64(len(alias)); math.Abs(got-w/total) > 1e-12 || w == 0 && got != 0 {
				t.Fatalf("index %d has probability %v, want %v", i, got, w/total)
			}
		}
	})
}

// poissonPValue is Pearson's test, with the sparse tails pooled.
func poissonPValue(counts map[int]float64, n, mean float64) float64 {
	statistic, cells, restSeen, restExpected := 0.0, 0.0, n, n
	for k := range 400 {
		if expected := n * (distuv.Poisson{Lambda: mean}).Prob(float64(k)); expected > 20 {
			statistic += (counts[k] - expected) * (counts[k] - expected) / expected
			cells, restSeen, restExpected = cells+1, restSeen-counts[k], restExpected-expected
		}
	}
	return distuv.ChiSquared{K: cells}.Survival(statistic + (restSeen-restExpected)*(restSeen-restExpected)/restExpected)
}

func TestCountsArePoisson(t *testing.T) {
	n := check.Runs(100_000)
	for i, mean := range []float64{0.05, 0.9, 4, 29, 31, 200} {
		sampler, stream, counts := NewCounts(mean), Key(1).Child(i).Stream(), map[int]float64{}
		for range n {
			counts[sampler.Draw(&stream)]++
		}
		if p := poissonPValue(counts, float64(n), mean); p < check.Level {
			t.Errorf("mean %v: p = %v", mean, p)
		}
		if p := poissonPValue(counts, float64(n), 1.15*mean); p > check.Level {
			t.Errorf("mean %v: a wrong mean passes with p = %v", mean, p)
		}
	}
}

func TestNeighbouringStreamsAreUncorrelated(t *testing.T) {
	const n = 20_000
	own, sibling, cousin := make([]float64, n), make([]float64, n), make([]float64, n)
	first := func(k Key) float64 { s := k.Stream(); return s.Uniform() }
	for i := range n {
		own[i], sibling[i], cousin[i] = first(Key(7).Child(i+1)), first(Key(7).Child(i)), first(Key(8).Child(i))
	}
	check.Near(t, "mean", stat.Mean(own, nil), 0.5, check.Sigmas/math.Sqrt(12*n))
	check.Near(t, "next index", stat.Correlation(own, sibling, nil), 0, check.Sigmas/math.Sqrt(n))
	check.Near(t, "next seed", stat.Correlation(own, cousin, nil), 0, check.Sigmas/math.Sqrt(n))
}
