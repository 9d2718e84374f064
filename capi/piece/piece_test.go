package piece

import (
	"math"
	"reflect"
	"slices"
	"testing"
)

type sample struct {
	Flag       bool
	Large      int64
	Text       []string
	Pair       [2]float64
	Codes      []int32
	None, Zero []float64
	Rows       []struct{ X float64 }
}

var example = sample{true, math.MinInt64 + 1, []string{"é", ""}, [2]float64{math.Inf(-1), 0.1}, []int32{math.MinInt32}, nil, []float64{}, []struct{ X float64 }{{1e-320}}}

func TestValuesComeBackExactlyFromFiniteWords(t *testing.T) {
	words := Append(nil, example)
	if got, err := Read[sample](words); err != nil || !reflect.DeepEqual(got, example) {
		t.Errorf("got %v, %v", got, err)
	}
	const payload = 0x7ff80000000007a2 // R's NA
	odd := Append(nil, []float64{math.Float64frombits(payload), math.Copysign(0, -1)})
	if got, _ := Read[[]float64](odd); math.Float64bits(got[0]) != payload || !math.Signbit(got[1]) {
		t.Errorf("got %v", got)
	}
	if slices.ContainsFunc(append(words, odd...), func(w float64) bool { return math.IsNaN(w) || math.IsInf(w, 0) }) {
		t.Error("a word is not finite")
	}
	for n := range words {
		if _, err := Read[sample](words[:n]); err == nil {
			t.Errorf("%d of %d words were taken for all", n, len(words))
		}
	}
}

func TestSplitStopsAtAnyDamage(t *testing.T) {
	first := Record{1, 2, 3, 4, []float64{5}}
	words := Record{6, 7, 8, 9, []float64{10, 11}}.Append(first.Append(nil))
	for i := overhead + 1; i < len(words); i++ {
		changed := slices.Clone(words)
		changed[i]--
		for _, damaged := range [][]float64{changed, words[:i]} {
			if records, used := Split(damaged); !reflect.DeepEqual(records, []Record{first}) || used != overhead+1 {
				t.Errorf("word %d: got %v", i, records)
			}
		}
	}
}

func FuzzWords(f *testing.F) {
	f.Add(Bytes(Append(nil, example)))
	f.Add(Bytes(Record{Body: []float64{1}}.Append(nil)))
	f.Fuzz(func(t *testing.T, data []byte) {
		words := Words(data)
		_, _ = Read[sample](words) // it must not panic
		if _, used := Split(words); used > len(words) {
			t.Errorf("%d of %d words were used", used, len(words))
		}
	})
}
