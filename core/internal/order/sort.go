// Package order sorts and groups in close to linear time.
package order

import (
	"cmp"
	"math"
	"math/bits"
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
	sorted     []Item
	ranks, aux []uint64
	low, high  histogram
}

const (
	shortRun    = 24
	widestDigit = 11
	// Keys spread over very many orders of magnitude defeat the radix sort.
	deepest = 8
	// Loops over more items than this stop to look for a cancellation.
	stretch = 1 << 18
)

// Sort returns the items in order, in a slice that is valid until the next call.
// It leaves items in an arbitrary state.
func (s *Sorter) Sort(j job.Job, items []Item) ([]Item, error) {
	lo, hi := keyRange(items)
	return s.SortBetween(j, items, lo, hi)
}

// SortBetween is Sort for keys known to lie from lo to hi.
func (s *Sorter) SortBetween(j job.Job, items []Item, lo, hi float64) ([]Item, error) {
	n := len(items)
	s.sorted, s.ranks, s.aux = par.Resize(s.sorted, n), par.Resize(s.ranks, n), par.Resize(s.aux, n)
	return s.sorted, s.sort(j, s.sorted, items, s.ranks, lo, hi, 0)
}

func keyRange(items []Item) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for i := range items {
		if items[i].Key < lo {
			lo = items[i].Key
		}
		if items[i].Key > hi {
			hi = items[i].Key
		}
	}
	return lo, hi
}

// sort orders by the key's position in its range, rounded to two digits, and then
// orders each run that the rounding could not tell apart.
func (s *Sorter) sort(j job.Job, dst, src []Item, ranks []uint64, lo, hi float64, depth int) error {
	if len(src) <= shortRun {
		insertionSort(dst[:copy(dst, src)])
		return nil
	}
	digit := min(bits.Len(uint(len(src)))/2+4, widestDigit)
	scale := float64(int(1)<<(2*digit)-1) / (hi - lo)
	if depth == deepest || scale == 0 || math.IsInf(scale, 0) {
		slices.SortStableFunc(dst[:copy(dst, src)], func(a, b Item) int { return cmp.Compare(a.Key, b.Key) })
		return j.Err()
	}
	if err := s.rank(j, src, ranks, lo, scale, digit); err != nil {
		return err
	}
	for from := 0; from < len(ranks) && j.Err() == nil; from += stretch {
		gather(dst[from:], src, ranks[from:min(from+stretch, len(ranks))])
	}
	for from := nextRun(ranks, 0); from < len(ranks); {
		i := from + 2
		for i < len(ranks) && (ranks[i]^ranks[from])>>32 == 0 {
			i++
		}
		if from>>12 != i>>12 && j.Err() != nil {
			break
		}
		lo, hi := keyRange(dst[from:i])
		if err := s.sort(j, src[from:i], dst[from:i], ranks[from:i], lo, hi, depth+1); err != nil {
			return err
		}
		copy(dst[from:i], src[from:i])
		from = nextRun(ranks, i)
	}
	return j.Err()
}

// The inner loops are functions of their own so that each has the registers to itself.

//go:noinline
func gather(dst, src []Item, ranks []uint64) {
	dst = dst[:len(ranks)]
	for i, rank := range ranks {
		dst[i] = src[uint32(rank)]
	}
}

// nextRun returns the first index from i whose digits equal those of the next.
//
//go:noinline
func nextRun(ranks []uint64, i int) int {
	for ; i+1 < len(ranks); i++ {
		if (ranks[i]^ranks[i+1])>>32 == 0 {
			return i
		}
	}
	return len(ranks)
}

type histogram [1 << widestDigit]uint32

const digitMask = 1<<widestDigit - 1

//go:noinline
func (s *Sorter) count(ranks []uint64, src []Item, first uint64, lo, scale float64, digit uint) {
	ranks, lowMask := ranks[:len(src)], uint64(1)<<(digit&63)-1
	for i := range src {
		position := uint64(int64((src[i].Key - lo) * scale))
		low, high := position&lowMask&digitMask, position>>(digit&63)&digitMask
		s.low[low]++
		s.high[high]++
		ranks[i] = high<<48 | low<<32 | (first + uint64(i))
	}
}

//go:noinline
func (h *histogram) scatter(dst, src []uint64, shift uint) {
	for _, rank := range src {
		digit := rank >> (shift & 63) & digitMask
		slot := h[digit]
		dst[slot], h[digit] = rank, slot+1
	}
}

// rank fills ranks, in increasing order, with each item's two digits above its index.
func (s *Sorter) rank(j job.Job, src []Item, ranks []uint64, lo, scale float64, digit int) error {
	low, high, n := s.low[:1<<digit], s.high[:1<<digit], len(src)
	clear(low)
	clear(high)
	for from := 0; from < n && j.Err() == nil; from += stretch {
		s.count(ranks[from:], src[from:min(from+stretch, n)], uint64(from), lo, scale, uint(digit))
	}
	var lowSum, highSum uint32
	for d := range low {
		low[d], lowSum = lowSum, lowSum+low[d]
		high[d], highSum = highSum, highSum+high[d]
	}
	for from := 0; from < n && j.Err() == nil; from += stretch {
		s.low.scatter(s.aux, ranks[from:min(from+stretch, n)], 32)
	}
	for from := 0; from < n && j.Err() == nil; from += stretch {
		s.high.scatter(ranks, s.aux[from:min(from+stretch, n)], 48)
	}
	return j.Err()
}

func insertionSort(items []Item) {
	for i := 1; i < len(items); i++ {
		item, k := items[i], i
		for ; k > 0 && item.Key < items[k-1].Key; k-- {
			items[k] = items[k-1]
		}
		items[k] = item
	}
}
