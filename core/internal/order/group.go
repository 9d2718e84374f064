package order

import (
	"slices"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// Group returns where each of n groups starts when items are ordered by group,
// and the items' indices in that order, which is stable.
func Group(j job.Job, group []int32, n int) (starts []int, indices []int32, err error) {
	starts = par.Large[int](n + 1)
	for _, g := range group {
		starts[g+1]++
	}
	for g := range n {
		starts[g+1] += starts[g]
	}
	next, indices := slices.Clone(starts), make([]int32, len(group))
	for i, g := range group {
		indices[next[g]] = int32(i)
		next[g]++
		if err := j.Poll(i); err != nil {
			return nil, nil, err
		}
	}
	return starts, indices, nil
}

// Take returns the values at the given indices.
func Take[T any](values []T, indices []int32) []T {
	taken := par.Large[T](len(indices))
	for i, index := range indices {
		taken[i] = values[index]
	}
	return taken
}

// Indices returns the numbers from 0 up to n.
func Indices(n int) []int32 {
	indices := make([]int32, n)
	for i := range indices {
		indices[i] = int32(i)
	}
	return indices
}
