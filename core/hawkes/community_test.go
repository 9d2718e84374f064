package hawkes

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"punctum/core/events"
	"punctum/core/internal/rng"
)

// planted deals the nodes out to the blocks. offspring has, by target and source block, the
// offspring of one event. If its rows have one sum, all nodes have one rate.
func planted(nodes int, offspring ...[]float64) *BlockFit {
	blocks := len(offspring)
	f := &BlockFit{Blocks: blocks, Baseline: slices.Repeat([]float64{0.5 / float64(nodes)}, nodes), Decay: 2, Weight: slices.Concat(offspring...)}
	for node := range nodes {
		f.Block = append(f.Block, int32(node%blocks))
	}
	for i := range f.Weight {
		f.Weight[i] *= float64(blocks) / float64(nodes)
	}
	return f
}

func TestPlantedBlocksOfEqualRatesAreFoundAndCounted(t *testing.T) {
	for name, truth := range map[string]*BlockFit{
		"within":  planted(18, []float64{0.45, 0.05, 0.05}, []float64{0.05, 0.45, 0.05}, []float64{0.05, 0.05, 0.45}),
		"cycle":   planted(18, []float64{0, 0.5, 0}, []float64{0, 0, 0.5}, []float64{0.5, 0, 0}),
		"senders": planted(12, []float64{0.6, 0.02}, []float64{0.6, 0.02}),
		"none":    planted(12, []float64{0.5}),
	} {
		ev := simulated(truth.Model(), windows(2, 1000), 1)
		tried, best, err := FitBlocks(anyThreads, ev, BlockSettings{Fewest: 1, Most: 4, Restarts: 2, MaxRounds: 100, Seed: 1})
		for _, fit := range must(tried, err) {
			checkClimb(t, name, fit.Model(), ev, fit.LogLikelihood, fit.Trace)
		}
		if !best.Converged() || !slices.Equal(best.Block, truth.Block) || best.LogLikelihood < scoreOf(truth.Model(), ev) {
			t.Errorf("%s: %v at the blocks %v", name, best.Stop, best.Block)
		}
	}
}

func partitionOf(ev *events.Table, truth *BlockFit, block []int32) *partition {
	p := must(newCommunity(anyThreads, ev, BlockSettings{Fewest: 1, Most: 1})).newPartition(anyThreads, block, truth.Blocks)
	for _, rate := range truth.Baseline {
		p.x = append(p.x, rate*p.unit)
	}
	p.x = append(append(p.x, truth.Weight...), math.Log(truth.Decay*p.unit))
	return p
}

func TestABlockModelsDerivativesAndMoves(t *testing.T) {
	truth := planted(10, []float64{0.45, 0.05}, []float64{0.15, 0.35})
	ev, block := awkward(truth.Model(), 300), slices.Clone(truth.Block)
	block[0], block[3] = 1, 0
	p := partitionOf(ev, truth, block)
	checkDerivatives(t, "blocks", p.fill, p.x, 1)
	moves := must(p.moves())
	if len(moves) != 2 || slices.ContainsFunc(moves, func(m nodeMove) bool { return int32(m.to) != truth.Block[m.node] || m.node%3 != 0 }) {
		t.Errorf("the moves are %+v", moves)
	}
	// Node 0's prospects, by sums over all pairs.
	now, then := *truth, *truth
	prospects := must(p.prospects())
	now.Block, then.Block, then.Baseline = block, slices.Clone(block), slices.Clone(truth.Baseline)
	then.Block[0], then.Baseline[0] = 0, prospects[0].baseline/p.unit
	before, after := now.Model(), then.Model()
	var (
		first, second [2]float64
		gain          float64
	)
	for _, s := range ev.Sequences {
		_, was := plainCurves(before, ev, s, 0, s.End)
		_, is := plainCurves(after, ev, s, 0, s.End)
		gain += was - is
		for i := s.First; i < s.Hi; i++ {
			rates, a := parentRates(before, ev, s, i), 0.0
			if ev.Node[i] == 0 {
				gain += math.Log(floats.Sum(parentRates(after, ev, s, i)) / floats.Sum(rates))
				continue
			}
			for k := s.Lo; k < i; k++ {
				if ev.Node[k] == 0 {
					a += before.Kernel.Density(ev.T[i] - ev.T[k])
				}
			}
			a /= floats.Sum(rates)
			first[block[ev.Node[i]]] += a
			second[block[ev.Node[i]]] += a * a
		}
	}
	near(t, "gain as a target", prospects[0].gain+math.Log(prospects[0].ratio), gain, 1e-8)
	for k := range 2 {
		near(t, "sum", prospects[k].first, first[k], 1e-9*first[k])
		near(t, "sum of squares", prospects[k].second, second[k], 1e-9*second[k])
	}
}

// So many nodes are embedded by subspace iteration, and that alone must sort them.
func TestTheStartsOfALargeNetwork(t *testing.T) {
	truth := planted(80, []float64{0.1, 0.5}, []float64{0.5, 0.1})
	whole := partitionOf(simulated(truth.Model(), windows(1, 1e4), 1), planted(80, []float64{0.6}), make([]int32, 80))
	if start := must(must(whole.embed(2, 1)).starts(anyThreads, 2, 1, rng.Key(1)))[0]; !slices.Equal(start, truth.Block) {
		t.Errorf("the start is %v", start)
	}
}
