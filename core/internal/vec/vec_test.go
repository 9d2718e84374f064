package vec

import (
	"math"
	"math/rand/v2"
	"testing"
)

func uniform(r *rand.Rand, n int, lo, hi float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = lo + (hi-lo)*r.Float64()
	}
	return x
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func TestExpAndLogMatchTheStandardLibrary(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	x := append(uniform(r, 50001, -707, 709), uniform(r, 50002, -1, 1)...)
	y, back := make([]float64, len(x)), make([]float64, len(x))
	Exp(y, x)
	Log(back, y)
	for i := range x {
		near(t, "exp", y[i], math.Exp(x[i]), 1e-15)
		near(t, "log", back[i], math.Log(y[i]), 1e-15)
	}
}

func TestExpOfSpecialValues(t *testing.T) {
	inf := math.Inf(1)
	for x, want := range map[float64]float64{0: 1, -709: 0, -inf: 0, 710: inf, inf: inf, math.NaN(): math.NaN()} {
		y := make([]float64, 13) // one register of each width, and a remainder
		for i := range y {
			y[i] = x
		}
		Exp(y, y)
		for _, got := range y {
			if got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
				t.Fatalf("exp(%v) = %v", x, got)
			}
		}
	}
}

func randomSteps(r *rand.Rand, n int) *Steps {
	steps := new(Steps)
	steps.Resize(n)
	for i, row := range r.Perm(n) {
		steps.Gap[i], steps.Source[i], steps.Row[i] = r.ExpFloat64()*float64(r.IntN(3)), r.Int32N(3), int32(row)
	}
	return steps
}

func TestSweepMatchesDirectSums(t *testing.T) {
	steps := randomSteps(rand.New(rand.NewPCG(2, 2)), 201)
	value, slope, curve := make([]Quad, 201), make([]Quad, 201), make([]Quad, 201)
	for _, rates := range []Quad{{0.01, 0.5, 3, 1}, {0, 2, 2, 2}, {0.3, 0.3, 0.3, 0.3}} {
		traces := Traces{Rate: rates, Source: [4]int64{0, 1, 2, -2}}
		traces.Sweep(steps, value, slope, curve)
		for i, row := range steps.Row {
			for lane, rate := range rates {
				var want [3]float64
				for j, age := i-1, steps.Gap[i]; j >= 0; j, age = j-1, age+steps.Gap[j] {
					if u := rate * age; age > 0 && int64(steps.Source[j]) == traces.Source[lane] {
						want[0] += math.Exp(-u)
						want[1] += (1 - u) * math.Exp(-u)
						want[2] += (1 - 3*u + u*u) * math.Exp(-u)
					}
				}
				for k, got := range [][]Quad{value, slope, curve} {
					if math.Abs(got[row][lane]-want[k]) > 1e-12 {
						t.Fatalf("step %d, lane %d, order %d: got %v, want %v", i, lane, k, got[row][lane], want[k])
					}
				}
			}
		}
	}
}

func randomPanels(r *rand.Rand, strips, rows int) Panels {
	x := Panels{make([]Quad, strips*(rows+1)), rows + 1}
	for i := range x.Data {
		x.Data[i] = Quad(uniform(r, 4, 0.1, 2))
	}
	return x
}

func TestPanelsMatchPlainLoops(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for strips := 1; strips <= 5; strips++ {
		for _, rows := range []int{1, 4, 7, 38} {
			x, weights := randomPanels(r, strips, rows), randomPanels(r, strips, 0).Data
			element := func(row, column int) float64 { return x.Data[column/4*x.Stride+row][column%4] }
			product, gram := make([]float64, rows), make(Gram, GramSize(strips))
			x.Combine(product, weights)
			gram.Add(x, strips, rows)
			wantLogs, wantTotal := 0.0, 0.0
			for row := range rows {
				want := 0.0
				for c := range 4 * strips {
					want += element(row, c) * weights[c/4][c%4]
				}
				near(t, "combine", product[row], want, 1e-13)
				wantLogs, wantTotal = wantLogs+math.Log(want), wantTotal+element(row, 2)/want
			}
			for i := range 4 * strips {
				for j := range i + 1 {
					want := 0.0
					for row := range rows {
						want += element(row, i) * element(row, j)
					}
					near(t, "gram", gram.At(i, j), want, 1e-13)
				}
			}
			near(t, "invert", Invert(product), wantLogs, 1e-12)
			var total Quad
			first := element(0, 0)
			Weigh(x.Strip(0, 0, rows), product, &total)
			near(t, "weighed total", total[2], wantTotal, 1e-13)
			near(t, "weighed element", element(0, 0), first*product[0], 0)
		}
	}
}

func BenchmarkExp(b *testing.B) {
	x, y := uniform(rand.New(rand.NewPCG(1, 1)), 1000, -30, 0), make([]float64, 1000)
	for b.Loop() {
		Exp(y, x)
	}
}

func BenchmarkSweep(b *testing.B) {
	steps := randomSteps(rand.New(rand.NewPCG(2, 2)), 1000)
	traces := Traces{Rate: Quad{0.01, 0.5, 3, 1}}
	value, slope, curve := make([]Quad, 1000), make([]Quad, 1000), make([]Quad, 1000)
	for b.Loop() {
		traces.Sweep(steps, value, slope, curve)
	}
}
