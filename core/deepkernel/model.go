// Package deepkernel implements the deep graph kernel point processes of Dong, Repasky, Cheng and
// Xie (arXiv:2306.11313). The intensity of node v is the positive part of
//
//	mu[v] + sum over events j, with 0 < t - t_j <= TauMax, and terms l of  psi_l(t_j) phi_l(t - t_j) W_l(v_j, v).
//
// A Model holds psi and phi as tables, so its likelihood and its simulation are exact. Fit makes the
// tables from neural networks, and each W_l from graph filters.
package deepkernel

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"punctum/core/events"
	"punctum/core/graph"
	"punctum/core/internal/vec"
)

// Limits of a Model.
const (
	MostTerms = 16
	MostKnots = 10_001
	// largest keeps every product of three factors, and their sums, finite.
	largest = 1e50
)

// Curve is a function that is linear between its values at 0, 1, 2 and so on. It has at least two.
type Curve []float64

// split returns the cell of a place within the curve, and how far along it the place is.
func (c Curve) split(x float64) (int, float64) {
	k := min(int(x), len(c)-2)
	return k, x - float64(k)
}

func (c Curve) at(x float64) float64 {
	k, f := c.split(x)
	return c[k] + f*(c[k+1]-c[k])
}

// areas returns the integral up to each knot.
func (c Curve) areas() []float64 {
	areas := make([]float64, len(c))
	for k := 1; k < len(c); k++ {
		areas[k] = areas[k-1] + (c[k-1]+c[k])/2
	}
	return areas
}

func (c Curve) areaTo(areas []float64, x float64) float64 {
	k, f := c.split(x)
	return areas[k] + f*(c[k]+f/2*(c[k+1]-c[k]))
}

func (c Curve) mean() float64 { return (vec.Sum(c) - (c[0]+c[len(c)-1])/2) / float64(len(c)-1) }

// Span is the times that the knots of psi cover. Beyond it psi repeats if Periodic, and otherwise keeps
// its value at the nearer end.
type Span struct {
	From, To float64
	Periodic bool
}

// share returns how far through the span a time is.
func (s Span) share(t float64) float64 {
	x := (t - s.From) / (s.To - s.From)
	if s.Periodic {
		x -= math.Floor(x)
	}
	if !(x > 0) {
		return 0
	}
	return min(x, 1)
}

// Support lists the targets of each source u: those from Start[u] up to Start[u+1].
type Support struct {
	Start  []int
	Target []int32
}

// Sources returns the source of each entry.
func (s Support) Sources() []int32 {
	sources := make([]int32, 0, len(s.Target))
	for u := range len(s.Start) - 1 {
		for range s.Start[u+1] - s.Start[u] {
			sources = append(sources, int32(u))
		}
	}
	return sources
}

// Model is a process on a graph with a kernel of low rank.
type Model struct {
	Baseline []float64
	TauMax   float64
	// Lag has phi for each term, at even steps from 0 to TauMax.
	Lag []Curve
	// Time has psi for each term, at even steps across the Span. If it is nil, psi is 1.
	Time []Curve
	Span Span
	Support
	// Weight has W for each term, laid out like Target.
	Weight [][]float64
}

// Nodes returns the number of nodes.
func (m *Model) Nodes() int { return len(m.Baseline) }

// SetEdges sets the Support and the weights from the edges of each term. Repeated pairs add up.
func (m *Model) SetEdges(terms []graph.Edges) error {
	var keys []int64
	key := func(e graph.Edges, i int) int64 { return int64(e.Source[i])<<32 | int64(e.Target[i]) }
	for _, e := range terms {
		if err := e.Check(m.Nodes()); err != nil {
			return err
		}
		for i := range e.Weight {
			keys = append(keys, key(e, i))
		}
	}
	m.Support, keys = supportOf(keys, m.Nodes())
	m.Weight = matrix(len(terms), len(keys))
	for l, e := range terms {
		for i, weight := range e.Weight {
			place, _ := slices.BinarySearch(keys, key(e, i))
			m.Weight[l][place] += weight
		}
	}
	return nil
}

// supportOf takes source<<32 | target for each edge, and also returns those in order, each once.
func supportOf(keys []int64, nodes int) (Support, []int64) {
	slices.Sort(keys)
	keys = slices.Compact(keys)
	s := Support{make([]int, nodes+1), make([]int32, len(keys))}
	for e, key := range keys {
		s.Start[key>>32+1]++
		s.Target[e] = int32(key)
	}
	for u := range nodes {
		s.Start[u+1] += s.Start[u]
	}
	return s, keys
}

func matrix(rows, columns int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

func checkValues(name string, values []float64) error {
	if i := slices.IndexFunc(values, func(v float64) bool { return !(math.Abs(v) <= largest) }); i >= 0 {
		return fmt.Errorf("%s has the value %v; the limit is %v", name, values[i], largest)
	}
	return nil
}

func checkCurves(name string, curves []Curve, terms int) error {
	if len(curves) != terms {
		return fmt.Errorf("%s has %d term(s), but the weights have %d", name, len(curves), terms)
	}
	for _, c := range curves {
		if len(c) < 2 || len(c) > MostKnots || len(c) != len(curves[0]) {
			return fmt.Errorf("%s needs from 2 to %d values for each term, not %d", name, MostKnots, len(c))
		}
		if err := checkValues(name, c); err != nil {
			return err
		}
	}
	return nil
}

func checkTauMax(tau float64) error {
	if !(tau >= 1/largest && tau <= largest) {
		return fmt.Errorf("tau_max must be positive, from %v to %v, not %v", 1/largest, largest, tau)
	}
	return nil
}

// Check reports what makes the model unusable. It trusts the Support.
func (m *Model) Check() error {
	terms := len(m.Weight)
	if terms < 1 || terms > MostTerms {
		return fmt.Errorf("the kernel must have from 1 to %d terms, not %d", MostTerms, terms)
	}
	if m.Nodes() == 0 || slices.Min(m.Baseline) < 0 {
		return errors.New("baseline needs a rate of at least 0 for each node")
	}
	errs := []error{checkTauMax(m.TauMax), checkValues("baseline", m.Baseline), checkCurves("lag_basis", m.Lag, terms)}
	for _, weights := range m.Weight {
		errs = append(errs, checkValues("weight", weights))
	}
	if m.Time != nil {
		if length := m.Span.To - m.Span.From; !(length > 0) || math.IsInf(length, 0) {
			return fmt.Errorf("time_basis must cover a positive time, not that from %v to %v", m.Span.From, m.Span.To)
		}
		errs = append(errs, checkCurves("time_basis", m.Time, terms))
	}
	return errors.Join(errs...)
}

func (m *Model) checkOn(ev *events.Table) error {
	if ev != nil && ev.Nodes != m.Nodes() {
		return fmt.Errorf("the events have %d nodes and the model has %d", ev.Nodes, m.Nodes())
	}
	return m.Check()
}

// height returns psi.
func (m *Model) height(term int, t float64) float64 {
	if m.Time == nil {
		return 1
	}
	return m.Time[term].at(m.Span.share(t) * float64(len(m.Time[term])-1))
}

// Value returns the kernel at a time and a lag from 0 to TauMax, with a weight for each term.
func (m *Model) Value(t, lag float64, weights []float64) (sum float64) {
	for l, phi := range m.Lag {
		sum += weights[l] * m.height(l, t) * phi.at(min(lag/m.TauMax, 1)*float64(len(phi)-1))
	}
	return sum
}

// Weights returns, for each term, the weight from a source to a target. A target of -1 stands
// for the sum over all, and a source of -1 for the mean.
func (m *Model) Weights(source, target int) []float64 {
	sums, lo, hi, share := make([]float64, len(m.Lag)), 0, len(m.Target), 1/float64(m.Nodes())
	if source >= 0 {
		lo, hi, share = m.Start[source], m.Start[source+1], 1
	}
	for l := range sums {
		for e := lo; e < hi; e++ {
			if target < 0 || int(m.Target[e]) == target {
				sums[l] += share * m.Weight[l][e]
			}
		}
	}
	return sums
}

// Influence returns the kernel of each edge, integrated over the lags and averaged over the Span.
func (m *Model) Influence() graph.Edges {
	edges := graph.Edges{Source: m.Sources(), Target: m.Target, Weight: make([]float64, len(m.Target))}
	for l, phi := range m.Lag {
		mass := phi.mean() * m.TauMax
		if m.Time != nil {
			mass *= m.Time[l].mean()
		}
		for e, weight := range m.Weight[l] {
			edges.Weight[e] += mass * weight
		}
	}
	return edges
}

// Strength is Value integrated over the lags.
func (m *Model) Strength(t float64, weights []float64) (sum float64) {
	for l, phi := range m.Lag {
		sum += weights[l] * m.height(l, t) * phi.mean() * m.TauMax
	}
	return sum
}
