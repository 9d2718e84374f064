package geom

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"punctum/core/internal/order"
	"punctum/core/internal/panel"
	"punctum/core/job"
)

// Network is straight edges that meet only at their ends. It is safe for concurrent use.
type Network struct {
	Vertices []Point
	// Ends has each edge's two vertices in turn.
	Ends    []int32
	Lengths []float64

	total  float64
	bounds Box
	// The places in Ends of a vertex run from starts[vertex] in incident.
	starts   []int
	incident []int32
	tree     func() *tree
	table    func() []float64
}

// Site is a place on a network, by its distance from its edge's first end.
type Site struct {
	Edge  int32
	Along float64
}

// MostTabled is the most vertices for which all distances are kept.
const MostTabled = 512

// NewNetwork joins the segments whose ends are equal. ends has each segment's two in turn.
func NewNetwork(j job.Job, ends []Point) (n *Network, err error) {
	if len(ends) == 0 {
		return nil, errors.New("the network has no segments")
	}
	n = &Network{Ends: make([]int32, len(ends)), bounds: segment{from: ends[0], to: ends[0]}.bounds()}
	numbers := map[Point]int32{}
	for i, p := range ends {
		number, known := numbers[p]
		if !known {
			number = int32(len(n.Vertices))
			numbers[p], n.Vertices = number, append(n.Vertices, p)
			n.bounds = Box{min(n.bounds.Left, p.X), max(n.bounds.Right, p.X), min(n.bounds.Bottom, p.Y), max(n.bounds.Top, p.Y)}
		}
		if n.Ends[i] = number; i%2 == 1 {
			length := Distance(p.X-ends[i-1].X, p.Y-ends[i-1].Y)
			if !(length >= shortestSide && length <= longestSide) {
				return nil, fmt.Errorf("segment %d (counting from 0) has the length %v; drop those without any", i/2, length)
			}
			n.Lengths, n.total = append(n.Lengths, length), n.total+length
		}
		if err := j.Poll(i); err != nil {
			return nil, err
		}
	}
	n.tree, n.table = sync.OnceValue(n.newTree), sync.OnceValue(n.newTable)
	n.starts, n.incident, err = order.Group(j, n.Ends, len(n.Vertices))
	return n, err
}

// Length returns the total.
func (n *Network) Length() float64 { return n.total }

// Bounds returns the box round the network, which may be flat.
func (n *Network) Bounds() Box { return n.bounds }

func (n *Network) segment(edge int32) segment {
	return segment{n.Vertices[n.Ends[2*edge]], n.Vertices[n.Ends[2*edge+1]], int(edge)}
}

// Place returns a site's coordinates.
func (n *Network) Place(s Site) Point {
	e, share := n.segment(s.Edge), s.Along/n.Lengths[s.Edge]
	return Point{e.from.X + share*(e.to.X-e.from.X), e.from.Y + share*(e.to.Y-e.from.Y)}
}

func (n *Network) newTree() *tree {
	segments := make([]segment, len(n.Lengths))
	for edge := range segments {
		segments[edge] = n.segment(int32(edge))
	}
	t := newTree(segments)
	return &t
}

// Snap returns the nearest site, and its distance.
func (n *Network) Snap(p Point) (s Site, distance float64) {
	t := n.tree()
	distance, s.Edge = t.nearest(p, math.Inf(1)), math.MaxInt32
	t.each(Box{p.X, p.X, p.Y, p.Y}.Grown(distance*(1+1e-12)+4*n.bounds.rounding()), func(e *segment) {
		if e.distance(p) <= distance {
			s.Edge = min(s.Edge, int32(e.ring))
		}
	})
	if s.Edge == math.MaxInt32 { // so far away that the distance overflows
		s.Edge = 0
	}
	_, start, _ := n.segment(s.Edge).seenFrom(p)
	s.Along = min(max(-start, 0), n.Lengths[s.Edge])
	return s, distance
}

// newTable is Floyd and Warshall's.
func (n *Network) newTable() []float64 {
	size := len(n.Vertices)
	table := slices.Repeat([]float64{math.Inf(1)}, size*size)
	for i, a := range n.Ends {
		table[int(a)*(size+1)], table[int(a)*size+int(n.Ends[i^1])] = 0, n.Lengths[i/2]
	}
	for k := range size {
		via := table[k*size:][:size]
		for row := range slices.Chunk(table, size) {
			first := row[k]
			for b, second := range via[:len(row)] {
				if first+second < row[b] {
					row[b] = first + second
				}
			}
		}
	}
	return table
}

// Quadrature integrates along the network a function that is smooth at the scale of step.
func (n *Network) Quadrature(step float64) (r Rule, err error) {
	if panel.Size*(n.total/step+float64(len(n.Lengths))) > mostNodes {
		return r, tooFine(step)
	}
	for edge, length := range n.Lengths {
		panel.Each(0, length, step, func(along, weight float64) {
			p := n.Place(Site{int32(edge), along})
			r.add(p.X, p.Y, weight)
		})
	}
	return r, nil
}

// Gaussian returns the integral along the network of exp(-d² / 2σ²), for the straight distance d from a place.
func (n *Network) Gaussian(p Point, sigma float64) (sum float64) {
	n.tree().each(Box{p.X, p.X, p.Y, p.Y}.Grown(GaussianReach*sigma), func(e *segment) {
		if height, start, end := e.seenFrom(p); math.Abs(height) < GaussianReach*sigma {
			sum += math.Exp(-height*height/(2*sigma*sigma)) * (normalBelow(end/sigma) - normalBelow(start/sigma))
		}
	})
	return sum * sigma * math.Sqrt(2*math.Pi)
}

// Pieces cuts the edges wherever they cross the lines of a grid over a box, and visits the
// middle and length of each piece.
func (n *Network) Pieces(b Box, columns, rows int, visit func(middle Point, length float64)) {
	var cuts []float64
	cut := func(from, to, origin, step float64, lines int) {
		for k := max(math.Ceil((min(from, to)-origin)/step), 0); k <= float64(lines) && origin+k*step < max(from, to); k++ {
			cuts = append(cuts, (origin+k*step-from)/(to-from))
		}
	}
	for edge, length := range n.Lengths {
		e := n.segment(int32(edge))
		cuts = append(cuts[:0], 0, 1)
		cut(e.from.X, e.to.X, b.Left, b.Width()/float64(columns), columns)
		cut(e.from.Y, e.to.Y, b.Bottom, b.Height()/float64(rows), rows)
		slices.SortFunc(cuts, cmp.Compare)
		for k, share := range cuts[1:] {
			if share > cuts[k] {
				visit(n.Place(Site{int32(edge), length * (cuts[k] + share) / 2}), length*(share-cuts[k]))
			}
		}
	}
}
