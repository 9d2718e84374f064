package hawkes

import (
	"math"
	"slices"
	"sort"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/rng"
	"punctum/core/job"
	"punctum/core/kernel"
)

// sampler is a model arranged for drawing background events and offspring, the
// two ingredients of its cluster representation (Hawkes and Oakes 1974).
type sampler struct {
	model    *Model
	children *graph.Sparse
	// For each node: the sum of its outgoing weights, and the number of its offspring.
	fertility []float64
	counts    []rng.Counts
	// edges, cut like children, picks the edge along which an offspring is born.
	edges rng.Alias
	// Lags are drawn from shape and multiplied by their entry's stretch, if any.
	shape   kernel.Temporal
	stretch []float64

	background *schedule
	// origins picks the node of a background event in each piece of the baseline.
	origins []rng.Alias
}

func newSampler(j job.Job, m *Model) (*sampler, error) {
	nodes, pieces := m.Nodes(), m.Baseline.Pieces()
	children, err := m.Edges.Children(j, nodes)
	if err != nil {
		return nil, err
	}
	s := &sampler{
		model: m, children: children, shape: m.Kernel,
		fertility: make([]float64, nodes), counts: make([]rng.Counts, nodes), edges: make(rng.Alias, len(children.Weight)),
	}
	for node := range nodes {
		lo, hi := children.Start[node], children.Start[node+1]
		for _, w := range children.Weight[lo:hi] {
			s.fertility[node] += w
		}
		if s.counts[node] = rng.NewCounts(s.fertility[node]); s.fertility[node] > 0 {
			s.edges[lo:hi].Set(children.Weight[lo:hi])
		}
		if err := j.Poll(node); err != nil {
			return nil, err
		}
	}
	if m.Kernel == nil {
		s.shape, s.stretch = kernel.Exponential{Decay: 1}, make([]float64, len(children.Edge))
		for entry, edge := range children.Edge {
			s.stretch[entry] = 1 / m.Decay[edge]
		}
	}
	totals, rates := make([]float64, pieces), make([]float64, nodes)
	s.origins = make([]rng.Alias, pieces)
	for piece := range pieces {
		for node := range rates {
			rates[node] = m.Baseline.Rates[node*pieces+piece]
			totals[piece] += rates[node]
		}
		if totals[piece] > 0 {
			s.origins[piece] = make(rng.Alias, nodes)
			s.origins[piece].Set(rates)
		}
	}
	s.background = m.Baseline.schedule(totals)
	return s, nil
}

// pickEntry returns an entry of children for an offspring of node.
func (s *sampler) pickEntry(node int32, stream *rng.Stream) int {
	lo, hi := s.children.Start[node], s.children.Start[node+1]
	return lo + s.edges[lo:hi].Pick(stream.Uint64())
}

func (s *sampler) stretchOf(entry int) float64 {
	if s.stretch == nil {
		return 1
	}
	return s.stretch[entry]
}

// unspent returns the offspring still to come along an entry from an event of that age.
func (s *sampler) unspent(entry int, age float64) float64 {
	return s.children.Weight[entry] * s.shape.Survival(age/s.stretchOf(entry))
}

// lag draws a lag along an entry from the part of the kernel with the given mass.
func (s *sampler) lag(entry int, survival float64, stream *rng.Stream) float64 {
	lag := []float64{max(survival*stream.Uniform(), 1e-300)}
	s.shape.Lags(lag)
	return lag[0] * s.stretchOf(entry)
}

// after keeps an offspring strictly later than its parent when the lag rounds away.
func after(parent, lag float64) float64 {
	if t := parent + lag; t > parent {
		return t
	}
	return parent + (math.Abs(parent)*0x1p-52 + math.SmallestNonzeroFloat64)
}

// legacy is the history's claim on the future: the events that can still have
// offspring after start, with the running total of how many they expect.
type legacy struct {
	history    *events.Table
	start      float64
	rows       []int32
	cumulative []float64
}

func (l *legacy) mass() float64 {
	if l == nil || len(l.rows) == 0 {
		return 0
	}
	return l.cumulative[len(l.rows)-1]
}

func (s *sampler) newLegacy(j job.Job, history *events.Table, seq events.Sequence) (*legacy, error) {
	l := &legacy{history: history, start: seq.End}
	longest := 1.0
	if len(s.stretch) > 0 {
		longest = slices.Max(s.stretch)
	}
	// Going back in time, the sum stops changing long before the history ends.
	mostFertile := slices.Max(s.fertility)
	for row := seq.Hi - 1; row >= seq.Lo; row-- {
		node, age := history.Node[row], seq.End-history.T[row]
		survival := s.shape.Survival(age / longest)
		if survival*mostFertile*float64(row-seq.Lo+1) < 1e-18 {
			break
		}
		mass := s.fertility[node] * survival
		if s.stretch != nil {
			mass = 0
			for entry := s.children.Start[node]; entry < s.children.Start[node+1]; entry++ {
				mass += s.unspent(entry, age)
			}
		}
		if mass > 0 {
			l.cumulative, l.rows = append(l.cumulative, l.mass()+mass), append(l.rows, int32(row))
		}
		if row%256 == 0 && j.Err() != nil {
			return nil, j.Err()
		}
	}
	return l, nil
}

// heir draws one offspring of the history.
func (s *sampler) heir(l *legacy, stream *rng.Stream) birth {
	row := l.rows[min(sort.SearchFloat64s(l.cumulative, stream.Uniform()*l.mass()), len(l.rows)-1)]
	node, born := l.history.Node[row], l.history.T[row]
	age, entry := l.start-born, s.pickEntry(node, stream)
	if s.stretch != nil {
		// Edges with different decays have spent different shares of their weight.
		for e, total := s.children.Start[node], 0.0; e < s.children.Start[node+1]; e++ {
			mass := s.unspent(e, age)
			if total += mass; stream.Uniform()*total < mass {
				entry = e
			}
		}
	}
	lag := s.lag(entry, s.shape.Survival(age/s.stretchOf(entry)), stream)
	return birth{Key: after(l.start, lag-age), Label: s.children.Neighbour[entry], Row: FromHistory - row}
}

// familySize estimates the events that each background event, or offspring of the
// history, leads to within duration. It errs on the high side.
func (s *sampler) familySize(j job.Job, duration float64) (float64, error) {
	const generations = 40
	weights := slices.Clone(s.children.Weight)
	common := s.shape.Survival(duration)
	for entry := range weights {
		if s.stretch == nil {
			weights[entry] *= 1 - common
		} else {
			weights[entry] -= s.unspent(entry, duration)
		}
	}
	current, next := make([]float64, len(s.counts)), make([]float64, len(s.counts))
	size := 0.0
	for i, rate := range s.model.Baseline.Rates {
		current[i/s.model.Baseline.Pieces()] += rate
		size += rate
	}
	if size == 0 {
		return 1, nil
	}
	founders, total, ratio := size, size, 0.0
	for generation := 0; generation < generations && size > 0; generation++ {
		clear(next)
		previous, previousRatio := size, ratio
		size = 0
		for node, count := range current {
			for entry := s.children.Start[node]; entry < s.children.Start[node+1]; entry++ {
				next[s.children.Neighbour[entry]] += count * weights[entry]
				size += count * weights[entry]
			}
		}
		current, next, total, ratio = next, current, total+size, size/previous
		if ratio < 1 && math.Abs(ratio-previousRatio) < 0.01*(1-ratio) {
			break
		}
		if err := j.Err(); err != nil {
			return 0, err
		}
	}
	if ratio < 1 {
		total += size * ratio / (1 - ratio)
	}
	return total / founders, nil
}
