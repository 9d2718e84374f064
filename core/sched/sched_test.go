package sched

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// timeSources draw times that are smooth, tied, or spread over all magnitudes.
var timeSources = []func(r *rand.Rand) float64{
	(*rand.Rand).ExpFloat64,
	func(r *rand.Rand) float64 { return float64(r.IntN(5)) },
	func(r *rand.Rand) float64 { return r.NormFloat64() * math.Pow(10, float64(r.IntN(600)-300)) },
	func(r *rand.Rand) float64 { return 1e9 + 1e-6*r.Float64() },
}

// draws lets rapid choose the shape of a run that is too long for it to draw whole.
func draws(t *rapid.T) (r *rand.Rand, time func() float64) {
	r = rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	source := timeSources[rapid.IntRange(0, len(timeSources)-1).Draw(t, "times")]
	return r, func() float64 { return source(r) }
}

// sortedList is the Queue's twin.
type sortedList []Event

func (l *sortedList) insert(e Event) {
	i, _ := slices.BinarySearchFunc(*l, e, func(a, b Event) int { return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.ID, b.ID)) })
	*l = slices.Insert(*l, i, e)
}

func (l sortedList) count(test func(Event) bool) (n int) {
	for n < len(l) && test(l[n]) {
		n++
	}
	return n
}

func TestQueueEqualsASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, time := draws(t)
		var (
			q    Queue
			twin sortedList
		)
		// The queue grows to as many as three levels, shrinks, and does both again.
		size := rapid.SampledFrom([]int{5, 5, 200, 200, 200, 200, 200, 3500}).Draw(t, "size")
		for step := range 4 * size {
			if at, value := time(), r.Int64(); len(twin) == 0 || step/size%2 == 0 && r.IntN(10) > 0 {
				twin.insert(Event{at, q.Insert(at, value), value})
				continue
			}
			rank := r.IntN(len(twin))
			e := twin[rank]
			lower, upper := twin.count(func(x Event) bool { return x.Time < e.Time }), twin.count(func(x Event) bool { return x.Time <= e.Time })
			if q.At(rank) != e || q.LowerBound(e.Time) != lower || q.UpperBound(e.Time) != upper || q.Len() != len(twin) {
				t.Fatalf("step %d: rank %d is %v, not %v, or its bounds are wrong", step, rank, q.At(rank), e)
			}
			var ok bool
			switch choice := r.IntN(10); {
			case choice < 2:
				e.Time, twin = time(), slices.Delete(twin, rank, rank+1)
				twin.insert(e)
				ok = q.Reschedule(e.ID, e.Time)
			case choice < 4:
				ok, twin = q.Pop() == twin[0] && !q.Has(twin[0].ID), twin[1:]
			case choice == 4 && upper < 40:
				ok, twin = q.Prune(e.Time) == upper, twin[upper:]
			default:
				twin = slices.Delete(twin, rank, rank+1)
				ok = q.Remove(e.ID) && !q.Remove(e.ID) && !q.Reschedule(e.ID, 0)
			}
			if !ok {
				t.Fatalf("step %d went wrong", step)
			}
		}
		for _, e := range twin {
			if got := q.Pop(); got != e {
				t.Fatalf("popped %v, not %v", got, e)
			}
		}
		if q.Len() != 0 || q.LowerBound(0) != 0 {
			t.Fatal("the queue is not empty")
		}
	})
}

func leaves(t *tree) (n int) {
	for i := range t.children {
		n += leaves(&t.children[i])
	}
	return max(n, 1)
}

func TestAThinnedQueueGivesItsMemoryBack(t *testing.T) {
	var q Queue
	for i := range int64(64_000) {
		q.Insert(float64(i), 0)
	}
	for id := range int64(64_000) {
		if id%64 > 0 {
			q.Remove(id)
		}
	}
	if n := leaves(&q.root); n > q.Len()/8 {
		t.Errorf("%d events take %d leaves", q.Len(), n)
	}
}

func TestAgendaEqualsASortedList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, time := draws(t)
		var (
			a    Agenda[int64]
			twin sortedList
		)
		drift := float64(rapid.IntRange(0, 3).Draw(t, "drift"))
		for step := range 600 {
			switch choice := r.IntN(100); {
			case choice < 55 || len(twin) == 0:
				e := Event{time() + drift*float64(step), int64(r.IntN(9)*1000 + step), r.Int64()}
				a.Push(Entry[int64]{e.Time, e.ID, e.Value})
				twin.insert(e)
			default:
				if next, e := a.Next(), a.Pop(); next != e.Time || (Event{e.Time, e.Order, e.Value}) != twin[0] {
					t.Fatalf("popped %v, not %v", e, twin[0])
				}
				twin = twin[1:]
			}
		}
		if !slices.EqualFunc(a.Sorted(), twin, func(a Entry[int64], b Event) bool { return a.Order == b.ID }) || a.Len() != len(twin) {
			t.Fatal("the rest differs")
		}
	})
}

func TestCalendarEqualsAScanOfTheSlots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, gap := draws(t)
		idle := rapid.SampledFrom([]float64{0, 0.5, 0.98}).Draw(t, "idle")
		moves, now := rapid.SampledFrom([]int{0, 3, 40}).Draw(t, "moves"), 0.0
		time := func() float64 {
			if r.Float64() < idle {
				return math.Inf(1)
			}
			return now + gap()
		}
		twin := make([]float64, rapid.SampledFrom([]int{1, 7, 150, 150, 2500}).Draw(t, "slots"))
		slots := make([]Slot[bool], len(twin))
		for i := range twin {
			twin[i] = time()
			slots[i].Time = twin[i]
		}
		c := NewCalendar(slots)
		for range 700 {
			want := Ticket{Time: math.Inf(1)}
			for i, at := range twin {
				if at < want.Time {
					want = Ticket{at, int32(i)}
				}
			}
			if got := c.First(); got != want {
				t.Fatalf("the first is %v, not %v", got, want)
			}
			if want.Time < 1e12 {
				now = max(want.Time, 0)
			}
			for slot, left := want.Slot, moves; left >= 0; slot, left = r.Int32N(int32(len(twin))), left-1 {
				if r.IntN(8) > 0 { // otherwise it is set to the time that it has
					twin[slot] = time()
				}
				c.Set(slot, twin[slot])
			}
		}
	})
}

// table is the twin of Steps: the value on each of the cells (k, k+1].
type table [64]float64

func drawSteps(t *rapid.T, name string) (s Steps, twin table) {
	for range rapid.IntRange(0, 12).Draw(t, name) {
		at, by := rapid.IntRange(0, 20).Draw(t, "at"), float64(rapid.IntRange(-4, 6).Draw(t, "by"))
		s.Add(float64(at), by)
		for k := at; k < len(twin); k++ {
			twin[k] += by
		}
	}
	return s, twin
}

func TestStepsEqualATableOfValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, twin := drawSteps(t, "first")
		other, otherTwin := drawSteps(t, "second")
		shift, cut := rapid.IntRange(0, 20).Draw(t, "shift"), rapid.IntRange(0, 30).Draw(t, "cut")
		same := func(what string) {
			for k, want := range twin {
				if s.After(float64(k)) != want || k+1 < len(s) && s[k].Time >= s[k+1].Time {
					t.Fatalf("after %s, %v is out of order or not %v on cell %d", what, s, want, k)
				}
			}
		}
		other.Shift(float64(shift))
		s.Sum(other)
		for k := shift; k < len(twin); k++ {
			twin[k] += otherTwin[k-shift]
		}
		same("the sum")
		s.Prune(float64(cut))
		clear(twin[:cut])
		if same("pruning"); len(s) > 0 && s[0].Time < float64(cut) {
			t.Fatal("an early jump is left")
		}

		mass, want := rapid.Float64Range(0.01, 8).Draw(t, "mass"), math.Inf(1)
		for k, left := 0, mass; k < len(twin); k++ {
			if twin[k] >= left {
				want = float64(k) + left/twin[k]
				break
			}
			left -= max(twin[k], 0)
		}
		if got := s.Invert(mass); got != want && !(math.Abs(got-want) < 1e-12) {
			t.Fatalf("the integral reaches %v at %v, not %v", mass, got, want)
		}
		s.Clip()
		for k := range twin {
			twin[k] = max(twin[k], 0)
		}
		same("clipping")
	})
}
