package graph

import (
	"errors"
	"fmt"
	"math"

	"punctum/core/job"
)

// Rule describes a random graph whose nodes lie in consecutive blocks. The same rule
// always gives the same graph: saved models rely on that, so the draws in
// procedural.go and shuffle.go must never change.
type Rule struct {
	Sizes []int
	// Probability and Weight have a row for each target block and a column for each
	// source block. With a Probability, each pair of nodes is joined independently.
	Probability, Weight []float64
	// Without one there is one block. Each node has Children children chosen at
	// random or, in a Chain, the next node.
	Children  int
	Chain     bool
	SelfLoops bool
	Seed      uint64
}

// MostNodes is the largest number of nodes.
const MostNodes = math.MaxInt32 - 1

// Nodes returns the number of nodes of a checked rule.
func (r *Rule) Nodes() (n int) {
	for _, size := range r.Sizes {
		n += size
	}
	return n
}

// Check reports what makes the rule invalid.
func (r *Rule) Check() error {
	total, pairs := 0.0, len(r.Sizes)*len(r.Sizes)
	for _, size := range r.Sizes {
		if total += float64(size); size < 1 {
			return fmt.Errorf("a graph or a block needs at least 1 node, not %d", size)
		}
	}
	switch {
	case total > MostNodes:
		return fmt.Errorf("%w: a graph has at most %d nodes, not %.3g", job.ErrLimit, MostNodes, total)
	case pairs == 0 || len(r.Weight) != pairs || len(r.Probability) != pairs && (r.Probability != nil || pairs > 1):
		return errors.New("a graph needs at least one block, and a probability and a weight for each pair of blocks")
	case r.Children < 0 || r.Children > r.candidates(0, 0):
		return fmt.Errorf("children must be from 0 to %d, the number of nodes that can be one, not %d", r.candidates(0, 0), r.Children)
	}
	for _, p := range r.Probability {
		if !(p >= 0 && p <= 1) {
			return fmt.Errorf("a probability must be from 0 to 1, not %v", p)
		}
	}
	for _, w := range r.Weight {
		if math.IsNaN(w) || math.IsInf(w, 0) {
			return fmt.Errorf("a weight must be finite, not %v", w)
		}
	}
	return nil
}

// Signed reports whether an edge can have a negative weight.
func (r *Rule) Signed() bool {
	for i, w := range r.Weight {
		if w < 0 && (r.Probability == nil || r.Probability[i] > 0) {
			return true
		}
	}
	return false
}

// candidates returns how many nodes of a block can be children of a node of another.
func (r *Rule) candidates(target, source int) int {
	if target == source && !r.SelfLoops {
		return r.Sizes[target] - 1
	}
	return r.Sizes[target]
}

// expected returns about how many edges there are, and how many pairs of a node and a
// block that it reaches.
func (r *Rule) expected() (edges, groups float64) {
	if n := float64(r.Nodes()); r.Probability == nil {
		return n * float64(max(r.Children, 1)), n
	}
	for i, p := range r.Probability {
		target, source := i/len(r.Sizes), i%len(r.Sizes)
		mean := p * float64(r.candidates(target, source))
		edges, groups = edges+mean*float64(r.Sizes[source]), groups+min(mean, 1)*float64(r.Sizes[source])
	}
	return edges, groups
}

// Large reports that each pass over the edges takes a noticeable time.
func (r *Rule) Large() bool {
	edges, _ := r.expected()
	return edges > 1<<24
}

// Edges lists the edges, source by source, in time linear in nodes and edges.
func (r *Rule) Edges(j job.Job) (Edges, error) {
	if err := r.Check(); err != nil {
		return Edges{}, err
	}
	edges, _ := r.expected()
	if err := reserveEdges(edges); err != nil {
		return Edges{}, err
	}
	g, err := r.Procedural(j)
	if err != nil {
		return Edges{}, err
	}
	return g.Edges(j)
}

func reserveEdges(count float64) error {
	if count > math.MaxInt32 {
		return fmt.Errorf("%w: a list holds at most %d edges, not %.3g", job.ErrLimit, math.MaxInt32, count)
	}
	return job.Reserve(48*count, fmt.Sprintf("a list of %.3g edges", count))
}
