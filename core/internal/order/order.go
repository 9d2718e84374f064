// Package order sorts by float64 keys in close to linear time.
package order

import (
	"cmp"
	"math"
	"slices"

	"punctum/core/internal/par"
	"punctum/core/job"
)

// Item is a finite key with two numbers that travel with it.
type Item struct {
	Key        float64
	Label, Row int32
}

// Sorter sorts Items by Key, stably, and keeps its buffers between calls.
type Sorter struct {
	spare  []Item
	counts [deepest][]int32
}

const (
	// A run this short is left to the closing insertion sort.
	shortRun = 24
	// More items than this do not fit the cache, and are first split coarsely.
	cachedItems   = 1 << 16
	coarseBuckets = 1 << 10
	// Keys spread over many orders of magnitude defeat bucketing.
	deepest = 8
)

// Sort sorts items in place.
func (s *Sorter) Sort(j job.Job, items []Item) error {
	if err := s.distribute(j, items, 0); err != nil {
		return err
	}
	for i := 1; i < len(items); i++ {
		if item := items[i]; item.Key < items[i-1].Key {
			k := i
			for ; k > 0 && item.Key < items[k-1].Key; k-- {
				items[k] = items[k-1]
			}
			items[k] = item
		}
		if err := j.Poll(i); err != nil {
			return err
		}
	}
	return nil
}

// distribute leaves every item within shortRun places of its final one.
func (s *Sorter) distribute(j job.Job, items []Item, depth int) error {
	if len(items) <= shortRun {
		return nil
	}
	lo, hi := items[0].Key, items[0].Key
	for _, item := range items {
		if item.Key < lo {
			lo = item.Key
		} else if item.Key > hi {
			hi = item.Key
		}
	}
	if lo == hi {
		return nil
	}
	buckets := 4 * len(items)
	if len(items) > cachedItems {
		buckets = coarseBuckets
	}
	scale := float64(buckets-1) / (hi - lo)
	if depth == deepest || scale == 0 || math.IsInf(scale, 0) {
		slices.SortStableFunc(items, func(a, b Item) int { return cmp.Compare(a.Key, b.Key) })
		return j.Err()
	}

	s.counts[depth], s.spare = par.Resize(s.counts[depth], buckets), par.Resize(s.spare, len(items))
	next, spare := s.counts[depth], s.spare
	clear(next)
	for i, item := range items {
		next[int((item.Key-lo)*scale)]++
		spare[i] = item
		if err := j.Poll(i); err != nil {
			return err
		}
	}
	var crowded [][2]int32
	start := int32(0)
	for b, count := range next {
		if count > shortRun {
			crowded = append(crowded, [2]int32{start, start + count})
		}
		next[b], start = start, start+count
	}
	for i, item := range spare {
		slot := &next[int((item.Key-lo)*scale)]
		items[*slot] = item
		*slot++
		if err := j.Poll(i); err != nil {
			return err
		}
	}
	for _, run := range crowded {
		if err := cmp.Or(s.distribute(j, items[run[0]:run[1]], depth+1), j.Err()); err != nil {
			return err
		}
	}
	return nil
}

// Group returns where each of n groups starts when items are ordered by group,
// and the items' indices in that order, which is stable.
func Group(j job.Job, group []int32, n int) (starts []int, indices []int32, err error) {
	starts = make([]int, n+1)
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
	taken := make([]T, len(indices))
	for i, index := range indices {
		taken[i] = values[index]
	}
	return taken
}
