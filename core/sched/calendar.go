package sched

import (
	"math"
	"slices"

	"punctum/core/internal/par"
)

// Slot is the time at which a slot of a Calendar is due, or +Inf, beside the
// owner's data, so that the two share a cache line.
type Slot[T any] struct {
	Time  float64
	State T
}

// Ticket notes that a slot was due at some time. It is void once the slot has moved.
type Ticket struct {
	Time float64
	Slot int32
}

func (t Ticket) before(other Ticket) bool {
	return t.Time < other.Time || t.Time == other.Time && t.Slot < other.Slot
}

// Calendar finds the earliest of a fixed set of slots that move often, in constant
// amortised time unless the times are very uneven.
//
// Only slots due by a horizon have tickets, so most moves are one store. The time
// up to the horizon is cut into days, each sorted when it is reached (as in Brown's
// calendar queue, 1988). Then a scan of all slots sets the next horizon.
type Calendar[T any] struct {
	// Slots is for reading, and for writing State. Times change through Set.
	Slots []Slot[T]
	// Opened, if not nil, is told of each day's tickets, to prefetch by.
	Opened func(tickets []Ticket)

	horizon float64
	// Day d starts at origin + d/scale. Those before unopened are over, or are today.
	origin, scale float64
	days          [][]Ticket
	unopened      int
	today         []Ticket
	// Tickets wait in fresh until today's last, at tonight, has passed.
	tonight float64
	fresh   [batch]Ticket
	unfiled uint
	// late has the tickets that fit no unopened day.
	late  Agenda[struct{}]
	filed int

	scans  uint64
	sorted []Ticket
	counts []int32
}

const (
	// A horizon takes in about one slot in this many.
	horizonShare = 6
	sampleSize   = 96
	batch        = 64
	// Short days keep tickets out of late; long ones keep the days in the cache.
	daysWanted, shortestDay, longestDay = 48, 6, 192
)

// NewCalendar takes over slots that have their times.
func NewCalendar[T any](slots []Slot[T]) Calendar[T] {
	return Calendar[T]{Slots: slots, horizon: math.Inf(-1), tonight: math.Inf(-1)}
}

// Set moves a slot.
func (c *Calendar[T]) Set(slot int32, t float64) {
	c.Slots[slot].Time = t
	// A ticket is always written and sometimes kept, as no branch on that could be predicted.
	c.fresh[c.unfiled%batch] = Ticket{t, slot}
	var kept uint
	if t <= c.horizon {
		kept = 1
	}
	if c.unfiled += kept; t <= c.tonight || c.unfiled == batch {
		c.file()
	}
}

// file puts the fresh tickets in their days.
func (c *Calendar[T]) file() {
	fresh, days, origin, scale := c.fresh[:c.unfiled], c.days, c.origin, c.scale
	c.unfiled = 0
	if c.filed += len(fresh); c.filed > 4*len(c.Slots)+1024 { // void tickets must not pile up
		c.horizon, c.tonight, c.days, c.today = math.Inf(-1), math.Inf(-1), c.days[:0], nil
		c.late.Clear()
		return
	}
	from, to := float64(c.unopened), float64(len(days))
	for _, t := range fresh {
		if day := (t.Time - origin) * scale; day >= from && day < to {
			days[int(day)] = append(days[int(day)], t)
		} else {
			c.late.Push(Entry[struct{}]{Time: t.Time, Order: int64(t.Slot)})
		}
	}
}

// First returns the earliest slot, the lowest among equals. Its Time is +Inf if
// none is due. The slot stays first until it is moved.
func (c *Calendar[T]) First() Ticket {
	for {
		for len(c.today) > 0 && c.Slots[c.today[0].Slot].Time != c.today[0].Time {
			c.today = c.today[1:]
		}
		if len(c.today) == 0 {
			if c.file(); c.unopened < len(c.days) {
				c.open()
				continue
			}
		}
		switch {
		case c.late.Len() > 0 && (len(c.today) == 0 || c.late.Next() <= c.today[0].Time):
			e := c.late.First()
			if late := (Ticket{e.Time, int32(e.Order)}); c.Slots[late.Slot].Time != late.Time {
				c.late.Pop()
			} else if len(c.today) > 0 && c.today[0].before(late) {
				return c.today[0]
			} else {
				return late
			}
		case len(c.today) > 0:
			return c.today[0]
		case c.horizon == math.MaxFloat64:
			return Ticket{Time: math.Inf(1)}
		default:
			c.scan()
		}
	}
}

// scan sets a new horizon from a sample of the slots, and files those due by then.
func (c *Calendar[T]) scan() {
	var buffer [2 * sampleSize]float64
	n, sample := len(c.Slots), buffer[:0]
	stride := max(1, n/sampleSize)
	c.scans++
	for i := int(c.scans * 0x9e3779b9 % uint64(stride)); i < n; i += stride {
		if t := c.Slots[i].Time; t <= math.MaxFloat64 {
			sample = append(sample, t)
		}
	}
	slices.Sort(sample)
	last := min(n/stride/horizonShare+4, len(sample)-1)
	c.horizon, c.days, c.unopened, c.filed = math.MaxFloat64, c.days[:0], 0, 0
	if last > 0 {
		if last < len(sample)-1 {
			c.horizon = sample[last]
		}
		c.lay(sample[0], sample[last], last, last*stride)
	}
	for c.tonight, n = math.Inf(-1), 0; n < len(c.Slots); c.file() {
		n = c.gather(n)
	}
}

// gather fills fresh from the slots that follow, and returns where it stopped.
func (c *Calendar[T]) gather(slot int) int {
	slots, horizon, unfiled := c.Slots, c.horizon, uint(0)
	for ; slot < len(slots) && unfiled < batch; slot++ {
		t := slots[slot].Time
		c.fresh[unfiled] = Ticket{t, int32(slot)}
		var kept uint
		if t <= horizon {
			kept = 1
		}
		unfiled += kept
	}
	c.unfiled = unfiled
	return slot
}

// lay cuts into days the range of a sample that has some gaps and stands for some tickets.
func (c *Calendar[T]) lay(from, to float64, gaps, tickets int) {
	days := tickets/min(max(tickets/daysWanted, shortestDay), longestDay) + 1
	c.origin = from - 2*(to-from)/float64(gaps) // the sample misses the very first
	c.scale = (float64(days) - 0.01) / (to - c.origin)
	c.days = slices.Grow(c.days, days)[:days]
	for d := range c.days {
		c.days[d] = c.days[d][:0]
	}
}

// open sorts the next day's tickets by counting, and then by insertion.
func (c *Calendar[T]) open() {
	day, tickets, n := float64(c.unopened), c.days[c.unopened], 0
	c.unopened++
	for _, t := range tickets {
		var kept int
		if c.Slots[t.Slot].Time == t.Time {
			kept = 1
		}
		tickets[n] = t
		n += kept
	}
	tickets, c.today = tickets[:n], tickets[:n]
	if crowded := n > 16*longestDay; crowded || n > 2*shortestDay && !c.spread(tickets, day) {
		for _, t := range tickets {
			c.late.Push(Entry[struct{}]{Time: t.Time, Order: int64(t.Slot)})
		}
		c.today = nil
	}
	for i, today := 1, c.today; i < len(today); i++ {
		t, k := today[i], i
		for ; k > 0 && t.before(today[k-1]); k-- {
			today[k] = today[k-1]
		}
		today[k] = t
	}
	if len(c.today) > 0 {
		c.tonight = c.today[len(c.today)-1].Time
	}
	if c.Opened != nil {
		c.Opened(c.today)
	}
}

// spread makes today the tickets in rough order, unless they are bunched.
func (c *Calendar[T]) spread(tickets []Ticket, day float64) bool {
	const bunched = 24
	cells := 2 * len(tickets)
	c.counts, c.sorted = par.Resize(c.counts, cells+2), par.Resize(c.sorted, len(tickets))
	counts, sorted, origin, scale := c.counts, c.sorted, c.origin, c.scale
	cell := func(t float64) int { return min(max(int(((t-origin)*scale-day)*float64(cells)), 0), cells) }
	clear(counts)
	for _, t := range tickets {
		counts[cell(t.Time)+1]++
	}
	var sum int32
	for k, count := range counts {
		if count > bunched {
			return false
		}
		sum += count
		counts[k] = sum
	}
	for _, t := range tickets {
		k := cell(t.Time)
		sorted[counts[k]] = t
		counts[k]++
	}
	c.today = sorted
	return true
}
