package graph

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"punctum/core/internal/check"
	"punctum/core/job"
)

func erdosRenyi(nodes int, p, weight float64, seed uint64) *Rule {
	return &Rule{Sizes: []int{nodes}, Probability: []float64{p}, Weight: []float64{weight}, Seed: seed}
}

func listed(r *Rule) Edges { return check.Must(r.Edges(job.Job{})) }

func drawRule(t *rapid.T) *Rule {
	r := &Rule{Sizes: rapid.SliceOfN(rapid.IntRange(1, 150), 1, 4).Draw(t, "sizes"), SelfLoops: rapid.Bool().Draw(t, "loops"), Seed: rapid.Uint64().Draw(t, "seed")}
	pairs := len(r.Sizes) * len(r.Sizes)
	r.Weight = rapid.SliceOfN(rapid.SampledFrom([]float64{0.01, -0.02}), pairs, pairs).Draw(t, "weight")
	switch kind := rapid.IntRange(0, 2).Draw(t, "kind"); {
	case pairs > 1 || kind == 0:
		r.Probability = rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1e-300, 0.01, 0.5, 1}), pairs, pairs).Draw(t, "probability")
	case kind == 1:
		r.Children = rapid.IntRange(0, r.candidates(0, 0)).Draw(t, "children")
	default:
		r.Chain = true
	}
	return r
}

func TestGeneratedGraphsKeepTheirRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := drawRule(t)
		var block []int
		for b, size := range r.Sizes {
			block = append(block, slices.Repeat([]int{b}, size)...)
		}
		e, n := listed(r), len(block)
		counts := Edges{e.Source, e.Target, slices.Repeat([]float64{1}, len(e.Weight))}.Dense(n)
		weights, children := e.Dense(n), make([]int, n)
		for i, count := range counts {
			target, source := i/n, i%n
			pair, p := block[target]*len(r.Sizes)+block[source], 0.5
			switch {
			case r.Chain && target == source+1:
				p = 1
			case r.Chain, target == source && !r.SelfLoops:
				p = 0
			case r.Probability != nil:
				p = r.Probability[pair]
			}
			if children[source] += int(count); count > 1 || p < 1e-9 && count > 0 || p == 1 && count == 0 || weights[i] != count*r.Weight[pair] {
				t.Fatalf("%v edge(s) from %d to %d, of weight %v", count, source, target, weights[i])
			}
		}
		if r.Probability == nil && !r.Chain && (slices.Min(children) != r.Children || slices.Max(children) != r.Children) {
			t.Fatalf("the nodes have %v children", children)
		}
	})
}

func TestAProceduralGraphEqualsItsList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := drawRule(t)
		e, g := listed(r), check.Must(r.Procedural(job.Job{}))
		stored, entries, targets := check.Must(e.Children(job.Job{}, r.Nodes())), make([]uint64, len(e.Weight)), make([]int32, len(e.Weight))
		for i := range entries {
			entries[i] = uint64(i)
		}
		if g.Targets(targets, e.Source, entries); !slices.Equal(targets, e.Target) || !slices.Equal(g.Starts(), stored.Start) {
			t.Fatal("single children differ from the list")
		}
		for node := range int32(r.Nodes()) {
			if !slices.Equal(g.Runs(node, nil), stored.Runs(node, nil)) {
				t.Fatalf("the runs of node %d differ", node)
			}
		}
		got, want := check.Must(g.SpectralRadius(job.Job{})), check.Must(stored.SpectralRadius(job.Job{}))
		if math.Abs(got.Upper-want.Upper) > 1e-11 {
			t.Fatalf("the radius is %v, not %v", got, want)
		}
	})
}

// chiSquare returns the p-value of counts, with the rare cells pooled.
func chiSquare(observed, expected []float64) float64 {
	statistic, cells, rareObserved, rareExpected := 0.0, 0.0, 0.0, 0.0
	for i, want := range expected {
		if want < 10 {
			rareObserved, rareExpected = rareObserved+observed[i], rareExpected+want
			continue
		}
		statistic, cells = statistic+(observed[i]-want)*(observed[i]-want)/want, cells+1
	}
	if rareExpected > 0 {
		statistic, cells = statistic+(rareObserved-rareExpected)*(rareObserved-rareExpected)/rareExpected, cells+1
	}
	return distuv.ChiSquared{K: cells - 1}.Survival(statistic)
}

// Small blocks are where a cheap permutation would show.
func TestEverySetOfChildrenHasItsProbability(t *testing.T) {
	r := &Rule{Sizes: []int{4, 6}, Probability: []float64{0.3, 0.6, 0.45, 0.1}, Weight: make([]float64, 4)}
	runs := check.Runs(40_000)
	observed := [2][]float64{make([]float64, 1<<10), make([]float64, 1<<10)}
	for r.Seed = range uint64(runs) {
		g := check.Must(r.Procedural(job.Job{}))
		for block, node := range []int32{1, 7} {
			targets, _ := g.Children(node, new(Row))
			set := 0
			for _, target := range targets {
				set |= 1 << target
			}
			observed[block][set]++
		}
	}
	for block, node := range []int{1, 7} {
		for _, scale := range []float64{1, 1.05} {
			expected := slices.Repeat([]float64{float64(runs)}, 1<<10)
			for set := range expected {
				for target := range 10 {
					p := scale * r.Probability[2*min(target/4, 1)+block]
					if target == node {
						p = 0
					}
					if set>>target&1 == 0 {
						p = 1 - p
					}
					expected[set] *= p
				}
			}
			if p := chiSquare(observed[block], expected); (p > check.Level) != (scale == 1) {
				t.Errorf("node %d against %v times its probabilities: p = %v", node, scale, p)
			}
		}
	}
}

func TestDegreesAreBinomial(t *testing.T) {
	for _, c := range []struct {
		nodes int
		p     float64
	}{{30_000, 4. / 30_000}, {3000, 0.1}, {1200, 0.99}} {
		e, law := listed(erdosRenyi(c.nodes, c.p, 1, 2)), distuv.Binomial{N: float64(c.nodes - 1), P: c.p}
		for side, ends := range [][]int32{e.Source, e.Target} {
			degrees, observed, expected := make([]int, c.nodes), make([]float64, c.nodes), make([]float64, c.nodes)
			for _, node := range ends {
				degrees[node]++
			}
			for k, degree := range degrees {
				observed[degree]++
				expected[k] = float64(c.nodes) * law.Prob(float64(k))
			}
			if p := chiSquare(observed, expected); !(p > check.Level) {
				t.Errorf("%v, side %d: p = %v", c, side, p)
			}
		}
	}
}

// Places next to each other start in one row of the grid, and must forget that.
func TestNeighbouringPlacesGetUnrelatedValues(t *testing.T) {
	const size, cells = 1_000_000, 1000
	s, r, runs := newShuffle(size), rand.New(rand.NewPCG(1, 1)), check.Runs(200_000)
	rows, columns := make([]float64, cells), make([]float64, cells)
	for range runs {
		key := r.Uint64()
		a, b := s.at(key, 0), s.at(key, 1)
		rows[(a/cells+cells-b/cells)%cells]++
		columns[(a+size-b)%cells]++
	}
	for _, observed := range [][]float64{rows, columns} {
		if p := chiSquare(observed, slices.Repeat([]float64{float64(runs) / cells}, cells)); !(p > check.Level) {
			t.Errorf("p = %v", p)
		}
	}
}

func TestTheRadiusOfAGraphTooLargeToList(t *testing.T) {
	// The radius is near the mean sum of weights, 0.99; some nodes' sums are 1.13.
	r := erdosRenyi(17_001, 1./17, 0.00099, 1)
	g := check.Must(r.Procedural(job.Job{}))
	if !r.Large() || !check.Must(g.RadiusBelow(job.Job{}, 1.02)) || check.Must(g.RadiusBelow(job.Job{}, 0.96)) {
		t.Error("it is not enclosed")
	}
	if os.Getenv("PUNCTUM_LONG") != "" {
		want := check.Must(check.Must(listed(r).Parents(job.Job{}, 17_001)).SpectralRadius(job.Job{})).Upper
		check.Near(t, "the radius", check.Must(g.SpectralRadius(job.Job{})).Upper, want, 1e-9)
	}
}

func TestOversizedGraphsAreRefused(t *testing.T) {
	for _, r := range []*Rule{erdosRenyi(1<<40, 0, 1, 1), erdosRenyi(1e8, 0.5, 1, 1)} {
		if _, err := r.Edges(job.Job{}); !errors.Is(err, job.ErrLimit) {
			t.Error(err)
		}
	}
}

func TestTotalsSolveTheLinearSystem(t *testing.T) {
	const n = 500
	for name, r := range map[string]*Rule{
		"many components": erdosRenyi(n, 1.2/n, 1, 1),
		"one large":       erdosRenyi(n, 5./n, 1, 1),
		"bipartite":       {Sizes: []int{n / 2, n / 2}, Probability: []float64{0, 0.03, 0.03, 0}, Weight: []float64{0, 1, 2, 0}},
		"chain":           {Sizes: []int{n}, Chain: true, Weight: []float64{1.01}},
	} {
		for _, radius := range []float64{0.4, 0.9999} {
			e := listed(r)
			if now := check.Must(check.Must(e.Parents(job.Job{}, n)).SpectralRadius(job.Job{})).Upper; now > 0 {
				for i := range e.Weight {
					e.Weight[i] *= radius / now
				}
			}
			b, matrix := make([]float64, n), mat.NewDense(n, n, e.Dense(n))
			for v := range b {
				b[v] = float64(v % 7 / 5)
				matrix.Set(v, v, matrix.At(v, v)-1)
			}
			var want mat.VecDense
			if err := want.SolveVec(matrix, mat.NewVecDense(n, b)); err != nil {
				t.Fatal(err)
			}
			for v, got := range check.Must(check.Must(e.Parents(job.Job{}, n)).Totals(job.Job{}, b)) {
				check.Near(t, name, got, -want.AtVec(v), 1e-9*(1+got))
			}
		}
	}
}
