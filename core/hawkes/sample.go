package hawkes

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/internal/order"
	"punctum/core/job"
)

// sample is the data of a fit with what is derived from it once.
type sample struct {
	events *events.Table
	// sources lists, in order, the nodes that may excite each node.
	sources [][]int32
	// unit is the mean gap between events.
	unit float64
	// slowest and fastest are the logarithms of the decays, in that unit, between
	// which the data can say anything: one per window and one per smallest gap.
	slowest, fastest float64
	// pool is nil unless the events are elsewhere.
	pool *pool
}

func newSample(j job.Job, ev *events.Table, settings FitSettings) (*sample, error) {
	return extentOf(ev, settings.Decays == nil).sample(j, ev, settings)
}

// sample is scaled by the extent, of which the table may be a part.
func (e Extent) sample(j job.Job, ev *events.Table, settings FitSettings) (*sample, error) {
	if e.Observed == 0 {
		return nil, errors.New("there are no events between start and end to fit")
	}
	s := &sample{events: ev, unit: e.Duration / float64(e.Observed)}
	if !(s.unit > 1e-200 && s.unit < 1e200) {
		return nil, fmt.Errorf("the events are observed for a time of %v; give start and end that span a usable length", e.Duration)
	}
	if err := s.checkDecays(settings.Decays); err != nil {
		return nil, err
	}
	s.slowest = math.Log(s.unit / e.Longest)
	s.fastest = s.slowest + 1
	if settings.Decays == nil {
		s.fastest = min(max(s.fastest, math.Log(s.unit/e.Shortest)), 60)
	}

	s.sources = slices.Repeat([][]int32{order.Indices(ev.Nodes)}, ev.Nodes)
	if settings.Support != nil {
		parents, err := settings.Support.Parents(j, ev.Nodes)
		if err != nil {
			return nil, err
		}
		for node := range s.sources {
			sources := parents.Neighbour[parents.Start[node]:parents.Start[node+1]]
			slices.Sort(sources)
			s.sources[node] = slices.Compact(sources)
		}
	}
	cells, terms := 0.0, settings.Terms
	if settings.Sharing == PerPair && settings.Decays == nil {
		terms = len(s.grid(spectrumStep))
	}
	for _, sources := range s.sources {
		cells += math.Pow(float64(terms*(len(sources)+1)), 2)
	}
	return s, job.Reserve(40*cells, fmt.Sprintf("a fit of %d nodes with this many edges (list fewer as its support)", ev.Nodes))
}

// checkDecays refuses decays so fast that the floor under the traces would count as excitation.
func (s *sample) checkDecays(decays []float64) error {
	if fastest := largest(decays); fastest*s.unit > 1e50 {
		return fmt.Errorf("the decay %v is out of all proportion to the mean gap between events, %.3g", fastest, s.unit)
	}
	return nil
}

// size returns the numbers of events, with and without the history.
func (s *sample) size() (rows, observed int) {
	if s.pool != nil {
		return s.pool.Rows, s.pool.Observed
	}
	return len(s.events.T), s.events.Observed()
}

// countWeights returns the number of weights and baselines, and the size of their information matrices.
func (s *sample) countWeights(terms int) (weights, cells float64) {
	for _, sources := range s.sources {
		n := 1 + float64(terms)*float64(len(sources))
		weights, cells = weights+n, cells+n*n
	}
	return weights, cells
}

func (s *sample) edgeless() bool {
	return !slices.ContainsFunc(s.sources, func(sources []int32) bool { return len(sources) > 0 })
}

func (s *sample) decaysAt(logs []float64) []float64 {
	decays := make([]float64, len(logs))
	for k, y := range logs {
		decays[k] = math.Exp(y) / s.unit
	}
	return decays
}

// inDataUnit converts log-likelihoods, in place, from the sample's unit of time.
func (s *sample) inDataUnit(values []float64) []float64 {
	shift := float64(s.events.Observed()) * math.Log(s.unit)
	for i := range values {
		values[i] -= shift
	}
	return values
}
