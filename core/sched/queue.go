// Package sched holds the structures of discrete-event simulation, after section 3
// of Mascart, Muzy and Reynaud-Bouret, "Efficient simulation of sparse graphs of
// point processes". Queue has every operation of their scheduler. Agenda and
// Calendar do less, faster. Steps is a step function held as increments.
//
// No time may be NaN, and no value is safe for concurrent use.
package sched

// Event is an entry of a Queue.
type Event struct {
	Time float64
	// ID counts insertions from 0, and orders events at the same time.
	ID    int64
	Value int64
}

func (e Event) before(other Event) bool {
	return e.Time < other.Time || e.Time == other.Time && e.ID < other.ID
}

// Queue keeps events in order of time. Each operation on one event takes
// logarithmic time. The zero value is empty.
type Queue struct {
	root   tree
	times  map[int64]float64
	issued int64
}

// Len returns the number of events.
func (q *Queue) Len() int { return len(q.times) }

// Has reports whether the event is in the queue.
func (q *Queue) Has(id int64) bool {
	_, ok := q.times[id]
	return ok
}

// Insert adds an event and returns its ID.
func (q *Queue) Insert(t float64, value int64) int64 {
	if q.times == nil {
		q.times = map[int64]float64{}
	}
	q.place(Event{t, q.issued, value})
	q.issued++
	return q.issued - 1
}

func (q *Queue) place(e Event) {
	q.times[e.ID] = e.Time
	if right, split := q.root.insert(e); split {
		q.root = branchOf([]tree{q.root, right})
	}
}

func (q *Queue) take(key Event) Event {
	e := q.root.remove(key)
	for len(q.root.children) == 1 {
		q.root = q.root.children[0]
	}
	return e
}

// Remove takes an event out, and reports whether it was there.
func (q *Queue) Remove(id int64) bool {
	t, ok := q.times[id]
	if ok {
		delete(q.times, id)
		q.take(Event{Time: t, ID: id})
	}
	return ok
}

// Reschedule moves an event, and reports whether it was there.
func (q *Queue) Reschedule(id int64, to float64) bool {
	from, ok := q.times[id]
	if ok {
		q.place(Event{to, id, q.take(Event{Time: from, ID: id}).Value})
	}
	return ok
}

// At returns the event of the given rank, which is from 0 to Len() - 1.
func (q *Queue) At(rank int) Event { return q.root.at(rank) }

// Pop removes the first event of a queue that is not empty.
func (q *Queue) Pop() Event {
	e := q.take(q.At(0))
	delete(q.times, e.ID)
	return e
}

// Prune removes the events up to and including time t, and returns their number.
func (q *Queue) Prune(t float64) int {
	n := q.UpperBound(t)
	for range n {
		q.Pop()
	}
	return n
}

// LowerBound returns the rank of the first event at or after t, or else Len().
func (q *Queue) LowerBound(t float64) int { return q.root.rank(Event{Time: t, ID: -1}) }

// UpperBound returns the rank of the first event after t, or else Len().
func (q *Queue) UpperBound(t float64) int { return q.root.rank(Event{Time: t, ID: q.issued}) }
