package hawkes

import (
	"math"

	"punctum/core/graph"
	"punctum/core/internal/par"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/kernel"
)

// sampler is a model arranged for drawing background events and offspring, the
// two ingredients of its cluster representation (Hawkes and Oakes 1974).
type sampler struct {
	model    *Model
	children graph.Fanout
	// stored is children, unless they are procedural.
	stored     *graph.Sparse
	background *schedule

	// The rest is for linear models.
	linear bool
	// For each node: the sum of its outgoing weights, and the number of its offspring.
	fertility []float64
	counts    []rng.Counts
	// edges picks the entry of children along which an offspring is born.
	edges picker
	// Lags are drawn from shape and multiplied by their entry's stretch, if any.
	shape   kernel.Temporal
	stretch []float64
	// ownSteps, if not nil, has the shape of each edge.
	ownSteps *EdgeSteps
	// origins picks the node of a background event in each piece of the baseline.
	origins []rng.Alias
	// With marks, the size of each in the model's law, and of each event of the history.
	markSizes, pastSizes []float64
}

func newSampler(j job.Job, m *Model) (*sampler, error) {
	children, err := m.children(j)
	if err != nil {
		return nil, err
	}
	s := &sampler{model: m, children: children, shape: m.Kernel, linear: m.Linear()}
	s.stored, _ = children.(*graph.Sparse)
	s.ownSteps, _ = m.Kernel.(*EdgeSteps)
	if s.arrangeBackground(); !s.linear {
		return s, nil
	}
	if m.Kernel == nil {
		s.shape, s.stretch = kernel.Exponential{Decay: 1}, make([]float64, len(s.stored.Edge))
		for entry, edge := range s.stored.Edge {
			s.stretch[entry] = 1 / m.Decay[edge]
		}
	}
	s.fertility, s.counts = make([]float64, m.Nodes()), par.Large[rng.Counts](m.Nodes())
	s.edges.starts = children.Starts()
	var runs []graph.Run
	for node := range s.counts {
		runs = children.Runs(int32(node), runs[:0])
		for _, run := range runs {
			s.fertility[node] += float64(run.Count) * run.Weight
		}
		s.counts[node] = rng.NewCounts(s.fertility[node])
		if s.edges.add(node, runs); j.Poll(node) != nil {
			return nil, j.Err()
		}
	}
	return s, nil
}

func (s *sampler) arrangeBackground() {
	b := &s.model.Baseline
	totals, rates := make([]float64, b.Pieces()), make([]float64, b.Nodes())
	s.origins = make([]rng.Alias, b.Pieces())
	for piece := range totals {
		for node := range rates {
			rates[node] = b.rate(int32(node), Phase{Piece: piece})
			totals[piece] += rates[node]
		}
		if totals[piece] > 0 && s.linear {
			s.origins[piece] = par.Large[rng.AliasCell](len(rates))
			s.origins[piece].Set(rates)
		}
	}
	s.background = b.schedule(totals)
}

// target returns the node at the end of one entry.
func (s *sampler) target(source int32, entry int) int32 {
	if s.stored != nil {
		return s.stored.Neighbour[entry]
	}
	targets := []int32{source}
	s.children.Targets(targets, targets, []uint64{uint64(entry)})
	return targets[0]
}

func (s *sampler) stretchOf(entry int) float64 {
	if s.stretch == nil {
		return 1
	}
	return s.stretch[entry]
}

func (s *sampler) delayOf(entry int) float64 {
	if len(s.model.Delay) > 1 {
		return s.model.Delay[s.stored.Edge[entry]]
	}
	return s.model.delayOf(0)
}

// uneven reports that the lags differ between entries.
func (s *sampler) uneven() bool {
	return s.stretch != nil || len(s.model.Delay) > 1 || s.ownSteps != nil
}

// survival returns the share of an entry's offspring that come after that age.
func (s *sampler) survival(entry int, age float64) float64 {
	return s.shapeOf(entry).Survival(max(age-s.delayOf(entry), 0) / s.stretchOf(entry))
}

// unspent returns the offspring still to come along a stored entry from an event of that age.
func (s *sampler) unspent(entry int, age float64) float64 {
	return s.stored.Weight[entry] * s.survival(entry, age)
}

// lag draws a lag along an entry from the part of the kernel with the given mass.
func (s *sampler) lag(entry int, survival float64, stream *rng.Stream) float64 {
	lag := []float64{max(survival*stream.Uniform(), 1e-300)}
	s.shapeOf(entry).Lags(lag)
	return lag[0]*s.stretchOf(entry) + s.delayOf(entry)
}

// after keeps an offspring strictly later than its parent when the lag rounds away.
func after(parent, lag float64) float64 {
	if t := parent + lag; t > parent {
		return t
	}
	return parent + (math.Abs(parent)*0x1p-52 + math.SmallestNonzeroFloat64)
}
