// Package graph holds weighted directed graphs, their generators and their spectral radius.
package graph

import (
	"errors"
	"fmt"
	"math"

	"punctum/core/internal/order"
	"punctum/core/job"
)

// Edges is a list of weighted edges in any order. Parallel edges add up.
type Edges struct {
	Source, Target []int32
	Weight         []float64
}

// Add appends an edge.
func (e *Edges) Add(source, target int, weight float64) {
	e.Source, e.Target = append(e.Source, int32(source)), append(e.Target, int32(target))
	e.Weight = append(e.Weight, weight)
}

// Check reports an edge that leaves the nodes or has no finite weight.
func (e Edges) Check(nodes int) error {
	if len(e.Source) != len(e.Weight) || len(e.Target) != len(e.Weight) {
		return errors.New("the edge columns differ in length")
	}
	for i, w := range e.Weight {
		if uint(e.Source[i]) >= uint(nodes) || uint(e.Target[i]) >= uint(nodes) {
			return fmt.Errorf("edge %d joins nodes %d and %d, but there are %d nodes", i, e.Source[i], e.Target[i], nodes)
		}
		if math.IsNaN(w) || math.IsInf(w, 0) {
			return fmt.Errorf("edge %d has weight %v", i, w)
		}
	}
	return nil
}

// Dense returns the row-major matrix with targets in rows and sources in columns.
func (e Edges) Dense(nodes int) []float64 {
	matrix := make([]float64, nodes*nodes)
	for i, w := range e.Weight {
		matrix[int(e.Target[i])*nodes+int(e.Source[i])] += w
	}
	return matrix
}

// Sparse lists each node's neighbours on one side: those of node v occupy the
// positions from Start[v] up to Start[v+1].
type Sparse struct {
	Start     []int
	Neighbour []int32
	Weight    []float64
	// Edge is the index in the Edges that the entry came from.
	Edge []int32
}

// Nodes returns the number of nodes.
func (g *Sparse) Nodes() int { return len(g.Start) - 1 }

// Children groups the edges by source.
func (e Edges) Children(j job.Job, nodes int) (*Sparse, error) {
	start, edge, err := order.Group(j, e.Source, nodes)
	if err != nil {
		return nil, err
	}
	return &Sparse{start, order.Take(e.Target, edge), order.Take(e.Weight, edge), edge}, nil
}

// Parents groups the edges by target.
func (e Edges) Parents(j job.Job, nodes int) (*Sparse, error) {
	return Edges{e.Target, e.Source, e.Weight}.Children(j, nodes)
}
