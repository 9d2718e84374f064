package sched

import (
	"fmt"
	"math"
	"testing"

	"punctum/core/internal/rng"
)

// movable is what the local-graph algorithm needs of its queue.
type movable interface {
	Set(slot int32, t float64)
	First() Ticket
}

// indexedHeap is the usual choice: a binary heap that knows each slot's place.
type indexedHeap struct {
	heap  []Ticket
	place []int32
}

func (h *indexedHeap) First() Ticket { return h.heap[0] }

func (h *indexedHeap) Set(slot int32, t float64) {
	i := int(h.place[slot])
	fill := func(from int) {
		h.heap[i] = h.heap[from]
		h.place[h.heap[i].Slot], i = int32(i), from
	}
	for i > 0 && t < h.heap[(i-1)/2].Time {
		fill((i - 1) / 2)
	}
	for child := 2*i + 1; child < len(h.heap); child = 2*i + 1 {
		if child+1 < len(h.heap) && h.heap[child+1].Time < h.heap[child].Time {
			child++
		}
		if t <= h.heap[child].Time {
			break
		}
		fill(child)
	}
	h.heap[i], h.place[slot] = Ticket{t, slot}, int32(i)
}

type queueOfSlots struct{ Queue }

func (q *queueOfSlots) Set(slot int32, t float64) { q.Reschedule(int64(slot), t) }
func (q *queueOfSlots) First() Ticket             { return Ticket{q.At(0).Time, int32(q.At(0).ID)} }

// Each maker returns n slots, all due at 0.
var makers = []struct {
	name string
	make func(n int) movable
}{
	{"tree", func(n int) movable {
		q := new(queueOfSlots)
		for range n {
			q.Insert(0, 0)
		}
		return q
	}},
	{"heap", func(n int) movable {
		h := &indexedHeap{make([]Ticket, n), make([]int32, n)}
		for i := range int32(n) {
			h.heap[i].Slot, h.place[i] = i, i
		}
		return h
	}},
	{"calendar", func(n int) movable {
		c := NewCalendar(make([]Slot[[3]float64], n))
		return &c
	}},
}

// One operation is an event of a network with 4 children a node and a box kernel:
// find the first slot, then move it and 8 others.
func BenchmarkAnEvent(b *testing.B) {
	stream, gaps := rng.Key(1).Stream(), make([]float64, 1<<16)
	for i := range gaps {
		gaps[i] = -math.Log(stream.Uniform())
	}
	for _, n := range []int{1000, 1_000_000} {
		for _, maker := range makers {
			b.Run(fmt.Sprintf("%s/%d", maker.name, n), func(b *testing.B) {
				q := maker.make(n)
				for slot := range int32(n) {
					q.Set(slot, -math.Log(stream.Uniform()))
				}
				for b.Loop() {
					first := q.First()
					for slot, left := first.Slot, 9; left > 0; left-- {
						random := stream.Uint64()
						q.Set(slot, first.Time+gaps[uint16(random)]+0x1p-48*float64(uint32(random)))
						slot = int32(random >> 32 * uint64(n) >> 32)
					}
				}
			})
		}
	}
}

// One operation pops an entry and pushes another after a fixed or a random delay.
func BenchmarkADelay(b *testing.B) {
	const waiting = 200_000
	for _, spread := range []float64{0, 1} {
		stream := rng.Key(1).Stream()
		b.Run(fmt.Sprintf("agenda/spread=%v", spread), func(b *testing.B) {
			var a Agenda[int64]
			for i := range waiting {
				a.Push(Entry[int64]{Time: float64(i) / waiting})
			}
			for b.Loop() {
				a.Push(Entry[int64]{Time: a.Pop().Time + 1 + spread*stream.Uniform()})
			}
		})
		b.Run(fmt.Sprintf("tree/spread=%v", spread), func(b *testing.B) {
			var q Queue
			for i := range waiting {
				q.Insert(float64(i)/waiting, 0)
			}
			for b.Loop() {
				q.Insert(q.Pop().Time+1+spread*stream.Uniform(), 0)
			}
		})
	}
}
