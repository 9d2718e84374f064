package deepkernel

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"punctum/core/graph"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Limits of an Architecture.
const (
	MostGraphRank = 16
	MostLagCells  = 2048
	timeCells     = 64
)

// Architecture is what, beside its parameters, makes a fitted model.
type Architecture struct {
	Basis               Basis
	TimeRank, GraphRank int
	// Graph is nil if any node may act on any.
	Graph    *Support
	TauMax   float64
	LagCells int
	// Span is nil if psi is 1.
	Span *Span
	// Rates has the typical events of each node in TauMax, which is the unit of time in training.
	Rates []float64
	// Baseline is nil if it is learned.
	Baseline []float64
}

func (a *Architecture) check() error {
	switch {
	case a.Basis < L3Net || a.Basis > GPS:
		return errors.New("the basis is unknown")
	case a.TimeRank < 1 || a.TimeRank > MostTerms || a.GraphRank < 1 || a.GraphRank > MostGraphRank:
		return fmt.Errorf("time_rank and graph_rank must be from 1 to %d, not %d and %d", MostTerms, a.TimeRank, a.GraphRank)
	case a.LagCells < 16 || a.LagCells > MostLagCells || a.LagCells%16 != 0:
		return fmt.Errorf("lag_steps must be a multiple of 16, up to %d, not %d", MostLagCells, a.LagCells)
	case a.Graph == nil && a.Basis != Attention:
		return fmt.Errorf("the basis %s needs edges; only attention learns without a graph", BasisNames[a.Basis])
	case len(a.Rates) == 0 || !(slices.Min(a.Rates) > 0):
		return errors.New("the typical rates must be positive")
	case a.Baseline != nil && (len(a.Baseline) != len(a.Rates) || !(slices.Min(a.Baseline) > 0)):
		return errors.New("a fixed baseline needs a positive rate for each node")
	}
	return checkTauMax(a.TauMax)
}

// tables are what the loss depends on, or its derivatives by them. Each has a row for each term.
type tables struct {
	all      []float64
	baseline []float64
	lag      [][]float64
	time     [][]float64
	weight   [][]float64
	// out is the sum of each source's weights, and areas is the integral of phi up to each knot.
	out, areas [][]float64
	// phases has phi as the barrier's grid meets it.
	phases [][]float64
	// touched, among derivatives, counts each node's cells that the events reach.
	touched []float64
}

// kernel maps parameters to tables, and derivatives back. The parameters are, in order: alpha by
// filter and term; unless the baseline is fixed, the logarithm of its common factor and of each node's;
// those of each filter; the network of each phi; that of each psi.
type kernel struct {
	*Architecture
	Support
	filters  []filter
	phi, psi []*network
	// Where the parameters start, and their number. Those from shrunk up to networks have the penalty.
	shrunk, filtersAt, networks, size int
	// points is the number of the barrier's grid points in TauMax.
	points int
	tables
}

func newKernel(j job.Job, a *Architecture, points int) (k *kernel, err error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	k = &kernel{Architecture: a, points: points}
	if k.Support, k.filters, err = newFilters(j, a); err != nil {
		return nil, err
	}
	k.shrunk = len(k.filters) * a.TimeRank
	if k.filtersAt = k.shrunk; a.Baseline == nil {
		k.shrunk++
		k.filtersAt = k.shrunk + len(a.Rates)
	}
	k.networks = k.filtersAt
	for _, f := range k.filters {
		k.networks += f.parameters()
	}
	for range a.TimeRank {
		if k.phi = append(k.phi, newLagNetwork(a.LagCells)); a.Span != nil {
			k.psi = append(k.psi, newTimeNetwork())
		}
	}
	k.size, k.tables = k.networks+networkSize*(len(k.phi)+len(k.psi)), k.newTables()
	return k, nil
}

// stride is the cells of phi between points of the barrier's grid.
func (k *kernel) stride() int { return k.LagCells / k.points }

func (k *kernel) newTables() (t tables) {
	nodes, terms := len(k.Rates), k.TimeRank
	phases := k.points * (k.stride() + 1)
	t.all = make([]float64, 2*nodes+terms*(2*(k.LagCells+1)+timeCells+1+len(k.Target)+nodes+phases))
	rest := t.all
	take := func(rows, n int) (taken [][]float64) {
		for range rows {
			taken, rest = append(taken, rest[:n:n]), rest[n:]
		}
		return taken
	}
	t.baseline, t.touched = take(1, nodes)[0], take(1, nodes)[0]
	t.lag, t.areas, t.time = take(terms, k.LagCells+1), take(terms, k.LagCells+1), take(terms, timeCells+1)
	t.weight, t.out, t.phases = take(terms, len(k.Target)), take(terms, nodes), take(terms, phases)
	return t
}

// knot returns the knot of phi that an element of phases is. They are in blocks of eight points,
// each with a row for every phase.
func (k *kernel) knot(i int) int {
	rows := k.stride() + 1
	return i/8%rows + (i/8/rows*8+i%8)*k.stride()
}

func (k *kernel) layers(parameters []float64, i int) *layers {
	return layersOf(parameters[k.networks+i*networkSize:])
}

// start returns the first parameters: weak, even excitation.
func (k *kernel) start(key rng.Key) []float64 {
	const branching = 0.2
	stream := key.Stream()
	theta, r := make([]float64, k.size), rand.New(&stream)
	alphas := len(k.filters) * k.TimeRank
	for i := range alphas {
		if k.Basis != Chebyshev || i < k.TimeRank {
			theta[i] = branching / float64(alphas) * (0.5 + r.Float64())
		}
	}
	for i := k.filtersAt; i < k.networks && k.filters[0].softmax; i++ {
		theta[i] = 0.1 * r.NormFloat64() // so that the heads differ
	}
	for i := range len(k.phi) + len(k.psi) {
		k.layers(theta, i).start(r)
	}
	return theta
}

func (k *kernel) forward(theta []float64) {
	for v, rate := range k.Rates {
		if k.Baseline != nil {
			k.baseline[v] = k.Baseline[v] * k.TauMax
		} else {
			k.baseline[v] = rate / 2 * math.Exp(theta[k.shrunk-1]+theta[k.shrunk+v])
		}
	}
	rest := theta[k.filtersAt:]
	for r := range k.filters {
		f := &k.filters[r]
		f.forward(k.Support, rest[:f.parameters()])
		rest = rest[f.parameters():]
	}
	for l, weight := range k.weight {
		clear(weight)
		for r, f := range k.filters {
			for i, alpha := 0, theta[r*k.TimeRank+l]; i < len(f.entry); i++ {
				weight[f.entry[i]] += alpha * f.values[i]
			}
		}
		for u := range k.out[l] {
			k.out[l][u] = vec.Sum(weight[k.Start[u]:k.Start[u+1]])
		}
		k.phi[l].forward(k.layers(theta, l), k.lag[l])
		if k.Span != nil {
			k.psi[l].forward(k.layers(theta, k.TimeRank+l), k.time[l])
		}
		copy(k.areas[l], Curve(k.lag[l]).areas())
		for i := range k.phases[l] {
			k.phases[l][i] = k.lag[l][k.knot(i)]
		}
	}
}

// backward follows forward. It sets the gradient from the derivatives by the tables, which it overwrites.
func (k *kernel) backward(theta, gradient []float64, by *tables) {
	clear(gradient[:k.networks])
	for v := 0; v < len(k.Rates) && k.Baseline == nil; v++ {
		gradient[k.shrunk+v] = by.baseline[v] * k.baseline[v]
		gradient[k.shrunk-1] += gradient[k.shrunk+v]
	}
	for l, byLag := range by.lag {
		for i, d := range by.phases[l] {
			byLag[k.knot(i)] += d
		}
		for i, later := k.LagCells, 0.0; i > 0; i-- {
			later += by.areas[l][i] / 2
			byLag[i], byLag[i-1] = byLag[i]+later, byLag[i-1]+later
		}
		k.phi[l].backward(k.layers(theta, l), k.layers(gradient, l), byLag)
		if k.Span != nil {
			k.psi[l].backward(k.layers(theta, k.TimeRank+l), k.layers(gradient, k.TimeRank+l), by.time[l])
		}
		for u, d := range by.out[l] {
			for e := k.Start[u]; e < k.Start[u+1]; e++ {
				by.weight[l][e] += d
			}
		}
	}
	rest := gradient[k.filtersAt:]
	for r, f := range k.filters {
		own := rest[:f.parameters()]
		for l, byWeight := range by.weight {
			alpha, sum := theta[r*k.TimeRank+l], 0.0
			for i, e := range f.entry {
				if sum += byWeight[e] * f.values[i]; len(own) > 0 {
					own[i] += alpha * byWeight[e]
				}
			}
			gradient[r*k.TimeRank+l] = sum
		}
		f.backward(k.Support, own)
		rest = rest[len(own):]
	}
}

// model returns the process of some parameters, in the user's unit of time.
func (k *kernel) model(theta []float64) (*Model, error) {
	k.forward(theta)
	scaled := func(values []float64, factor float64) []float64 {
		values = slices.Clone(values)
		for i := range values {
			values[i] *= factor
		}
		return values
	}
	m := &Model{Baseline: k.Baseline, TauMax: k.TauMax}
	if m.Baseline == nil {
		m.Baseline = scaled(k.baseline, 1/k.TauMax)
	}
	var terms []graph.Edges
	for l, sources := 0, k.Sources(); l < k.TimeRank; l++ {
		terms, m.Lag = append(terms, graph.Edges{Source: sources, Target: k.Target, Weight: k.weight[l]}), append(m.Lag, scaled(k.lag[l], 1/k.TauMax))
		if k.Span != nil {
			m.Span, m.Time = *k.Span, append(m.Time, slices.Clone(k.time[l]))
		}
	}
	if err := m.SetEdges(terms); err != nil {
		return nil, err
	}
	return m, m.Check()
}
