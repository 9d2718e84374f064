//go:build !purego

package vec

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

func everyRoutine() []any {
	r := rand.New(rand.NewPCG(4, 4))
	exps, logs := uniform(r, 1005, -750, 720), uniform(r, 1005, 1e-9, 9)
	Exp(exps, exps)
	Log(logs, logs)

	x, steps := randomPanels(r, 7, 99), randomSteps(r, 99)
	traces := []Traces{{Rate: Quad{0, 0.5, 300, 1}}, {Rate: Quad{0, 150, 150, 150}}}
	swept := randomPanels(r, 8, 99)
	for i := range traces {
		traces[i].Source = [4]int64{0, 1, 2, 0}
		traces[i].Sweep(steps, swept.Strip(4*i, 0, 99), swept.Strip(4*i+1, 0, 99), swept.Strip(4*i+2, 0, 99))
		traces[i].Sweep(steps, swept.Strip(4*i+3, 0, 99), nil, nil)
	}

	product, gram, total := make([]float64, 99), make(Gram, GramSize(7)), Quad{}
	x.From(3, 0).Combine(product, randomPanels(r, 4, 0).Data)
	logSum := Invert(product)
	Weigh(x.Strip(5, 0, 99), product, &total)
	gram.Add(x, 7, 99)
	places, radii, shaded := uniform(r, 99, 0, 1), uniform(r, 99, 0, 1), make([]float64, 99)
	distance, index := make([]float64, 99), make([]int32, 99)
	n := (&Ring{0.4, 0.6, 0.2, 0.5}).Select(places, radii, []Span{{1, 2}, {7, 42}, {50, 90}}, distance, index)
	// The roots of these lie almost halfway between two numbers, or are too small to estimate.
	hard, roots := []float64{0, 0x1p-26, 0x1.bb67ae8584caap-26, 1e-140, 1e-160, 1e140}, make([]float64, 0, 99)
	for _, y := range []float64{0, 1, math.Nextafter(2, 0)} {
		xs := append(make([]float64, 0, 99), hard...)
		m := (&Ring{0, y, -1, 1e149}).Select(xs, make([]float64, 99), []Span{{0, int32(len(hard))}}, roots[len(roots):50], make([]int32, 99))
		roots = roots[:len(roots)+m]
	}
	(&Chord{0.3, -0.4, 1.1, -0.7}).Shade(shaded, radii)
	ratios := uniform(r, 99, -0.1, 3)
	Ratio{Whole: 2, Most: 9, Less: 1}.Of(ratios)
	shocks, omori := make([]Shocks, 99), &Omori{T: 0.8, X: 0.3, Y: 0.6, Z: 0.1, C: 0.01, P: 1.1, Q: 1.6, Rate: 2, Arc: []float64{0.01, 0.1, 1}}
	for i := range shocks {
		quad := func() Quad { return Quad(uniform(r, 4, 0.01, 1)) }
		shocks[i] = Shocks{quad(), quad(), quad(), quad(), quad(), quad(), quad()}
	}
	waves := make([]Complex, 512)
	for i := range waves {
		waves[i] = Complex{Quad(uniform(r, 4, -1, 1)), Quad(uniform(r, 4, -1, 1))}
	}
	NewFourier(512).Forward(waves)
	NewFourier(512).Backward(waves[:64])
	Scale(waves[7:90], x.Data)
	Transpose(waves[256:], waves, 4, 9, 20)
	return []any{roots, waves, omori.Sum(shocks), distance[:n], index[:n], shaded, ratios, exps, logs, x, swept, traces, product, logSum, total, gram, neuralRoutines()}
}

func TestAssemblyGivesTheBitsOfItsTwin(t *testing.T) {
	hasAVX2, hasAVX512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = hasAVX2, hasAVX512 }()
	t.Logf("AVX2 %v, AVX-512 %v", hasAVX2, hasAVX512)
	useAVX2, useAVX512 = false, false
	want := everyRoutine()
	for _, wide := range []bool{false, hasAVX512} {
		useAVX2, useAVX512 = hasAVX2, wide
		for i, got := range everyRoutine() {
			if !reflect.DeepEqual(got, want[i]) {
				t.Errorf("output %d differs (AVX-512 %v)", i, wide)
			}
		}
	}
}

func TestLargestSquareDecidesTiesAsTheRootDoes(t *testing.T) {
	radii := uniform(rand.New(rand.NewPCG(5, 5)), 100_000, -800, 800)
	Exp(radii, radii)
	exacts := 0
	for _, r := range append(radii, 0, 1, 2, math.Sqrt2, math.Nextafter(2, 0)) {
		if square, exact := largestSquare(r); exact {
			if exacts++; math.Sqrt(square) > r || math.Sqrt(math.Nextafter(square, math.Inf(1))) <= r {
				t.Fatalf("%v for the radius %v", square, r)
			}
		}
	}
	if exacts < 30_000 {
		t.Errorf("only %d were exact", exacts)
	}
}
