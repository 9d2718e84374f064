package order

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"punctum/core/internal/check"
	"punctum/core/job"
)

func sortsLikeTheStandardLibrary(s *Sorter, keys []float64) bool {
	items := make([]Item, len(keys))
	for i, key := range keys {
		items[i] = Item{Key: key, Row: int32(i)}
	}
	want := slices.SortedStableFunc(slices.Values(items), func(a, b Item) int { return cmp.Compare(a.Key, b.Key) })
	return slices.Equal(check.Must(s.Sort(job.Job{}, items)), want)
}

func TestSortOfAnyKeys(t *testing.T) {
	sorter := new(Sorter)
	rapid.Check(t, func(t *rapid.T) {
		if keys := rapid.SliceOfN(rapid.Float64(), 30, 400).Draw(t, "keys"); !sortsLikeTheStandardLibrary(sorter, keys) {
			t.Fatal("wrong order")
		}
	})
}

func TestSortOfLargeInputs(t *testing.T) {
	r, sorter := rand.New(rand.NewPCG(1, 1)), new(Sorter)
	for name, draw := range map[string]func() float64{
		"even":       r.Float64,
		"tied":       func() float64 { return float64(r.IntN(50)) },
		"bursts":     func() float64 { return float64(r.IntN(300)) + 1e-9*r.Float64() },
		"all scales": func() float64 { return math.Exp(700 * (2*r.Float64() - 1)) },
	} {
		keys := make([]float64, 20_000)
		if name == "even" {
			keys = make([]float64, stretch+100)
		}
		for i := range keys {
			keys[i] = draw()
		}
		if !sortsLikeTheStandardLibrary(sorter, keys) {
			t.Errorf("%s: wrong order", name)
		}
	}
}
