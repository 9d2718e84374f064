package sched

import (
	"math"
	"slices"
)

// Entry is an item of an Agenda. Order breaks ties in Time.
type Entry[T any] struct {
	Time  float64
	Order int64
	Value T
}

// Before reports whether e comes first.
func (e *Entry[T]) Before(other *Entry[T]) bool {
	return e.Time < other.Time || e.Time == other.Time && e.Order < other.Order
}

// Agenda is a queue for entries that are never moved. Those that arrive in order,
// as they do after a fixed delay, cost constant time; the rest go to a binary
// heap. The zero value is empty.
type Agenda[T any] struct {
	// line[head:] is sorted.
	line []Entry[T]
	head int
	heap []Entry[T]
}

// Len returns the number of entries.
func (a *Agenda[T]) Len() int { return len(a.line) - a.head + len(a.heap) }

// Next returns the time of the first entry, or +Inf.
func (a *Agenda[T]) Next() float64 {
	t := math.Inf(1)
	if a.head < len(a.line) {
		t = a.line[a.head].Time
	}
	if len(a.heap) > 0 && a.heap[0].Time < t {
		t = a.heap[0].Time
	}
	return t
}

// Push adds an entry.
func (a *Agenda[T]) Push(e Entry[T]) {
	if n := len(a.line); n > a.head && e.Before(&a.line[n-1]) {
		a.heap = append(a.heap, e)
		a.rise(len(a.heap)-1, e)
		return
	}
	if len(a.line) == cap(a.line) && 2*a.head > len(a.line) {
		a.line, a.head = a.line[:copy(a.line, a.line[a.head:])], 0
	}
	a.line = append(a.line, e)
}

// rise puts e in the heap at index i or above.
func (a *Agenda[T]) rise(i int, e Entry[T]) {
	heap := a.heap
	for ; i > 0 && e.Before(&heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i] = e
}

func (a *Agenda[T]) lineLeads() bool {
	return len(a.heap) == 0 || a.head < len(a.line) && a.line[a.head].Before(&a.heap[0])
}

// First returns the first entry of an agenda that is not empty.
func (a *Agenda[T]) First() *Entry[T] {
	if a.lineLeads() {
		return &a.line[a.head]
	}
	return &a.heap[0]
}

// Pop removes the first entry of an agenda that is not empty.
func (a *Agenda[T]) Pop() Entry[T] {
	if a.lineLeads() {
		a.head++
		return a.line[a.head-1]
	}
	heap := a.heap
	first, n, hole := heap[0], len(heap)-1, 0
	for child := 1; child < n; child = 2*hole + 1 {
		if child+1 < n && heap[child+1].Before(&heap[child]) {
			child++
		}
		heap[hole], hole = heap[child], child
	}
	a.rise(hole, heap[n])
	a.heap = heap[:n]
	return first
}

// Soon returns up to n entries that are likely to be the next, to prefetch by.
func (a *Agenda[T]) Soon(n int) []Entry[T] { return a.line[a.head:min(a.head+n, len(a.line))] }

// Sorted returns a copy of the entries, in order.
func (a *Agenda[T]) Sorted() []Entry[T] {
	rest, sorted := Agenda[T]{line: a.line, head: a.head, heap: slices.Clone(a.heap)}, make([]Entry[T], a.Len())
	for i := range sorted {
		sorted[i] = rest.Pop()
	}
	return sorted
}

// Clear empties the agenda and keeps its memory.
func (a *Agenda[T]) Clear() { a.line, a.head, a.heap = a.line[:0], 0, a.heap[:0] }
