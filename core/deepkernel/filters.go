package deepkernel

import (
	"fmt"
	"math"
	"slices"

	"punctum/core/graph"
	"punctum/core/internal/order"
	"punctum/core/internal/rng"
	"punctum/core/internal/vec"
	"punctum/core/job"
)

// Basis is a family of graph filters.
type Basis int

// The bases, of rank R.
const (
	// L3Net has a free weight for each pair of nodes that are r hops apart, for r below R.
	L3Net Basis = iota
	// Chebyshev has the polynomials of degree below R in the scaled, normalised Laplacian.
	Chebyshev
	// Attention has R heads, each a softmax over a source's neighbours and itself.
	Attention
	// GPS has those heads and the adjacency matrix.
	GPS
)

// BasisNames is indexed by Basis.
var BasisNames = []string{"l3net", "chebyshev", "attention", "gps"}

// bytesPerEntry covers an entry of one filter, with its gradients and the optimiser's states.
const bytesPerEntry = 250

// filter is one B_r. Its entries are grouped by source.
type filter struct {
	// entry is the place of each in the Support.
	entry []int32
	// scale is the value of a fixed entry. A free one has scale × (1 + its parameter).
	scale         []float64
	free, softmax bool
	values        []float64
}

func (f *filter) parameters() int {
	if f.free || f.softmax {
		return len(f.entry)
	}
	return 0
}

func (f *filter) forward(s Support, theta []float64) {
	switch {
	case f.free:
		for i, scale := range f.scale {
			f.values[i] = scale * (1 + theta[i])
		}
	case f.softmax:
		for i, logit := range theta {
			f.values[i] = min(max(logit, -300), 300)
		}
		vec.Exp(f.values, f.values)
		for u := range len(s.Start) - 1 {
			row := f.values[s.Start[u]:s.Start[u+1]]
			for i, share := 0, 1/vec.Sum(row); i < len(row); i++ {
				row[i] *= share
			}
		}
	}
}

// backward turns the derivatives by the values into those by the parameters.
func (f *filter) backward(s Support, g []float64) {
	if f.free {
		for i, scale := range f.scale {
			g[i] *= scale
		}
	}
	for u := 0; f.softmax && u < len(s.Start)-1; u++ {
		mean := 0.0
		for e := s.Start[u]; e < s.Start[u+1]; e++ {
			mean += g[e] * f.values[e]
		}
		for e := s.Start[u]; e < s.Start[u+1]; e++ {
			g[e] = f.values[e] * (g[e] - mean)
		}
	}
}

// Neighbours returns the graph of some edges, without loops or repeats.
func Neighbours(e graph.Edges, nodes int, directed bool) *Support {
	var keys []int64
	for i, source := range e.Source {
		if u, v := int64(source), int64(e.Target[i]); u != v {
			if keys = append(keys, u<<32|v); !directed {
				keys = append(keys, v<<32|u)
			}
		}
	}
	s, _ := supportOf(keys, nodes)
	return &s
}

func (s Support) of(u int32) []int32 { return s.Target[s.Start[u]:s.Start[u+1]] }

// within returns the nodes up to some hops from each, nearest first, and their distances.
func (s Support) within(j job.Job, hops int, entryBytes float64) (near Support, distance []int8, err error) {
	nodes := len(s.Start) - 1
	near.Start = make([]int, nodes+1)
	seen := make([]int, nodes)
	for u := range nodes {
		near.Target, distance, seen[u] = append(near.Target, int32(u)), append(distance, 0), u+1
		for i := near.Start[u]; i < len(near.Target) && int(distance[i]) < hops; i++ {
			for _, v := range s.of(near.Target[i]) {
				if seen[v] != u+1 {
					near.Target, distance, seen[v] = append(near.Target, v), append(distance, distance[i]+1), u+1
				}
			}
		}
		near.Start[u+1] = len(near.Target)
		if err := j.Err(); err != nil {
			return near, nil, err
		}
		if err := job.Reserve(entryBytes*float64(len(near.Target)), "the graph filters"); err != nil {
			return near, nil, fmt.Errorf("%w; lower graph_rank", err)
		}
	}
	return near, distance, nil
}

// newFilters returns the filters and their Support, in which every node is among its own targets.
func newFilters(j job.Job, a *Architecture) (s Support, filters []filter, err error) {
	var distance []int8
	nodes, entryBytes := len(a.Rates), bytesPerEntry*float64(a.TimeRank)
	switch {
	case a.Graph == nil:
		if err := job.Reserve(entryBytes*float64(a.GraphRank*nodes)*float64(nodes), "attention between all nodes"); err != nil {
			return s, nil, fmt.Errorf("%w; give edges", err)
		}
		s = Support{make([]int, nodes+1), slices.Repeat(order.Indices(nodes), nodes)}
		for u := range s.Start {
			s.Start[u] = u * nodes
		}
	case a.Basis == Attention || a.Basis == GPS:
		s, distance, err = a.Graph.within(j, 1, entryBytes*float64(a.GraphRank))
	default:
		s, distance, err = a.Graph.within(j, a.GraphRank-1, entryBytes)
	}
	if err != nil {
		return s, nil, err
	}
	if a.Basis == Chebyshev {
		filters, err = chebyshev(j, *a.Graph, s, a.GraphRank)
		return s, filters, err
	}
	for r := range a.GraphRank {
		f := filter{entry: order.Indices(len(s.Target)), softmax: true}
		if a.Basis == L3Net {
			f = ring(distance, r, nodes)
			f.free = true
		}
		f.values = make([]float64, len(f.entry))
		filters = append(filters, f)
	}
	if a.Basis == GPS {
		filters = append(filters, ring(distance, 1, nodes))
	}
	return s, filters, nil
}

// ring returns the even filter on the pairs at a distance, whose rows add up to 1 on average.
func ring(distance []int8, hops, nodes int) (f filter) {
	for e, d := range distance {
		if int(d) == hops {
			f.entry = append(f.entry, int32(e))
		}
	}
	f.scale = slices.Repeat([]float64{float64(nodes) / float64(len(f.entry))}, len(f.entry))
	f.values = slices.Clone(f.scale)
	return f
}

// laplacian is I - D^(-1/2) A D^(-1/2) of an undirected graph.
type laplacian struct {
	Support
	root []float64 // D^(-1/2)
}

// largest returns the largest eigenvalue, by power iteration. An estimate would do, since the
// polynomials span the same filters for any scale.
func (l laplacian) largest(j job.Job) (float64, error) {
	x, y, random, value := make([]float64, len(l.root)), make([]float64, len(l.root)), rng.Key(0).Stream(), 0.0
	random.Fill(x)
	for range 1 + min(2000, 1e8/(len(x)+len(l.Target))) {
		square, product, next := 0.0, 0.0, 0.0
		for u := range x {
			y[u] = x[u]
			for _, v := range l.of(int32(u)) {
				y[u] -= l.root[u] * l.root[v] * x[v]
			}
			square, product, next = square+x[u]*x[u], product+x[u]*y[u], next+y[u]*y[u]
		}
		for u := range x {
			x[u] = y[u] / math.Sqrt(next)
		}
		last := value
		if value = product / square; math.Abs(value-last) < 1e-14 || j.Err() != nil {
			break
		}
	}
	return value, j.Err()
}

// chebyshev follows T_r = 2 S T_(r-1) - T_(r-2), for S = 2 L / (its largest eigenvalue) - I, row by row.
func chebyshev(j job.Job, g, s Support, rank int) ([]filter, error) {
	l := laplacian{g, make([]float64, len(g.Start)-1)}
	for u := range l.root {
		l.root[u] = 1 / math.Sqrt(float64(max(len(g.of(int32(u))), 1)))
	}
	top, err := l.largest(j)
	filters, entries, place := make([]filter, rank), order.Indices(len(s.Target)), make([]int, len(l.root))
	for r := range filters {
		filters[r] = filter{entry: entries, values: make([]float64, len(entries))}
	}
	for u := 0; u < len(place) && err == nil; u, err = u+1, j.Err() {
		lo, hi := s.Start[u], s.Start[u+1]
		for e := lo; e < hi; e++ {
			place[s.Target[e]] = e
		}
		filters[0].values[lo] = 1
		for r := 1; r < rank; r++ {
			row, factor := filters[r].values, float64(min(r, 2))
			for e := lo; e < hi; e++ {
				if r > 1 {
					row[e] -= filters[r-2].values[e]
				}
				if v, x := s.Target[e], factor*filters[r-1].values[e]; x != 0 { // so v is fewer than r hops away
					row[e] += x * (2/top - 1)
					for _, w := range g.of(v) {
						row[place[w]] -= x * 2 / top * l.root[v] * l.root[w]
					}
				}
			}
		}
	}
	return filters, err
}
