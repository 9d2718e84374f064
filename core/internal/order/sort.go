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
	low, high  [1 << widestDigit]uint32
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
	n := len(items)
	s.sorted, s.ranks, s.aux = par.Resize(s.sorted, n), par.Resize(s.ranks, n), par.Resize(s.aux, n)
	return s.sorted, s.sort(j, s.sorted, items, s.ranks, 0)
}

// sort orders by the key's position in its range, rounded to two digits, and then
// orders each run that the rounding could not tell apart.
func (s *Sorter) sort(j job.Job, dst, src []Item, ranks []uint64, depth int) error {
	if len(src) <= shortRun {
		insertionSort(dst[:copy(dst, src)])
		return nil
	}
	lo, hi := src[0].Key, src[0].Key
	for i := range src {
		if key := src[i].Key; key < lo {
			lo = key
		} else if key > hi {
			hi = key
		}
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
		for i, rank := range ranks[from:min(from+stretch, len(ranks))] {
			dst[from+i] = src[uint32(rank)]
		}
	}
	for i := 1; i < len(ranks); i++ {
		if (ranks[i]^ranks[i-1])>>32 != 0 {
			continue
		}
		from := i - 1
		for i < len(ranks) && (ranks[i]^ranks[from])>>32 == 0 {
			i++
		}
		if from>>12 != i>>12 && j.Err() != nil {
			break
		}
		if err := s.sort(j, src[from:i], dst[from:i], ranks[from:i], depth+1); err != nil {
			return err
		}
		copy(dst[from:i], src[from:i])
	}
	return j.Err()
}

// rank fills ranks, in increasing order, with each item's two digits above its index.
func (s *Sorter) rank(j job.Job, src []Item, ranks []uint64, lo, scale float64, digit int) error {
	const mask = 1<<widestDigit - 1
	low, high, aux := &s.low, &s.high, s.aux[:len(src)]
	lowMask, shift := uint64(1)<<digit-1, uint(digit)&63
	clear(low[:1<<digit])
	clear(high[:1<<digit])
	for from := 0; from < len(src) && j.Err() == nil; from += stretch {
		for i := from; i < min(from+stretch, len(src)); i++ {
			position := uint64(int64((src[i].Key - lo) * scale))
			l, h := position&lowMask&mask, position>>shift&mask
			low[l]++
			high[h]++
			ranks[i] = h<<48 | l<<32 | uint64(i)
		}
	}
	var lowSum, highSum uint32
	for d := range 1 << digit {
		low[d], lowSum = lowSum, lowSum+low[d]
		high[d], highSum = highSum, highSum+high[d]
	}
	for from := 0; from < len(src) && j.Err() == nil; from += stretch {
		for _, rank := range ranks[from:min(from+stretch, len(src))] {
			slot := low[rank>>32&mask]
			aux[slot], low[rank>>32&mask] = rank, slot+1
		}
	}
	for from := 0; from < len(src) && j.Err() == nil; from += stretch {
		for _, rank := range aux[from:min(from+stretch, len(src))] {
			slot := high[rank>>48&mask]
			ranks[slot], high[rank>>48&mask] = rank, slot+1
		}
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
